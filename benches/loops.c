/* Loops over a library's C entry points, so that a time holds none of Python's own. Each returns the failures. */
#include "grad_svj.h"

typedef int Price(SVJPARAMS *, double *, double *);
typedef int Gradient(SVJPARAMS *, int, double *);
typedef int32_t WidePrice(int32_t, const SvjParams *, const SvjOption *, size_t, const SvjSettings *, double *);
typedef int32_t Value(int32_t, const SvjParams *, const SvjMarket *, const SvjTrade *, size_t, const SvjRequest *,
                      SvjResult *, SvjParams *);

int price_each(Price *price_one, SVJPARAMS *rows, int count)
{
    double price, delta;
    int i, failed = 0;

    for (i = 0; i < count; i++)
        failed += price_one(&rows[i], &price, &delta) != 0;
    return failed;
}

int gradient_each(Gradient *gradient_one, SVJPARAMS *rows, int count)
{
    double grad[8];
    int i, failed = 0;

    for (i = 0; i < count; i++)
        failed += gradient_one(&rows[i], 8, grad) != 0;
    return failed;
}

int price_each_wide(WidePrice *price_one, int32_t model, const SvjParams *params, const SvjOption *options,
                    int count, const SvjSettings *settings)
{
    double price;
    int i, failed = 0;

    for (i = 0; i < count; i++)
        failed += price_one(model, &params[i], &options[i], 1, settings, &price) != 0;
    return failed;
}

/* Each call takes so many trades, which must divide their count. */
int value_each(Value *value, int32_t model, const SvjParams *params, const SvjMarket *market, const SvjTrade *trades,
               int count, int in_call, const SvjRequest *request, SvjResult *results)
{
    int i, failed = 0;

    for (i = 0; i < count; i += in_call)
        failed += value(model, params, market, &trades[i], (size_t)in_call, request, &results[i], NULL) != 0;
    return failed;
}
