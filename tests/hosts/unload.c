/* Loads the library, runs threaded work and an error, and unloads it. The argument is its path.
 * Threads that end afterwards do so more times than a process has thread-local keys. With a second
 * argument the main thread does so 100 times, in a process that still has keys to unload with. */
#include "host.h"
#include "svj.h"

static int32_t (*simulate)(int32_t, const SvjParams *, const SvjBarrierOption *, size_t, const SvjSimulation *,
                           SvjEstimate *);

THREAD_FUNCTION(cycle, path)
{
    const SvjParams params = {.V0 = 0.04};
    const SvjBarrierOption call = {.option = {SVJ_CALL, 100, 100, 1, 0.02, 0}};
    const SvjSimulation settings = {.paths = 4000, .steps = 100, .threads = 3, .no_control_variate = 1};
    void *library = OPEN(path);
    SvjEstimate estimate;

    CHECK(library != NULL);
    find(library, "svj_simulate", &simulate);
    CHECK(simulate(SVJ_BLACK_SCHOLES, &params, &call, 1, &settings, &estimate) == SVJ_OK);
    CHECK(fabs(estimate.price - 8.9160) < 4 * estimate.std_error);
    CHECK(simulate(SVJ_BLACK_SCHOLES, NULL, &call, 1, &settings, &estimate) == SVJ_ERROR_NULL_POINTER);
    CHECK(CLOSE(library));
    return 0;
}

int main(int argc, char **argv)
{
    Thread thread;
    void *library;
    int i;

    CHECK(argc == 2 || argc == 3);
    if (argc == 3) {
        for (i = 0; i < 100; i++)
            cycle(argv[1]);
        return 0;
    }
    for (i = 0; i < 1200; i++) {
        CHECK(START(thread, cycle, argv[1]) && JOIN(thread));
        /* glibc keeps a library until the threads that used it have ended. Now it must go, until keys run short. */
        CHECK((library = OPEN(argv[1])) != NULL && CLOSE(library));
        CHECK(i >= 100 || !IS_LOADED(argv[1]));
    }
    return 0;
}
