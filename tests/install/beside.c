/* Calls svj and another Rust library in one program. */
#include <stdio.h>

#include "svj.h"

int other_catches(void);

int main(void)
{
    SvjParams heston = {.V0 = 0.04, .kappa = 4, .theta = 0.25, .sigmav = 1, .rho = -0.5};
    SvjOption call = {.phi = SVJ_CALL, .St0 = 100, .K = 100, .T = 1, .r = 0.01, .divid = 0.02};
    double price;

    if (!other_catches() || svj_price(SVJ_HESTON, &heston, &call, 1, NULL, &price) != SVJ_OK)
        return 1;
    printf("price %.8f\n", price);
    return 0;
}
