/* In every floating-point mode, each function gives the same bits and leaves the mode and the flags
 * as they were. A callback runs in the caller's mode, and what it does to the mode changes nothing. */
#include "every_function.h"

#if defined(__GNUC__) && (defined(__x86_64__) || defined(__i386__))
/* MXCSR, the x87 control word, and the x87 flags. */
typedef struct { uint64_t controls, x87, flags; } Mode;

static Mode get(void)
{
    uint32_t sse;
    uint16_t x87, status;
    __asm__ volatile("stmxcsr %0; fnstcw %1; fnstsw %2" : "=m"(sse), "=m"(x87), "=m"(status) : : "memory");
    return (Mode){sse, x87, status & 0x3f};
}

static void set(Mode mode)
{
    uint32_t sse = (uint32_t)mode.controls;
    uint16_t environment[14];
    __asm__ volatile("fnclex; fnstenv %0" : "=m"(environment) : : "memory");
    environment[0] = (uint16_t)mode.x87, environment[2] |= (uint16_t)mode.flags;
    __asm__ volatile("fldenv %0; ldmxcsr %1" : : "m"(environment), "m"(sse) : "memory");
}

static const Mode MODES[] = {
    {0x1f80, 0x37f, 0},    /* the default, with no flag */
    {0x1fbf, 0x37f, 0x3f}, /* with every flag */
    {0x3f80, 0x77f, 0},    /* downwards */
    {0x5f81, 0xb7f, 0x04}, /* upwards, with some flags */
    {0x7f80, 0xf7f, 0},    /* towards zero */
    {0x9fc0, 0x07f, 0},    /* flushing to zero, and 24 bits */
    {0x1900, 0x372, 0},    /* Delphi's traps */
    {0x0000, 0x340, 0},    /* every trap, even for an inexact result */
};
#elif defined(__GNUC__) && defined(__aarch64__)
/* FPCR and FPSR. */
typedef struct { uint64_t controls, flags; } Mode;

static Mode get(void)
{
    Mode mode;
    __asm__ volatile("mrs %0, fpcr; mrs %1, fpsr" : "=r"(mode.controls), "=r"(mode.flags) : : "memory");
    return mode;
}

static void set(Mode mode)
{
    __asm__ volatile("msr fpcr, %0; msr fpsr, %1" : : "r"(mode.controls), "r"(mode.flags) : "memory");
}

/* The default without and with flags; each rounding; flushing to zero; the traps, if there are any. */
static const Mode MODES[] = {{0, 0}, {0, 0x1f}, {1 << 22, 0}, {2 << 22, 2}, {3 << 22, 0}, {3 << 24, 0}, {0x1f00, 0}};
#else
#define SKIPPED
#endif

#ifdef SKIPPED
int main(void)
{
    (void)prepare, (void)call;
    puts("skipped: this test does not know the compiler or the processor");
    return 0;
}
#else
static Mode host;
static int callbacks, foreign_callbacks;

static int is_in_host_mode(void)
{
    const Mode now = get();
    return memcmp(&now, &host, sizeof now) == 0;
}

static int32_t meddle(void *unused, double done)
{
    (void)unused, (void)done;
    foreign_callbacks += !is_in_host_mode();
    set(MODES[callbacks++ % COUNT(MODES)]);
    return 0;
}

int main(void)
{
    static union Results usual;
    int number, status;
    size_t i;

    prepare();
    for (number = 0; every_callback = NULL, (status = call(number)) != NO_MORE; number++) {
        CHECK((status == SVJ_OK) == (number < REFUSED));
        usual = out, every_callback = meddle;
        for (i = 0; i < COUNT(MODES); i++) {
            int found, restored;
            set(MODES[i]);
            host = get();
            found = call(number);
            restored = is_in_host_mode();
            set(MODES[0]);
            CHECK(found == status && restored && foreign_callbacks == 0);
            CHECK(memcmp(&out, &usual, sizeof out) == 0);
        }
    }
    CHECK(callbacks > 3 * (int)COUNT(MODES));
    return 0;
}
#endif
