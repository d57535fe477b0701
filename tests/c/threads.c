/* Many threads at once get the results of one, and each has its own last error. */
#include "check.h"

enum { THREADS = 16, CALLS = 200 };

typedef struct {
    int id;
    double results[CALLS][10];
} Job;

static void work(Job *job)
{
    char words[32];
    SVJPARAMS svj;
    int call;

    sprintf(words, "type_f is %d,", 100 + job->id);
    for (call = 0; call < CALLS; call++) {
        double *out = job->results[call];
        example(&svj, call & 1, call >> 1 & 1);
        svj.K = 60 + job->id + 0.3 * call;
        CHECK(calc_price_svj(&svj, out, out + 1) == 0);
        svj.type_f = 100 + job->id;
        CHECK(calc_grad_svj(&svj, 8, out + 2) != 0);
        svj.type_f = 2;
        CHECK(calc_grad_svj(&svj, 8, out + 2) == 0);
        CHECK(strstr(svj_last_error(), words) != NULL);
    }
}

#ifdef _WIN32
#include <windows.h>
typedef HANDLE Thread;
static DWORD WINAPI run(void *job) { work(job); return 0; }
#define START(thread, job) ((thread = CreateThread(NULL, 0, run, job, 0, NULL)) != NULL)
#define JOIN(thread) (WaitForSingleObject(thread, INFINITE) == WAIT_OBJECT_0)
#else
#include <pthread.h>
typedef pthread_t Thread;
static void *run(void *job) { work(job); return NULL; }
#define START(thread, job) (pthread_create(&thread, NULL, run, job) == 0)
#define JOIN(thread) (pthread_join(thread, NULL) == 0)
#endif

int main(void)
{
    static Job jobs[THREADS], alone;
    Thread threads[THREADS];
    int i;

    for (i = 0; i < THREADS; i++) {
        jobs[i].id = i;
        CHECK(START(threads[i], &jobs[i]));
    }
    for (i = 0; i < THREADS; i++)
        CHECK(JOIN(threads[i]));
    CHECK(*svj_last_error() == '\0');
    for (alone.id = 0; alone.id < THREADS; alone.id++) {
        work(&alone);
        CHECK(memcmp(alone.results, jobs[alone.id].results, sizeof alone.results) == 0);
    }
    return 0;
}
