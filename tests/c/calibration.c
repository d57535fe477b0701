/* Calibration from C: bounds, starts, the report, the callback, and failures. */
#include "check.h"

enum { QUOTES = 12 };

static int32_t cancel(void *calls, double done)
{
    CHECK(done >= 0 && done <= 1);
    return ++*(int *)calls == 3;
}

int main(void)
{
    SvjQuote quotes[QUOTES] = {0};
    SvjFittedQuote fitted[QUOTES];
    SvjFitSettings settings = {.search = SVJ_SEARCH_LOCAL};
    SvjParams truth, lower, upper;
    SvjFit fit;
    int i, calls = 0;

    CHECK(sizeof(SvjQuote) == 112 && sizeof(SvjFit) == 768 && sizeof(SvjFittedQuote) == 64);
    CHECK(sizeof(SvjFitSettings) == 112 + 2 * sizeof(void *));
    example_params(&truth, SVJ_HESTON);
    for (i = 0; i < QUOTES; i++) {
        quotes[i].option = (SvjOption){SVJ_PUT, 100, 80 + 12 * (i % 4), 0.1 * pow(4, i / 4), 0.01, 0.02};
        quotes[i].unit = SVJ_UNIT_VOLATILITY;
        CHECK(svj_model_volatility(SVJ_HESTON, &truth, &quotes[i].option, 1, NULL, &quotes[i].value) == SVJ_OK);
    }

    CHECK(svj_calibrate(SVJ_HESTON, quotes, QUOTES, NULL, NULL, NULL, NULL, &fit, fitted) == SVJ_OK);
    CHECK_CLOSE(fit.params.kappa, 4, 1e-5);
    CHECK_CLOSE(fit.feller_ratio, 2, 1e-5);
    CHECK_CLOSE(fitted[5].volatility, quotes[5].value, 1e-8);
    CHECK(fit.stop == SVJ_STOP_CONVERGED && fit.at_bound == 0 && fit.with_spread == 0 && isnan(fit.mean_half_spread));

    /* Again from that fit, with theta fixed, and with kappa bounded below its true value. */
    CHECK(svj_default_bounds(SVJ_HESTON, &lower, &upper) == SVJ_OK && upper.sigmav == 10);
    lower.theta = upper.theta = 0.25, upper.kappa = 3, upper.rho = NAN;
    fit.params.kappa = fit.params.theta = NAN;
    CHECK(svj_calibrate(SVJ_HESTON, quotes, QUOTES, &fit.params, &lower, &upper, &settings, &fit, NULL) == SVJ_OK);
    CHECK(fit.params.theta == 0.25 && fit.params.kappa == 3 && fit.at_bound == 1u << 1 && fit.std_errors.V0 > 0);
    CHECK_REFUSED(svj_calibrate(SVJ_HESTON, quotes, QUOTES, &truth, &lower, &upper, NULL, &fit, NULL),
                  SVJ_ERROR_INVALID_INPUT, "kappa is 4");

    settings.progress = cancel, settings.context = &calls;
    CHECK(svj_calibrate(SVJ_HESTON, quotes, QUOTES, NULL, NULL, NULL, &settings, &fit, fitted) == SVJ_ERROR_CANCELLED);
    CHECK(calls == 3 && isnan(fit.params.V0) && isnan(fitted[0].price) && fit.stop == SVJ_STOP_FAILED);

    quotes[7].unit = SVJ_UNIT_PRICE;
    CHECK_REFUSED(svj_calibrate(1, quotes, QUOTES, NULL, NULL, NULL, NULL, &fit, NULL), SVJ_ERROR_ARBITRAGE, "quotes[7]");
    quotes[2].unit = 9;
    CHECK_REFUSED(svj_calibrate(1, quotes, QUOTES, NULL, NULL, NULL, NULL, &fit, NULL), SVJ_ERROR_INVALID_INPUT,
                  "quotes[2]: unit is 9");
    CHECK_REFUSED(svj_calibrate(1, quotes, 2, NULL, NULL, NULL, NULL, &fit, NULL), SVJ_ERROR_INVALID_INPUT, "too few");
    CHECK_REFUSED(svj_calibrate(1, quotes, 2, NULL, NULL, NULL, NULL, NULL, NULL), SVJ_ERROR_NULL_POINTER, "fit");
    return 0;
}
