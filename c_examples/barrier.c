/* Two up-and-out calls under Heston, checked daily, on one set of paths. */
#include <stdio.h>
#include <string.h>

#include "svj.h"

int main(void)
{
    const SvjOption call = {SVJ_CALL, 6689.95, 6689.95, 1.0, 0.03, 0.0};
    SvjBarrierOption options[2];
    SvjEstimate estimates[2];
    SvjSimulation settings;
    SvjParams params;
    int i;

    params.V0 = 0.1123;
    params.kappa = 2.1689;
    params.theta = 0.0936;
    params.sigmav = 0.3309;
    params.rho = -0.9535;

    memset(options, 0, sizeof options);
    for (i = 0; i < 2; i++) {
        options[i].option = call;
        options[i].kind = SVJ_UP_OUT;
        options[i].barrier = call.St0 * (1.1 + 0.1 * i);
    }
    memset(&settings, 0, sizeof settings);
    settings.monitoring = 252;
    settings.paths = 1000000;

    if (svj_simulate(SVJ_HESTON, &params, options, 2, &settings, estimates) != SVJ_OK) {
        fprintf(stderr, "%s\n", svj_last_error());
        return 1;
    }
    for (i = 0; i < 2; i++)
        printf("barrier %.0f  price %.2f +- %.2f  hit %.2f\n", options[i].barrier, estimates[i].price,
               estimates[i].std_error, estimates[i].hit_probability);
    return 0;
}
