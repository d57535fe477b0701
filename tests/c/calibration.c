/* Calibration from C: bounds, starts, the report, the callback, and failures. */
#include "check.h"

enum { QUOTES = 12 };

static int32_t cancel(void *calls, double done)
{
    CHECK(done >= 0 && done <= 1);
    return ++*(int *)calls == 3;
}

/* Black-Scholes prices at a spot of 100, a rate of 3%, a yield of 1% and a volatility of 20%. */
static void forwards(void)
{
    static const double table[3][3] = {{90, 14.659, 2.994}, {100, 8.827, 6.867}, {110, 4.895, 12.639}};
    SvjQuote pairs[7];
    SvjForward found[7];
    int i, given;

    memset(pairs, 0, sizeof pairs);
    for (i = 0; i < 7; i++) {
        const SvjOption option = {i % 2 ? SVJ_PUT : SVJ_CALL, 100, table[i / 2 % 3][0], i < 6 ? 1 : 2, 0.03, 0};
        pairs[i].option = option, pairs[i].value = table[i / 2 % 3][1 + i % 2];
    }
    for (given = 0; given < 2; given++) {
        CHECK(svj_forwards(pairs, 7, given, found) == SVJ_OK);
        CHECK(fabs(found[5].forward - 100 * exp(0.02)) < 1e-3 && fabs(found[5].discount - exp(-0.03)) < 1e-4);
        CHECK(fabs(found[0].divid - 0.01) < 1e-4 && fabs(found[0].atm_volatility - 0.2) < 1e-4 && isnan(found[6].forward));
    }
    for (i = 0; i < 6; i++) pairs[i].value *= 100;
    CHECK(svj_forwards(pairs, 6, 0, found) != SVJ_OK && isnan(found[0].forward) && strstr(svj_last_error(), "premium"));
}

/* Black-Scholes fits the mean of the volatilities, so each quote moves V0 by 2 sqrt(V0) / count. */
static void recalibrate(const SvjQuote *quotes)
{
    SvjParams start = {.V0 = 0.01}, penalties = {.V0 = 0}, derivatives[QUOTES];
    SvjFitSettings settings = {.penalty = 1e9};
    SvjFit fit;

    CHECK(svj_recalibrate(SVJ_BLACK_SCHOLES, quotes, QUOTES, NULL, 0, &start, &penalties, NULL, NULL, &settings, &fit, NULL,
                          derivatives) == SVJ_OK);
    CHECK(fit.params.V0 > 0.05);
    CHECK_CLOSE(derivatives[3].V0, 2 * sqrt(fit.params.V0) / QUOTES, 1e-6);
    penalties.V0 = NAN;
    CHECK(svj_recalibrate(SVJ_BLACK_SCHOLES, quotes, QUOTES, NULL, 0, &start, &penalties, NULL, NULL, &settings, &fit, NULL,
                          derivatives) == SVJ_OK);
    CHECK(fabs(fit.params.V0 - 0.01) < 1e-6 && fabs(derivatives[3].V0) < 1e-6);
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

    recalibrate(quotes);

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
    forwards();
    return 0;
}
