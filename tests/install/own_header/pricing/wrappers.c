/* Like existing callers, these fill only the fields of their model, and ignore the status. */
#include <stdlib.h>

#include "svj.h"

static SVJPARAMS *fill(double phi, int heston, int merton, const double *x)
{
    SVJPARAMS *svj = malloc(sizeof *svj);

    if (!svj)
        abort();
    svj->phi = phi;
    svj->type_f = 1;
    svj->St0 = svj->K = 100;
    svj->T = 1;
    svj->r = 0.01;
    svj->divid = 0.02;
    svj->heston = heston;
    svj->merton = merton;
    svj->V0 = *x++;
    if (heston) {
        svj->kappa = *x++;
        svj->theta = *x++;
        svj->sigmav = *x++;
        svj->rho = *x++;
    }
    if (merton) {
        svj->lambda = *x++;
        svj->m0 = *x++;
        svj->v = *x++;
    }
    return svj;
}

#define WRAPPERS(name, phi, heston, merton)                      \
    int FT_##name(const double *x, double *price, double *delta) \
    {                                                            \
        SVJPARAMS *svj = fill(phi, heston, merton, x);           \
        calc_price_svj(svj, price, delta);                       \
        free(svj);                                               \
        return OK;                                               \
    }                                                            \
    int Grad_FT_##name(const double *x, double *grad)            \
    {                                                            \
        SVJPARAMS *svj = fill(phi, heston, merton, x);           \
        calc_grad_svj(svj, 1 + 4 * heston + 3 * merton, grad);   \
        free(svj);                                               \
        return OK;                                               \
    }

WRAPPERS(Call_Heston, 1, 1, 0)
WRAPPERS(Call_Merton, 1, 0, 1)
WRAPPERS(Call_HestMert, 1, 1, 1)
WRAPPERS(Put_Heston, -1, 1, 0)
WRAPPERS(Put_Merton, -1, 0, 1)
WRAPPERS(Put_HestMert, -1, 1, 1)
