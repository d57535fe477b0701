/* A call of every exported function, for the tests of what must hold for all of them.
 *
 * Between the calls there is no arithmetic, so they can run with traps enabled. */
#include "check.h"

#define STRIKES 600
#define PAIRED 60
#define PRODUCTS 4
#define PATHS 40
#define STEPS 300

/* The inputs, which prepare() makes once. */
static struct {
    SVJPARAMS original;
    SvjParams params, pieces[2];
    SvjOption options[STRIKES];
    double prices[STRIKES];
    SvjQuote quotes[STRIKES], pairs[PAIRED], american[PAIRED];
    SvjProduct products[PRODUCTS];
    SvjGridSettings grid;
    SvjMarket market, fitted;
    SvjForward forwards[PAIRED];
    SvjTrade trades[STRIKES];
    SvjRequest request;
    SvjBarrierOption barriers[STRIKES];
    SvjEstimate parts[STRIKES];
    SvjSettings settings;
    SvjFitSettings fitting;
    SvjSimulation simulation;
} in;

/* Whatever one call writes. A test with threads gives each its own. */
static OF_EACH_THREAD union Results {
    double numbers[2 * PATHS * (STEPS + 1)];
    struct { double prices[STRIKES]; SvjParams each[STRIKES]; } gradient;
    SvjGreeks greeks[STRIKES];
    struct { SvjFit fit; SvjFittedQuote quotes[STRIKES]; SvjForward forwards[PAIRED]; SvjParams derivatives[PAIRED]; } fit;
    struct { SvjValuation valuations[PRODUCTS]; SvjParams gradients[PRODUCTS]; } grid;
    struct { SvjResult results[STRIKES]; SvjParams gradients[STRIKES]; } value;
    SvjEstimate estimates[STRIKES];
    SvjForward forwards[PAIRED];
} out;

/* The callback of the calls that take one. */
static SvjProgress every_callback;

static void prepare(void)
{
    static const SvjCurvePoint rates[] = {{0.2, 0.03}, {0.6, 0.01}};
    int i;

    example(&in.original, 1, 1);
    example_params(&in.params, SVJ_HESTMERT);
    in.settings.threads = in.simulation.threads = 3;
    in.fitting.max_iterations = 3, in.fitting.search = SVJ_SEARCH_LOCAL;
    in.simulation.paths = PATHS, in.simulation.steps = STEPS;
    for (i = 0; i < STRIKES; i++) {
        const SvjOption option = {SVJ_CALL, 100, 70 + 0.1 * i, 0.25 * (1 + i % 3), 0.01, 0.02};
        in.options[i] = in.quotes[i].option = in.barriers[i].option = option;
        in.barriers[i].option.T = 1, in.barriers[i].kind = SVJ_DOWN_OUT, in.barriers[i].barrier = 80 + i % 3;
    }
    CHECK(svj_price(SVJ_HESTMERT, &in.params, in.options, STRIKES, NULL, in.prices) == SVJ_OK);
    for (i = 0; i < STRIKES; i++) {
        SvjSimulation part = {.paths = 10, .steps = 1};
        part.first_path = 10 * (uint64_t)i;
        in.quotes[i].value = in.prices[i];
        CHECK(svj_simulate(SVJ_HESTMERT, &in.params, in.barriers, 1, &part, &in.parts[i]) == SVJ_OK);
    }
    for (i = 0; i < PAIRED; i++) {
        in.pairs[i].option = in.options[20 * (i / 2)], in.pairs[i].option.phi = i % 2 ? SVJ_PUT : SVJ_CALL;
        CHECK(svj_price(SVJ_HESTMERT, &in.params, &in.pairs[i].option, 1, NULL, &in.pairs[i].value) == SVJ_OK);
        in.american[i] = in.pairs[i], in.american[i].exercise = SVJ_AMERICAN;
    }
    for (i = 0; i < PRODUCTS; i++) in.products[i].option = in.options[300 + i];
    in.products[0].exercise = in.products[1].exercise = SVJ_AMERICAN, in.products[1].option.phi = SVJ_PUT;
    in.products[2].lower = 80, in.products[2].upper = 130, in.products[2].rebate = 1, in.products[2].monitoring = 4;
    in.products[3].lower = 90, in.products[3].knocks_in = 1;
    in.grid.tolerance = 1e-3, in.grid.threads = 3, in.grid.greeks = in.grid.gradient = 1;
    in.market.St0 = 100, in.market.rate_curve = rates, in.market.rate_curve_count = COUNT(rates);
    CHECK(svj_forwards(in.pairs, PAIRED, 1, in.forwards) == SVJ_OK);
    in.fitted.St0 = 100, in.fitted.forwards = in.forwards, in.fitted.forward_count = PAIRED;
    for (i = 0; i < STRIKES; i++) in.trades[i].phi = SVJ_PUT, in.trades[i].K = in.options[i].K, in.trades[i].T = in.options[i].T;
    in.trades[1].exercise = SVJ_AMERICAN, in.trades[2].kind = SVJ_UP_OUT, in.trades[2].barrier = 120;
    for (i = SVJ_PAYOFF_DIGITAL; i <= SVJ_PAYOFF_ASIAN; i++) in.trades[10 + i].payoff = i;
    in.trades[10 + SVJ_PAYOFF_FORWARD_START].K = 1, in.trades[10 + SVJ_PAYOFF_FORWARD_START].reset = 0.1;
    in.trades[10 + SVJ_PAYOFF_GEOMETRIC_ASIAN].date_count = in.trades[10 + SVJ_PAYOFF_ASIAN].date_count = 3;
    for (i = SVJ_PAYOFF_VARIANCE_SWAP; i <= SVJ_PAYOFF_VIX; i++) in.trades[10 + i].phi = 0, in.trades[10 + i].K = 0;
    in.trades[20].exercise = SVJ_BERMUDAN, in.trades[20].date_count = 2;
    in.pieces[0] = in.pieces[1] = in.params, in.pieces[1].theta = 0.1;
    in.request.paths = PATHS, in.request.tolerance = 1e-3, in.request.threads = 3, in.request.greeks = in.request.gradient = 1;
}

