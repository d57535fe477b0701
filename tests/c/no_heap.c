/* An ordinary call allocates nothing. Only glibc lets a program count the allocations. */
#include "check.h"

#ifdef __GLIBC__
extern void *__libc_malloc(size_t);
static size_t allocations;

void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

int main(void)
{
    double price, delta, grad[8];
    SVJPARAMS svj;
    int model;

    allocations = 0;
    for (model = 0; model < 4; model++) {
        example(&svj, model & 1, model >> 1);
        CHECK(calc_price_svj(&svj, &price, &delta) == SVJ_OK);
        CHECK(calc_grad_svj(&svj, 8, grad) == SVJ_OK);
    }
    CHECK(allocations == 0);
    /* An error's message is allocated, which shows that the count works. */
    CHECK(calc_price_svj(NULL, &price, &delta) != SVJ_OK && allocations > 0);
    return 0;
}
#else
int main(void)
{
    puts("skipped: this is not glibc");
    return 0;
}
#endif
