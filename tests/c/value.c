/* Markets, trades and their results, through C. */
#include "check.h"

#define STRIKES 5
#define QUOTES (3 * 2 * STRIKES)

static const SvjParams black = {.V0 = 0.04};

static void refusals(void)
{
    const SvjCurvePoint sloped[] = {{2, 0.035}, {90 / 365.0, 0.055}, {1, 0.045}};
    SvjMarket market = {.St0 = 100, .rate_curve = sloped, .rate_curve_count = 3};
    SvjTrade book[5] = {{.phi = SVJ_PUT, .K = 110, .T = 2, .exercise = SVJ_AMERICAN},
                        {.phi = SVJ_PUT, .K = 110, .T = 2, .barrier = 90},
                        {.phi = SVJ_PUT, .K = 110, .T = 2, .barrier = 90, .upper = 120, .kind = SVJ_DOWN_OUT},
                        {.phi = SVJ_PUT, .K = 110, .T = 2, .reserved_pointers = {1}},
                        {.phi = SVJ_CALL, .K = 100, .T = 0}};
    SvjRequest request = {.greeks = 1, .seed = 1};
    SvjResult found[5];
    int i;

    CHECK_REFUSED(svj_value(0, &black, &market, book, 5, &request, found, NULL), SVJ_ERROR_INVALID_INPUT,
                  "trades[1]: it is a barrier option");
    CHECK(found[0].status == SVJ_OK && found[0].engine == SVJ_ENGINE_GRID && fabs(found[0].price - 13.8323) < 0.004);
    for (i = 1; i < 4; i++) CHECK(found[i].status == SVJ_ERROR_INVALID_INPUT && isnan(found[i].price) && !found[i].engine);
    CHECK(found[4].status == SVJ_ERROR_UNDEFINED && found[4].price == 0 && isnan(found[4].gamma));
    CHECK(strstr(svj_last_notes(), "warning: `seed` has no effect") == svj_last_notes());
    CHECK(svj_value(0, &black, &market, book, 1, NULL, found, NULL) == SVJ_OK && !*svj_last_notes());
    CHECK(svj_value(0, &black, &market, NULL, 0, NULL, NULL, NULL) == SVJ_OK);

    request.gradient = 1;
    CHECK_REFUSED(svj_value(0, &black, &market, book, 1, &request, found, NULL), SVJ_ERROR_NULL_POINTER, "gradients");
    CHECK(found[0].status == SVJ_ERROR_NULL_POINTER && isnan(found[0].price));
    CHECK_REFUSED(svj_value(0, &black, NULL, book, 1, NULL, found, NULL), SVJ_ERROR_NULL_POINTER, "market");
    market.r = 0.01;
    CHECK_REFUSED(svj_value(0, &black, &market, book, 1, NULL, found, NULL), SVJ_ERROR_INVALID_INPUT, "give one");
}

/* Without noise, the variance follows each piece's theta at once, and Black's formula has the price. */
static void pieces(void)
{
    const double knot = 0.5;
    SvjParams params[2] = {{.V0 = 0.01, .kappa = 1e6, .theta = 0.01}, {.kappa = 1e6, .theta = 0.07}}, gradients[4];
    const SvjMarket market = {.St0 = 100};
    const SvjTrade book[] = {{.phi = SVJ_CALL, .K = 100, .T = 1}, {.payoff = SVJ_PAYOFF_VARIANCE_SWAP, .T = 2}};
    SvjRequest request = {.knots = &knot, .knot_count = 1, .gradient = 1};
    SvjResult found[2];

    CHECK(svj_value(SVJ_HESTON, params, &market, book, 2, &request, found, gradients) == SVJ_OK);
    CHECK(fabs(found[0].price - 100 * erf(0.1 / sqrt(2))) < 1e-4 && fabs(found[1].fair_strike - sqrt(0.055)) < 1e-6);
    CHECK(fabs(gradients[2].theta - 0.25) < 1e-5 && fabs(gradients[3].theta - 0.75) < 1e-5 && gradients[3].V0 == 0);
    request.distribution = 1;
    CHECK(svj_value(SVJ_HESTON, params, &market, book, 1, &request, found, gradients) == SVJ_OK);
    CHECK(fabs(found[0].local_vol - sqrt(0.07)) < 1e-6 && fabs(found[0].distribution - 0.5 * erfc(-0.1 / sqrt(2))) < 1e-6);
    params[1].V0 = 0.02;
    CHECK_REFUSED(svj_value(SVJ_HESTON, params, &market, book, 1, &request, found, gradients), SVJ_ERROR_INVALID_INPUT,
                  "V0 cannot change");
}