#define BOOK SVJ_HESTMERT, &in.params, in.options, STRIKES
#define CALL(number, expression) case number: return context = #expression, (expression)
/* What call() returns after the last one. */
#define NO_MORE (-1)

/* Makes one call, and returns its status. Those numbered from REFUSED on have bad input. */
#define REFUSED 30
static int call(int number)
{
    SvjSettings by_cos = {.method = SVJ_METHOD_COS}, by_strips = {.method = SVJ_METHOD_SINGLE_INTEGRAL};
    static const double points[] = {3, -0.5, -40, 0.1};
    static const SvjCashDividend paid = {0.2, 1};
    static const double quoted[] = {5, 7};
    SvjFitSettings global = {.max_iterations = 3};
    static const double dates[] = {0.25, 1};
    SvjRequest in_pieces = {.gradient = 1, .distribution = 1, .knots = dates, .knot_count = 1};
    SvjRequest simulated = {.paths = PATHS, .steps = 2, .engine = SVJ_ENGINE_SIMULATION};

    memset(&out, 0, sizeof out);
    if (in.request.progress != every_callback)
        in.fitting.progress = in.simulation.progress = in.grid.progress = in.request.progress = every_callback;
    switch (number) {
    CALL(0, calc_price_svj(&in.original, &out.numbers[0], &out.numbers[1]));
    CALL(1, calc_grad_svj(&in.original, 8, out.numbers));
    CALL(2, svj_price(BOOK, NULL, out.numbers));
    CALL(3, svj_price(SVJ_HESTMERT, &in.params, in.options, 30, &by_cos, out.numbers));
    CALL(4, svj_price(SVJ_HESTMERT, &in.params, in.options, 1, &by_strips, out.numbers));
    CALL(5, svj_gradient(BOOK, &in.settings, out.gradient.prices, out.gradient.each));
    CALL(6, svj_greeks(BOOK, &in.settings, out.greeks));
    CALL(7, svj_model_volatility(BOOK, &in.settings, out.numbers));
    CALL(8, svj_implied_volatility(in.options, in.prices, STRIKES, out.numbers));
    CALL(9, svj_default_bounds(SVJ_HESTON, &out.gradient.each[0], &out.gradient.each[1]));
    CALL(10, svj_calibrate(SVJ_HESTON, in.quotes, STRIKES, NULL, NULL, NULL, &in.fitting, &out.fit.fit, out.fit.quotes));
    CALL(11, svj_calibrate(SVJ_BLACK_SCHOLES, in.quotes, STRIKES, NULL, NULL, NULL, &global, &out.fit.fit, NULL));
    CALL(12, svj_simulate(SVJ_HESTMERT, &in.params, in.barriers, STRIKES, &in.simulation, out.estimates));
    CALL(13, svj_merge(in.parts, STRIKES, out.estimates));
    CALL(14, svj_paths(SVJ_HESTMERT, &in.params, in.options, &in.simulation, PATHS * (STEPS + 1), out.numbers,
                       out.numbers + PATHS * (STEPS + 1)));
    CALL(15, svj_barrier_formula(in.barriers, 0.25, out.numbers));
    CALL(16, svj_barrier_tree(in.barriers, 0.25, 500, out.numbers));
    CALL(17, !(svj_version() && svj_backend() && svj_model_name(1) && svj_param_name(1, 0) && svj_last_error()));
    CALL(18, !(svj_param_field(1, 1) == 1 && svj_struct_size("SvjOption") == 48 && svj_status_text(8) && svj_last_notes()));
    CALL(19, svj_characteristic_function(SVJ_HESTMERT, &in.params, 0.5, points, 2, out.numbers));
    CALL(20, svj_forwards(in.pairs, PAIRED, 0, out.forwards));
    CALL(21, svj_grid_price(SVJ_HESTMERT, &in.params, in.products, PRODUCTS, &paid, 1, &in.grid, out.grid.valuations,
                            out.grid.gradients));
    CALL(22, svj_grid_implied_volatility(in.products, quoted, 2, &paid, 1, out.numbers));
    CALL(23, svj_calibrate_chain(SVJ_BLACK_SCHOLES, in.american, PAIRED, NULL, 0, 1, NULL, NULL, NULL, &in.fitting,
                                 &out.fit.fit, out.fit.quotes, out.fit.forwards));
    CALL(24, svj_value(SVJ_HESTMERT, &in.params, &in.fitted, in.trades, STRIKES, &in.request, out.value.results,
                       out.value.gradients));
    CALL(25, svj_value(SVJ_HESTMERT, &in.params, &in.market, in.trades + 2, 2, &simulated, out.value.results, NULL));
    CALL(26, svj_market_paths(SVJ_HESTMERT, &in.params, &in.fitted, dates, 2, &simulated, 2 * PATHS, out.numbers, NULL));
    CALL(27, svj_recalibrate(SVJ_MERTON, in.pairs, PAIRED, NULL, 0, NULL, NULL, NULL, NULL, NULL, &out.fit.fit, NULL,
                             out.fit.derivatives));
    CALL(28, svj_self_test(NULL, 0));
    CALL(29, svj_value(SVJ_HESTMERT, in.pieces, &in.market, in.trades + 300, 3, &in_pieces, out.value.results,
                       out.value.gradients));
    CALL(30, svj_barrier_formula(in.barriers, NAN, out.numbers));
    CALL(31, svj_price(99, &in.params, in.options, STRIKES, NULL, out.numbers));
    CALL(32, svj_implied_volatility(in.options, in.prices + 300, 3, out.numbers));
    CALL(33, svj_merge(in.parts, 0, out.estimates));
    CALL(34, svj_grid_implied_volatility(in.products + 2, quoted, 2, NULL, 0, out.numbers));
    CALL(35, svj_value(SVJ_HESTMERT, &in.params, &in.market, in.trades, 3, &simulated, out.value.results, NULL));
    default: return NO_MORE;
    }
}
