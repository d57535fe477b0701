/* A Heston volatility surface in one call. */
#include <stdio.h>

#include "svj.h"

enum { EXPIRIES = 3, STRIKES = 5, COUNT = EXPIRIES * STRIKES };

int main(void)
{
    SvjOption options[COUNT];
    SvjParams params;
    double prices[COUNT], volatilities[COUNT];
    int i;

    params.V0 = 0.04;
    params.kappa = 4.0;
    params.theta = 0.25;
    params.sigmav = 1.0;
    params.rho = -0.5;

    for (i = 0; i < COUNT; i++) {
        options[i].phi = SVJ_CALL;
        options[i].St0 = 100.0;
        options[i].K = 80.0 + 10.0 * (i % STRIKES);
        options[i].T = 0.5 * (1 + i / STRIKES);
        options[i].r = 0.01;
        options[i].divid = 0.02;
    }

    if (svj_price(SVJ_HESTON, &params, options, COUNT, NULL, prices) != SVJ_OK
        || svj_model_volatility(SVJ_HESTON, &params, options, COUNT, NULL, volatilities) != SVJ_OK) {
        fprintf(stderr, "%s\n", svj_last_error());
        return 1;
    }
    for (i = 0; i < COUNT; i++)
        printf("T %.1f  K %3.0f  price %11.8f  volatility %.4f\n", options[i].T, options[i].K, prices[i],
               volatilities[i]);
    return 0;
}
