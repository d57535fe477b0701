/* Fits Heston's model to calls on Biogen, under the Feller condition (Crisostomo 2014). */
#include <stdio.h>
#include <string.h>

#include "svj.h"

enum { COUNT = 15 };

/* Strike, years, rate, mid, bid and ask. */
static const double MARKET[COUNT][6] = {
    {275, 0.1753424, 0.000553778, 56.9, 55.5, 58.3},
    {300, 0.1753424, 0.000553778, 36.3, 35.0, 37.6},
    {325, 0.1753424, 0.000553778, 19.6, 19.3, 19.9},
    {350, 0.1753424, 0.000553778, 9.45, 9.2, 9.7},
    {375, 0.1753424, 0.000553778, 4.3, 4.1, 4.5},
    {275, 0.4246575, 0.000659467, 63.2, 61.7, 64.7},
    {300, 0.4246575, 0.000659467, 44.9, 44.4, 45.4},
    {325, 0.4246575, 0.000659467, 30.55, 30.2, 30.9},
    {350, 0.4246575, 0.000659467, 20.05, 19.7, 20.4},
    {375, 0.4246575, 0.000659467, 12.5, 12.2, 12.8},
    {275, 0.9232876, 0.000850338, 77.55, 76.1, 79.0},
    {300, 0.9232876, 0.000850338, 61.45, 60.8, 62.1},
    {325, 0.9232876, 0.000850338, 48.9, 48.1, 49.7},
    {350, 0.9232876, 0.000850338, 38.45, 37.9, 39.0},
    {375, 0.9232876, 0.000850338, 29.5, 29.0, 30.0}
};

int main(void)
{
    SvjQuote quotes[COUNT];
    SvjFitSettings settings;
    SvjFit fit;
    int i;

    memset(quotes, 0, sizeof quotes);
    for (i = 0; i < COUNT; i++) {
        quotes[i].option.phi = SVJ_CALL;
        quotes[i].option.St0 = 328.29;
        quotes[i].option.K = MARKET[i][0];
        quotes[i].option.T = MARKET[i][1];
        quotes[i].option.r = MARKET[i][2];
        quotes[i].value = MARKET[i][3];
        quotes[i].bid = MARKET[i][4];
        quotes[i].ask = MARKET[i][5];
    }
    memset(&settings, 0, sizeof settings);
    settings.feller = 1;

    if (svj_calibrate(SVJ_HESTON, quotes, COUNT, NULL, NULL, NULL, &settings, &fit, NULL) != SVJ_OK) {
        fprintf(stderr, "%s\n", svj_last_error());
        return 1;
    }
    printf("V0 %.3f  kappa %.3f  theta %.3f  sigmav %.3f  rho %.3f\n", fit.params.V0, fit.params.kappa,
           fit.params.theta, fit.params.sigmav, fit.params.rho);
    printf("%d of %d inside the spread\n", (int)fit.inside_spread, (int)fit.with_spread);
    return 0;
}
