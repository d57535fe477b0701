/* Loops over the C entry points, so that a time holds none of Python's own. Each returns the failures. */
#include "grad_svj.h"

int price_each(SVJPARAMS *rows, int count)
{
    double price, delta;
    int i, failed = 0;

    for (i = 0; i < count; i++)
        failed += calc_price_svj(&rows[i], &price, &delta) != 0;
    return failed;
}

int gradient_each(SVJPARAMS *rows, int count)
{
    double grad[8];
    int i, failed = 0;

    for (i = 0; i < count; i++)
        failed += calc_grad_svj(&rows[i], 8, grad) != 0;
    return failed;
}

int price_each_wide(int32_t model, const SvjParams *params, const SvjOption *options, int count,
                    const SvjSettings *settings)
{
    double price;
    int i, failed = 0;

    for (i = 0; i < count; i++)
        failed += svj_price(model, &params[i], &options[i], 1, settings, &price) != 0;
    return failed;
}
