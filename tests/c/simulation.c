/* Simulation from C: estimates, merging, paths, the callback, and the Black-Scholes comparisons. */
#include "check.h"

static int32_t cancel_at_end(void *unused, double done)
{
    (void)unused;
    return done == 1;
}

int main(void)
{
    /* The price is QuantLib's, for a volatility of 0.25. */
    SvjBarrierOption option = {.option = {SVJ_CALL, 100, 100, 0.5, 0.08, 0.04}, .barrier = 92, .kind = SVJ_DOWN_OUT};
    const double want = 6.096779127258621;
    SvjSimulation settings = {.paths = 4000, .steps = 2, .threads = 2};
    SvjEstimate whole, parts[2];
    SvjParams params;
    double price, spots[15], variances[15];

    CHECK(sizeof(SvjBarrierOption) == 96 && sizeof(SvjEstimate) == 256);
    CHECK(sizeof(SvjSimulation) == 112 + 2 * sizeof(void *));
    CHECK(svj_barrier_formula(&option, 0.25, &price) == SVJ_OK && fabs(price - want) < 1e-12);
    CHECK(svj_barrier_tree(&option, 0.25, 1000, &price) == SVJ_OK && fabs(price - want) < 5e-3);
    CHECK_REFUSED(svj_barrier_tree(&option, -1, 1000, &price), SVJ_ERROR_INVALID_INPUT, "volatility");

    params.V0 = 0.0625;
    CHECK(svj_simulate(SVJ_BLACK_SCHOLES, &params, &option, 1, &settings, &whole) == SVJ_OK);
    CHECK_CLOSE(whole.price, want, 4 * whole.std_error);
    settings.paths = 1000;
    CHECK(svj_simulate(SVJ_BLACK_SCHOLES, &params, &option, 1, &settings, &parts[1]) == SVJ_OK);
    settings.first_path = 1000, settings.paths = 3000;
    CHECK(svj_simulate(SVJ_BLACK_SCHOLES, &params, &option, 1, &settings, &parts[0]) == SVJ_OK);
    CHECK(svj_merge(parts, 2, &parts[0]) == SVJ_OK && parts[0].paths == 4000 && parts[0].steps == 2);
    CHECK_CLOSE(parts[0].price, whole.price, 1e-12);
    CHECK_REFUSED(svj_merge(parts, 2, &whole), SVJ_ERROR_INVALID_INPUT, "overlap");

    example_params(&params, SVJ_HESTMERT);
    settings.paths = 5, settings.scheme = SVJ_SCHEME_EXACT;
    CHECK(svj_paths(SVJ_HESTMERT, &params, &option.option, &settings, 15, spots, variances) == SVJ_OK);
    CHECK(spots[12] == 100 && variances[12] == 0.04 && spots[14] > 0 && variances[14] > 0);
    CHECK_REFUSED(svj_paths(3, &params, &option.option, &settings, 14, spots, NULL), SVJ_ERROR_INVALID_INPUT, "length");
    settings.progress = cancel_at_end;
    CHECK(svj_paths(3, &params, &option.option, &settings, 15, spots, NULL) == SVJ_ERROR_CANCELLED && isnan(spots[0]));

    option.kind = 5;
    CHECK_REFUSED(svj_simulate(3, &params, &option, 1, NULL, &whole), SVJ_ERROR_INVALID_INPUT, "options[0]: kind is 5");
    CHECK(isnan(whole.price));
    return 0;
}
