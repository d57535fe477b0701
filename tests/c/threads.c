/* Many threads at once get the results of one, and each has its own last error. */
#include "check.h"
#include "thread.h"

enum { THREADS = 16, CALLS = 200 };

typedef struct {
    int id;
    double results[CALLS][10];
} Job;

THREAD_FUNCTION(work, argument)
{
    Job *job = argument;
    char words[32];
    SVJPARAMS svj;
    int call;

    sprintf(words, "type_f is %d,", 100 + job->id);
    for (call = 0; call < CALLS; call++) {
        double *out = job->results[call];
        example(&svj, call & 1, call >> 1 & 1);
        svj.K = 60 + job->id + 0.25 * call; /* Exact, whatever the precision of this thread's x87 unit. */
        CHECK(calc_price_svj(&svj, out, out + 1) == 0);
        svj.type_f = 100 + job->id;
        CHECK(calc_grad_svj(&svj, 8, out + 2) != 0);
        svj.type_f = 2;
        CHECK(calc_grad_svj(&svj, 8, out + 2) == 0);
        CHECK(strstr(svj_last_error(), words) != NULL);
    }
    return 0;
}

int main(void)
{
    static Job jobs[THREADS], alone;
    Thread threads[THREADS];
    int i;

    for (i = 0; i < THREADS; i++) {
        jobs[i].id = i;
        CHECK(START(threads[i], work, &jobs[i]));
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
