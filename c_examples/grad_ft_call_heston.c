/* The gradient of a European call under Heston's model. */
#include <stdio.h>

#include "grad_svj.h"

int main(void)
{
    const char *names[5] = {"V0", "kappa", "theta", "sigmav", "rho"};
    double grad[5];
    SVJPARAMS svj;
    int i;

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
    svj.merton = 0;

    if (calc_grad_svj(&svj, 5, grad) != 0) {
        fprintf(stderr, "%s\n", svj_last_error());
        return 1;
    }
    for (i = 0; i < 5; i++)
        printf("d_%s %.8f\n", names[i], grad[i]);
    return 0;
}
