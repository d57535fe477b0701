/* However little memory is left, each function gives its usual result or says that memory ran out.
 * Only glibc lets a program ration the allocations. */
#define _GNU_SOURCE
#include "every_function.h"

#ifdef __GLIBC__
#include <errno.h>
#include <malloc.h>

extern void *__libc_memalign(size_t, size_t);
extern void __libc_free(void *);

#define UNLIMITED (PTRDIFF_MAX / 2)
#define MEGABYTE ((ptrdiff_t)1 << 20)
/* The bytes that may still be allocated. */
static ptrdiff_t room = UNLIMITED;

static ptrdiff_t add_room(ptrdiff_t bytes)
{
    return __atomic_add_fetch(&room, bytes, __ATOMIC_RELAXED);
}

void free(void *block)
{
    add_room((ptrdiff_t)malloc_usable_size(block));
    __libc_free(block);
}

static void *allocate(size_t alignment, size_t size)
{
    void *block = __libc_memalign(alignment, size);
    if (add_room(-(ptrdiff_t)malloc_usable_size(block)) >= 0)
        return block;
    free(block);
    return NULL;
}

void *malloc(size_t size)
{
    return allocate(16, size);
}

int posix_memalign(void **block, size_t alignment, size_t size)
{
    return (*block = allocate(alignment, size)) ? 0 : ENOMEM;
}

void *calloc(size_t count, size_t size)
{
    void *block = allocate(16, count * size);
    return block ? memset(block, 0, count * size) : NULL;
}

void *realloc(void *old, size_t size)
{
    const size_t had = malloc_usable_size(old);
    void *block = allocate(16, size);
    if (block && old) {
        memcpy(block, old, had < size ? had : size);
        free(old);
    }
    return block;
}

static void every_function_under_every_limit(void)
{
    static union Results usual;
    int number, status, refusals = 0;

    for (number = 0; (status = call(number)) != NO_MORE; number++) {
        ptrdiff_t limit;
        int found = SVJ_ERROR_OUT_OF_MEMORY;
        usual = out;
        for (limit = 0; limit < 16 * MEGABYTE; limit += 1 + limit / (limit < MEGABYTE || found == status ? 1 : 16)) {
            room = limit;
            found = call(number);
            room = UNLIMITED;
            if (found == SVJ_ERROR_OUT_OF_MEMORY) {
                CHECK(isnan(out.numbers[0]) || out.numbers[0] == usual.numbers[0]);
                CHECK(strstr(svj_last_error(), "not enough memory") != NULL);
                refusals++;
            } else {
                CHECK(found == status && memcmp(&out, &usual, sizeof out) == 0);
            }
        }
        CHECK(found == status);
    }
    CHECK(refusals > 100);
}

/* Beyond the caller's own buffers, neither a long path nor a large book needs much. */
static void large_calls(void)
{
    const size_t count = 2000000;
    SvjOption *options = malloc(count * sizeof *options);
    SvjQuote *quotes = calloc(count / 10, sizeof *quotes);
    double *numbers = malloc(count * sizeof *numbers);
    SvjSimulation one_path = {.paths = 1, .steps = 500000, .no_antithetic = 1};
    size_t i;

    context = "large calls";
    for (i = 0; i < count; i++)
        options[i] = in.options[i % STRIKES], quotes[i / 10] = in.quotes[i % STRIKES];
    room = 2 * MEGABYTE;
    CHECK(svj_paths(SVJ_HESTON, &in.params, options, &one_path, 500001, numbers, NULL) == SVJ_OK && numbers[500000] > 0);
    CHECK(svj_price(SVJ_BLACK_SCHOLES, &in.params, options, count, NULL, numbers) == SVJ_ERROR_OUT_OF_MEMORY);
    CHECK(isnan(numbers[0]) && isnan(numbers[count - 1]));
    for (i = 1; i <= 64; i += 3) {
        const int32_t status = (room = (ptrdiff_t)i * MEGABYTE,
            svj_calibrate(SVJ_BLACK_SCHOLES, quotes, count / 10, NULL, NULL, NULL, NULL, &out.fit.fit, NULL));
        CHECK(status == SVJ_ERROR_OUT_OF_MEMORY && out.fit.fit.stop == SVJ_STOP_FAILED);
    }
    room = 16 * MEGABYTE;
    CHECK(svj_price(SVJ_BLACK_SCHOLES, &in.params, options, count, NULL, numbers) == SVJ_OK);
    CHECK(numbers[count - 1] == numbers[(count - 1) % STRIKES]);
    room = UNLIMITED;
    free(options), free(quotes), free(numbers);
}

int main(void)
{
    prepare();
    every_function_under_every_limit();
    large_calls();
    return 0;
}
#else
int main(void)
{
    (void)prepare, (void)call;
    puts("skipped: this is not glibc");
    return 0;
}
#endif
