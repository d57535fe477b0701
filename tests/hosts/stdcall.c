/* Calls the DLL as VBA does. vba.h is made from the module's own declarations: stdcall, and packed
 * as VBA packs. Every struct lies at an address that is a multiple of 4 but not of 8. */
#include "host.h"
#include "vba.h"

static void *zeros(size_t size)
{
    char *block = calloc(size + 8, 1);

    CHECK(block != NULL && (uintptr_t)block % 8 == 0);
    return block + 4;
}

#define NEW(type, name, count) type *name = zeros((count) * sizeof(type))
#define HESTON(p) ((p)->V0 = 0.04, (p)->kappa = 4, (p)->theta = 0.25, (p)->sigmav = 1, (p)->rho = -0.5)
#define CALL(p, strike, years) ((p)->phi = 1, (p)->St0 = 100, (p)->K = strike, (p)->T = years, (p)->r = 0.01, (p)->divid = 0.02)
#define PRICE 16.070154917028834

int main(int argc, char **argv)
{
    NEW(SvjOriginal, original, 1);
    NEW(SvjParams, params, 4);
    NEW(SvjOption, options, 9);
    NEW(SvjSettings, settings, 1);
    NEW(SvjGreeks, greeks, 1);
    NEW(SvjQuote, quotes, 9);
    NEW(SvjFitSettings, fitting, 1);
    NEW(SvjFit, fit, 1);
    NEW(SvjFittedQuote, fitted, 9);
    NEW(SvjBarrierOption, barrier, 1);
    NEW(SvjSimulation, simulation, 1);
    NEW(SvjEstimate, estimates, 2);
    NEW(double, out, 40);
    void *library;
    int i;

    CHECK(argc == 2 && (library = OPEN(argv[1])) != NULL);
    find_all(library);
    check_sizes();
    CHECK(*svj_version() && *svj_backend() && strcmp(svj_model_name(1), "heston") == 0 && *svj_status_text(2));
    CHECK(strcmp(svj_param_name(2, 3), "v") == 0 && svj_param_field(2, 3) == 7);

    original->type_f = original->heston = 1, HESTON(original), CALL(original, 100, 1);
    CHECK(calc_price_svj(original, out, out + 1) == 0 && fabs(out[0] - PRICE) < 1e-10);
    CHECK(calc_grad_svj(original, 5, out + 2) == 0);
    original->merton = -1;
    CHECK(calc_price_svj(original, out + 9, out + 10) != 0 && strstr(svj_last_error(), "merton is -1") != NULL);

    HESTON(params);
    for (i = 0; i < 9; i++)
        CALL(options + i, 100 + 15 * (i % 3), pow(0.3, i / 3));
    CHECK(svj_gradient(1, params, options, 1, settings, out, params + 1) == 0 && fabs(params[1].rho - out[6]) < 1e-9);
    CHECK(svj_greeks(1, params, options, 1, settings, greeks) == 0 && fabs(greeks->delta - out[1]) < 1e-10);
    CHECK(svj_price(1, params, options, 9, settings, out) == 0 && fabs(out[0] - PRICE) < 1e-10);
    CHECK(svj_model_volatility(1, params, options, 9, settings, out + 9) == 0);
    CHECK(svj_implied_volatility(options, out, 9, out + 18) == 0 && fabs(out[17] - out[26]) < 1e-10);

    for (i = 0; i < 9; i++)
        quotes[i].option_ = options[i], quotes[i].value = out[i];
    fitting->seed = 1, params[1] = params[0], params[1].kappa = 1;
    CHECK(svj_default_bounds(1, params + 2, params + 3) == 0);
    CHECK(svj_calibrate(1, quotes, 9, params + 1, params + 2, params + 3, fitting, fit, fitted) == 0);
    CHECK(fabs(fit->params.kappa - 4) < 1e-4 && fit->stop_ == 1 && fabs(fitted[0].price - PRICE) < 1e-6);

    barrier->option_ = options[0], barrier->kind = 2, barrier->barrier = 200;
    simulation->paths = 20, simulation->steps = 1;
    CHECK(svj_simulate(1, params, barrier, 1, simulation, estimates) == 0 && estimates->paths == 20);
    CHECK(svj_merge(estimates, 1, estimates + 1) == 0 && fabs(estimates[1].price - PRICE) < 1e-10);
    CHECK(svj_paths(1, params, options, simulation, 40, out, NULL) == 0 && out[38] == 100);
    CHECK(svj_barrier_formula(barrier, 0.2, out) == 0 && fabs(out[0] - 7.3642897) < 1e-7);
    CHECK(svj_barrier_tree(barrier, 0.2, 500, out) == 0 && fabs(out[0] - 7.3642897) < 1e-2);
    return 0;
}
