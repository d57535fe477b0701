/* Every function, from several threads at once, gives the bits that it gives to one. */
#ifdef _MSC_VER
#define OF_EACH_THREAD __declspec(thread)
#else
#define OF_EACH_THREAD __thread
#endif
#include "every_function.h"
#include "thread.h"

enum { THREADS = 6, MOST_CALLS = 64 };

static union Results usual[MOST_CALLS];
static int statuses[MOST_CALLS], calls;

/* Each thread starts at another call. */
THREAD_FUNCTION(work, first)
{
    int i;

    for (i = 0; i < calls; i++) {
        const int number = (*(int *)first + i) % calls;
        CHECK(call(number) == statuses[number] && memcmp(&out, &usual[number], sizeof out) == 0);
    }
    return 0;
}

int main(void)
{
    Thread threads[THREADS];
    int firsts[THREADS], i;

    prepare();
    for (; calls < MOST_CALLS && (statuses[calls] = call(calls)) != NO_MORE; calls++) {
        CHECK((statuses[calls] == SVJ_OK) == (calls < REFUSED));
        usual[calls] = out;
    }
    CHECK(calls > REFUSED && calls < MOST_CALLS);
    for (i = 0; i < THREADS; i++) {
        firsts[i] = 12 * (i / 2);
        CHECK(START(threads[i], work, &firsts[i]));
    }
    for (i = 0; i < THREADS; i++) CHECK(JOIN(threads[i]));
    return 0;
}
