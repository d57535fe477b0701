/* A caller in the old style: it fills only its model's fields, and has short names of its own. */
#define OK 0
#define PI 3.14
#define IN 1
#define OUT 2
#define UP 1
#define DOWN 2
#define MAX(a, b) ((a) > (b) ? (a) : (b))
typedef struct { int id; } Model, Option;

#include "check.h"

static void price_from(SVJPARAMS *svj, int model)
{
    double price, delta, grad[8];
    int i;

    example(svj, model & 1, model >> 1);
    CHECK(calc_price_svj(svj, &price, &delta) == OK);
    CHECK_CLOSE(price, EXAMPLE_PRICE[model], 1e-10);
    CHECK(calc_grad_svj(svj, 8, grad) == OK);
    for (i = 0; i < 8; i++)
        CHECK((grad[i] != 0) == (i < 1 + 4 * svj->heston + 3 * svj->merton));
}

int main(void)
{
    int model;

    CHECK(sizeof(SVJPARAMS) == 136 && offsetof(struct SVJPARAMS, merton) == 104);
    for (model = 0; model < 4; model++) {
        SVJPARAMS *svj = malloc(sizeof *svj);
        price_from(svj, model);         /* valgrind reports any use of the other fields */
        memset(svj, 0xff, sizeof *svj); /* and without valgrind, they are NaN */
        price_from(svj, model);
        free(svj);
    }
    return 0;
}
