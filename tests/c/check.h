/* What the C tests share. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "grad_svj.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Names the case at hand in the message of a failed check. */
#ifndef OF_EACH_THREAD
#define OF_EACH_THREAD
#endif
static OF_EACH_THREAD const char *context = "";

static inline void check(int holds, const char *text, const char *file, int line)
{
    if (!holds) {
        fprintf(stderr, "%s:%d: %s: %s (last error: %s)\n", file, line, context, text, svj_last_error());
        exit(1);
    }
}

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define CHECK_CLOSE(got, want, tolerance) CHECK(fabs((got) - (want)) <= (tolerance))
/* The call fails with this status, and its message holds these words. */
#define CHECK_REFUSED(call, status, words) CHECK((call) == (status) && strstr(svj_last_error(), words) != NULL)

/* The oracle's prices of `example`, by heston + 2 * merton. */
static const double EXAMPLE_PRICE[4] = {7.3642897228554949, 16.070154917028834, 9.0273598123070364, 17.048420447311987};

/* An at-the-money call. Only the fields of the model asked for are written. */
static inline void example(SVJPARAMS *svj, int heston, int merton)
{
    svj->phi = 1, svj->type_f = 1;
    svj->St0 = 100, svj->K = 100, svj->T = 1, svj->r = 0.01, svj->divid = 0.02;
    svj->V0 = 0.04, svj->heston = heston, svj->merton = merton;
    if (heston)
        svj->kappa = 4, svj->theta = 0.25, svj->sigmav = 1, svj->rho = -0.5;
    if (merton)
        svj->lambda = 0.5, svj->m0 = -0.1, svj->v = 0.2;
}

/* The same for the wide interface. */
static inline void example_params(SvjParams *params, int model)
{
    params->V0 = 0.04;
    if (model & 1)
        params->kappa = 4, params->theta = 0.25, params->sigmav = 1, params->rho = -0.5;
    if (model & 2)
        params->lambda = 0.5, params->m0 = -0.1, params->v = 0.2;
}

#endif
