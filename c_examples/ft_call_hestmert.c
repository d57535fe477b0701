/* A European call under Bates's model (Heston and Merton). */
#include <stdio.h>

#include "svj.h"

int main(void)
{
    double price, delta;
    SVJPARAMS svj;

    svj.phi = 1.0;
    svj.type_f = 1;
    svj.St0 = 100.0;
    svj.K = 100.0;
    svj.T = 1.0;
    svj.r = 0.01;
    svj.divid = 0.02;

    svj.heston = 1;
    svj.V0 = 0.04;      /* initial variance */
    svj.kappa = 4.0;    /* speed of reversion */
    svj.theta = 0.25;   /* long-run variance */
    svj.sigmav = 1.0;   /* volatility of variance */
    svj.rho = -0.5;     /* correlation */
    svj.merton = 1;
    svj.lambda = 0.5;   /* jumps a year */
    svj.m0 = -0.1;      /* mean log jump */
    svj.v = 0.2;        /* its standard deviation */

    if (calc_price_svj(&svj, &price, &delta) != 0) {
        fprintf(stderr, "%s\n", svj_last_error());
        return 1;
    }
    printf("price %.8f\ndelta %.8f\n", price, delta);
    return 0;
}