/* The mean of one fixing is the spot at expiry. */
static void simulated(void)
{
    const SvjCashDividend paid = {0.5, 2};
    const SvjMarket market = {.St0 = 100, .cash_dividends = &paid, .dividend_count = 1};
    const SvjTrade book[] = {{.payoff = SVJ_PAYOFF_ASIAN, .phi = SVJ_CALL, .K = 100, .T = 1, .date_count = 1}, {.phi = SVJ_CALL, .K = 100, .T = 1}};
    SvjResult found[2], errors[2];
    SvjParams gradients[2], gradient_errors[2];
    SvjRequest request = {.std_error = 0.02, .tolerance = 1e-4, .greeks = 1, .gradient = 1};

    request.std_errors = errors, request.gradient_std_errors = gradient_errors;
    CHECK(svj_value(0, &black, &market, book, 2, &request, found, gradients) == SVJ_OK);
    CHECK(found[0].engine == SVJ_ENGINE_SIMULATION && errors[0].price == found[0].std_error && errors[0].price <= 0.02);
    CHECK(fabs(found[0].delta - found[1].delta) < 4 * errors[0].delta + 1e-3 && isnan(errors[1].delta));
    CHECK(fabs(gradients[0].V0 - gradients[1].V0) < 4 * gradient_errors[0].V0 + 0.1 && gradient_errors[0].V0 > 0);
}

/* Quotes from a known market, fitted without their yields, give that market back between their expiries. */
static void from_a_fit(void)
{
    const SvjCashDividend paid = {0.6, 3};
    const SvjMarket truth = {.St0 = 100, .r = 0.06, .divid = 0.01, .cash_dividends = &paid, .dividend_count = 1};
    const SvjTrade book[] = {{.phi = SVJ_CALL, .K = 85, .T = 0.65, .exercise = SVJ_AMERICAN}, {.phi = SVJ_CALL, .K = 85, .T = 0.55}};
    const SvjRequest one_path = {.paths = 1};
    const double dates[] = {0.55, 1};
    const SvjParams still = {.V0 = 0};
    SvjQuote quotes[QUOTES];
    SvjForward forwards[QUOTES];
    SvjMarket fitted = {.St0 = 100, .cash_dividends = &paid, .dividend_count = 1, .forwards = forwards, .forward_count = QUOTES};
    SvjResult found[2], want[2];
    SvjFit fit;
    double spots[2];
    int i;

    memset(quotes, 0, sizeof quotes);
    for (i = 0; i < QUOTES; i++) {
        const SvjOption option = {i % 2 ? SVJ_PUT : SVJ_CALL, 100, 90 + 5 * (i / 2 % STRIKES), 0.5 * (1 + i / (2 * STRIKES)), 0.06, 0};
        const SvjTrade trade = {.phi = option.phi, .K = option.K, .T = option.T, .exercise = SVJ_AMERICAN};
        CHECK(svj_value(0, &black, &truth, &trade, 1, NULL, found, NULL) == SVJ_OK);
        quotes[i].option = option, quotes[i].value = found[0].price, quotes[i].exercise = SVJ_AMERICAN;
    }
    CHECK(svj_calibrate_chain(0, quotes, QUOTES, &paid, 1, 1, NULL, NULL, NULL, NULL, &fit, NULL, forwards) == SVJ_OK);
    CHECK(strstr(svj_last_notes(), "quotes left out: in the money") != NULL && forwards[0].T == 0.5);
    CHECK(svj_value(0, &fit.params, &fitted, book, 2, NULL, found, NULL) == SVJ_OK);
    CHECK(svj_value(0, &black, &truth, book, 2, NULL, want, NULL) == SVJ_OK);
    for (i = 0; i < 2; i++) CHECK_CLOSE(found[i].price, want[i].price, 0.005);

    CHECK(svj_market_paths(0, &still, &fitted, dates, 2, &one_path, 2, spots, NULL) == SVJ_OK);
    CHECK_CLOSE(spots[0], 100 * exp(0.05 * 0.55), 0.005);
    CHECK_CLOSE(spots[1], 100 * exp(0.05) - 3 * exp(0.05 * 0.4), 0.005);
    CHECK_REFUSED(svj_market_paths(0, &still, &fitted, dates, 1, &one_path, 2, spots, NULL), SVJ_ERROR_INVALID_INPUT, "paths * dates");
}

int main(void)
{
    refusals();
    pieces();
    simulated();
    from_a_fit();
    return 0;
}
