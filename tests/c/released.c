/* The C interface as released. A line here never changes: a release that adds to the interface adds
 * lines, and takes new fields from `reserved`. It fails to compile or link if a promise is broken. */
#include <stddef.h>

#include "grad_svj.h"

#define JOIN(a, b) a##b
#define AT_LINE(line) JOIN(broken_promise_on_line_, line)
#define HOLDS(condition) extern char AT_LINE(__LINE__)[(condition) ? 1 : -1]
/* Pointers to different types cannot be compared. */
#define FIELD(owner, offset, type, name) HOLDS(offsetof(owner, name) == (offset) && sizeof(&((owner *)0)->name == (type *)0))
#define POINTER sizeof(void *)

typedef int32_t (*Progress)(void *, double);
typedef double State[16];

HOLDS(SVJ_BACKEND_AUTOMATIC == 0);
HOLDS(SVJ_BACKEND_PORTABLE == 1);
HOLDS(SVJ_BACKEND_AVX2 == 2);
HOLDS(SVJ_BACKEND_AVX512 == 3);
HOLDS(SVJ_BACKEND_NEON == 4);
HOLDS(SVJ_VANILLA == 0);
HOLDS(SVJ_DOWN_OUT == 1);
HOLDS(SVJ_DOWN_IN == 2);
HOLDS(SVJ_UP_OUT == 3);
HOLDS(SVJ_UP_IN == 4);
HOLDS(SVJ_METHOD_AUTOMATIC == 0);
HOLDS(SVJ_METHOD_TWO_PROBABILITIES == 1);
HOLDS(SVJ_METHOD_SINGLE_INTEGRAL == 2);
HOLDS(SVJ_METHOD_COS == 3);
HOLDS(SVJ_BLACK_SCHOLES == 0);
HOLDS(SVJ_HESTON == 1);
HOLDS(SVJ_MERTON == 2);
HOLDS(SVJ_HESTMERT == 3);
HOLDS(SVJ_KOU == 4);
HOLDS(SVJ_HESTON_KOU == 5);
HOLDS(SVJ_STOCHASTIC_INTENSITY == 6);
HOLDS(SVJ_SVJJ == 7);
HOLDS(SVJ_NORM_AUTOMATIC == 0);
HOLDS(SVJ_NORM_PRICE == 1);
HOLDS(SVJ_NORM_RELATIVE == 2);
HOLDS(SVJ_NORM_VOLATILITY == 3);
HOLDS(SVJ_CALL == 1);
HOLDS(SVJ_PUT == -1);
HOLDS(SVJ_SCHEME_QE == 0);
HOLDS(SVJ_SCHEME_EULER_FULL_TRUNCATION == 1);
HOLDS(SVJ_SCHEME_EULER_ABSORPTION == 2);
HOLDS(SVJ_SCHEME_EULER_REFLECTION == 3);
HOLDS(SVJ_SCHEME_MILSTEIN == 4);
HOLDS(SVJ_SCHEME_EXACT == 5);
HOLDS(SVJ_SEARCH_GLOBAL == 0);
HOLDS(SVJ_SEARCH_LOCAL == 1);
HOLDS(SVJ_SEARCH_ANNEALING == 2);
HOLDS(SVJ_SEARCH_STAGED == 3);
HOLDS(SVJ_OK == 0);
HOLDS(SVJ_ERROR_NULL_POINTER == 1);
HOLDS(SVJ_ERROR_INVALID_INPUT == 2);
HOLDS(SVJ_ERROR_NO_CONVERGENCE == 3);
HOLDS(SVJ_ERROR_UNDEFINED == 4);
HOLDS(SVJ_ERROR_INTERNAL == 5);
HOLDS(SVJ_ERROR_ARBITRAGE == 6);
HOLDS(SVJ_ERROR_CANCELLED == 7);
HOLDS(SVJ_ERROR_OUT_OF_MEMORY == 8);
HOLDS(SVJ_STOP_FAILED == 0);
HOLDS(SVJ_STOP_CONVERGED == 1);
HOLDS(SVJ_STOP_ITERATION_LIMIT == 2);
HOLDS(SVJ_STOP_STALLED == 3);
HOLDS(SVJ_UNIT_PRICE == 0);
HOLDS(SVJ_UNIT_VOLATILITY == 1);
HOLDS(SVJ_WEIGHTS_EQUAL == 0);
HOLDS(SVJ_WEIGHTS_GIVEN == 1);
HOLDS(SVJ_WEIGHTS_MATURITY == 2);
HOLDS(SVJ_WEIGHTS_SPREAD == 3);

HOLDS(sizeof(SvjParams) == 256);
FIELD(SvjParams, 0, double, V0);
FIELD(SvjParams, 8, double, kappa);
FIELD(SvjParams, 16, double, theta);
FIELD(SvjParams, 24, double, sigmav);
FIELD(SvjParams, 32, double, rho);
FIELD(SvjParams, 40, double, lambda);
FIELD(SvjParams, 48, double, m0);
FIELD(SvjParams, 56, double, v);
FIELD(SvjParams, 64, double, p_up);
FIELD(SvjParams, 72, double, eta_up);
FIELD(SvjParams, 80, double, eta_down);
FIELD(SvjParams, 88, double, kappa_lambda);
FIELD(SvjParams, 96, double, theta_lambda);
FIELD(SvjParams, 104, double, sigma_lambda);
FIELD(SvjParams, 112, double, lambda_v);
FIELD(SvjParams, 120, double, mu_v);
FIELD(SvjParams, 128, double, lambda_c);
FIELD(SvjParams, 136, double, rho_j);

HOLDS(sizeof(SvjOption) == 48);
FIELD(SvjOption, 0, double, phi);
FIELD(SvjOption, 8, double, St0);
FIELD(SvjOption, 16, double, K);
FIELD(SvjOption, 24, double, T);
FIELD(SvjOption, 32, double, r);
FIELD(SvjOption, 40, double, divid);

HOLDS(sizeof(SvjQuote) == 112);
FIELD(SvjQuote, 0, SvjOption, option);
FIELD(SvjQuote, 48, double, value);
FIELD(SvjQuote, 56, double, bid);
FIELD(SvjQuote, 64, double, ask);
FIELD(SvjQuote, 72, double, weight);
FIELD(SvjQuote, 80, int32_t, unit);

HOLDS(sizeof(SvjFitSettings) == 112 + 2 * POINTER);
FIELD(SvjFitSettings, 0, double, penalty);
FIELD(SvjFitSettings, 8, uint64_t, seed);
FIELD(SvjFitSettings, 16, int32_t, norm);
FIELD(SvjFitSettings, 20, int32_t, weights);
FIELD(SvjFitSettings, 24, int32_t, search);
FIELD(SvjFitSettings, 28, int32_t, feller);
FIELD(SvjFitSettings, 32, int32_t, max_iterations);
FIELD(SvjFitSettings, 36, int32_t, threads);
FIELD(SvjFitSettings, 112, Progress, progress);
FIELD(SvjFitSettings, 112 + POINTER, void *, context);

HOLDS(sizeof(SvjFit) == 768);
FIELD(SvjFit, 0, SvjParams, params);
FIELD(SvjFit, 256, SvjParams, std_errors);
FIELD(SvjFit, 512, double, objective);
FIELD(SvjFit, 520, double, rmse_price);
FIELD(SvjFit, 528, double, rmse_volatility);
FIELD(SvjFit, 536, double, mean_absolute_error);
FIELD(SvjFit, 544, double, mean_half_spread);
FIELD(SvjFit, 552, double, feller_ratio);
FIELD(SvjFit, 560, int32_t, with_spread);
FIELD(SvjFit, 564, int32_t, inside_spread);
FIELD(SvjFit, 568, int32_t, acceptable);
FIELD(SvjFit, 572, uint32_t, at_bound);
FIELD(SvjFit, 576, uint32_t, unidentified);
FIELD(SvjFit, 580, int32_t, iterations);
FIELD(SvjFit, 584, int32_t, stop);
FIELD(SvjFit, 588, int32_t, without_volatility);

HOLDS(sizeof(SvjFittedQuote) == 64);
FIELD(SvjFittedQuote, 0, double, price);
FIELD(SvjFittedQuote, 8, double, volatility);
FIELD(SvjFittedQuote, 16, double, price_error);
FIELD(SvjFittedQuote, 24, double, volatility_error);

HOLDS(sizeof(SVJPARAMS) == 136);
FIELD(SVJPARAMS, 0, double, phi);
FIELD(SVJPARAMS, 8, int, type_f);
FIELD(SVJPARAMS, 16, double, St0);
FIELD(SVJPARAMS, 24, double, K);
FIELD(SVJPARAMS, 32, double, T);
FIELD(SVJPARAMS, 40, double, r);
FIELD(SVJPARAMS, 48, double, divid);
FIELD(SVJPARAMS, 56, int, heston);
FIELD(SVJPARAMS, 64, double, kappa);
FIELD(SVJPARAMS, 72, double, theta);
FIELD(SVJPARAMS, 80, double, sigmav);
FIELD(SVJPARAMS, 88, double, rho);
FIELD(SVJPARAMS, 96, double, V0);
FIELD(SVJPARAMS, 104, int, merton);
FIELD(SVJPARAMS, 112, double, lambda);
FIELD(SVJPARAMS, 120, double, m0);
FIELD(SVJPARAMS, 128, double, v);

HOLDS(sizeof(SvjSettings) == 128);
FIELD(SvjSettings, 0, double, tolerance);
FIELD(SvjSettings, 8, double, strip_width);
FIELD(SvjSettings, 16, double, cos_range);
FIELD(SvjSettings, 24, int32_t, method);
FIELD(SvjSettings, 28, int32_t, threads);
FIELD(SvjSettings, 32, int32_t, backend);
FIELD(SvjSettings, 36, int32_t, strip_points);
FIELD(SvjSettings, 40, int32_t, cos_terms);

HOLDS(sizeof(SvjGreeks) == 128);
FIELD(SvjGreeks, 0, double, price);
FIELD(SvjGreeks, 8, double, delta);
FIELD(SvjGreeks, 16, double, gamma);
FIELD(SvjGreeks, 24, double, theta);
FIELD(SvjGreeks, 32, double, vega);
FIELD(SvjGreeks, 40, double, rho_rate);
FIELD(SvjGreeks, 48, double, rho_dividend);
FIELD(SvjGreeks, 56, double, p1);
FIELD(SvjGreeks, 64, double, p2);
FIELD(SvjGreeks, 72, double, rho_fixed_forward);

HOLDS(sizeof(SvjForward) == 64);
FIELD(SvjForward, 0, double, forward);
FIELD(SvjForward, 8, double, discount);
FIELD(SvjForward, 16, double, r);
FIELD(SvjForward, 24, double, divid);
FIELD(SvjForward, 32, double, atm_volatility);

HOLDS(sizeof(SvjBarrierOption) == 96);
FIELD(SvjBarrierOption, 0, SvjOption, option);
FIELD(SvjBarrierOption, 48, double, barrier);
FIELD(SvjBarrierOption, 56, int32_t, kind);

HOLDS(sizeof(SvjSimulation) == 112 + 2 * POINTER);
FIELD(SvjSimulation, 0, uint64_t, paths);
FIELD(SvjSimulation, 8, uint64_t, first_path);
FIELD(SvjSimulation, 16, uint64_t, seed);
FIELD(SvjSimulation, 24, double, monitoring);
FIELD(SvjSimulation, 32, int32_t, steps);
FIELD(SvjSimulation, 36, int32_t, scheme);
FIELD(SvjSimulation, 40, int32_t, no_antithetic);
FIELD(SvjSimulation, 44, int32_t, no_control_variate);
FIELD(SvjSimulation, 48, int32_t, threads);
FIELD(SvjSimulation, 52, int32_t, backend);
FIELD(SvjSimulation, 112, Progress, progress);
FIELD(SvjSimulation, 112 + POINTER, void *, context);

HOLDS(sizeof(SvjEstimate) == 256);
FIELD(SvjEstimate, 0, double, price);
FIELD(SvjEstimate, 8, double, std_error);
FIELD(SvjEstimate, 16, double, hit_probability);
FIELD(SvjEstimate, 24, double, paths);
FIELD(SvjEstimate, 32, double, steps);
FIELD(SvjEstimate, 40, double, bias);
FIELD(SvjEstimate, 128, State, state);

HOLDS(SVJ_EUROPEAN == 0 && SVJ_AMERICAN == 1);
FIELD(SvjQuote, 84, int32_t, exercise);

HOLDS(sizeof(SvjCashDividend) == 16);
FIELD(SvjCashDividend, 0, double, time);
FIELD(SvjCashDividend, 8, double, amount);

HOLDS(sizeof(SvjProduct) == 128);
FIELD(SvjProduct, 0, SvjOption, option);
FIELD(SvjProduct, 48, double, lower);
FIELD(SvjProduct, 56, double, upper);
FIELD(SvjProduct, 64, double, rebate);
FIELD(SvjProduct, 72, double, monitoring);
FIELD(SvjProduct, 80, int32_t, exercise);
FIELD(SvjProduct, 84, int32_t, knocks_in);
FIELD(SvjProduct, 88, int32_t, touch);

HOLDS(sizeof(SvjGridSettings) == 112 + 2 * POINTER);
FIELD(SvjGridSettings, 0, double, tolerance);
FIELD(SvjGridSettings, 8, int32_t, greeks);
FIELD(SvjGridSettings, 12, int32_t, gradient);
FIELD(SvjGridSettings, 16, int32_t, threads);
FIELD(SvjGridSettings, 20, int32_t, backend);
FIELD(SvjGridSettings, 112, Progress, progress);
FIELD(SvjGridSettings, 112 + POINTER, void *, context);

HOLDS(sizeof(SvjValuation) == 128);
FIELD(SvjValuation, 0, double, price);
FIELD(SvjValuation, 8, double, error);
FIELD(SvjValuation, 16, double, delta);
FIELD(SvjValuation, 24, double, gamma);
FIELD(SvjValuation, 32, double, theta);
FIELD(SvjValuation, 40, double, vega);
FIELD(SvjValuation, 48, double, rho_rate);
FIELD(SvjValuation, 56, double, rho_dividend);
FIELD(SvjValuation, 64, double, exercise_boundary);
FIELD(SvjValuation, 72, double, far_exercise_boundary);

int32_t (*released_svj_calibrate_chain)(
    int32_t, const SvjQuote *, size_t, const SvjCashDividend *, size_t, int32_t, const SvjParams *, const SvjParams *,
    const SvjParams *, const SvjFitSettings *, SvjFit *, SvjFittedQuote *, SvjForward *) = svj_calibrate_chain;
int32_t (*released_svj_grid_price)(
    int32_t, const SvjParams *, const SvjProduct *, size_t, const SvjCashDividend *, size_t, const SvjGridSettings *,
    SvjValuation *, SvjParams *) = svj_grid_price;
int32_t (*released_svj_grid_implied_volatility)(
    const SvjProduct *, const double *, size_t, const SvjCashDividend *, size_t, double *) = svj_grid_implied_volatility;
int32_t (*released_svj_default_bounds)(int32_t, SvjParams *, SvjParams *) = svj_default_bounds;
int32_t (*released_svj_calibrate)(
    int32_t, const SvjQuote *, size_t, const SvjParams *, const SvjParams *, const SvjParams *,
    const SvjFitSettings *, SvjFit *, SvjFittedQuote *) = svj_calibrate;
const char *(*released_svj_version)(void) = svj_version;
const char *(*released_svj_backend)(void) = svj_backend;
const char *(*released_svj_model_name)(int32_t) = svj_model_name;
const char *(*released_svj_param_name)(int32_t, int32_t) = svj_param_name;
int32_t (*released_svj_param_field)(int32_t, int32_t) = svj_param_field;
int (*released_calc_price_svj)(SVJPARAMS *, double *, double *) = calc_price_svj;
int32_t (*released_svj_price)(int32_t, const SvjParams *, const SvjOption *, size_t, const SvjSettings *, double *) =
    svj_price;
int32_t (*released_svj_gradient)(
    int32_t, const SvjParams *, const SvjOption *, size_t, const SvjSettings *, double *, SvjParams *) = svj_gradient;
int32_t (*released_svj_greeks)(
    int32_t, const SvjParams *, const SvjOption *, size_t, const SvjSettings *, SvjGreeks *) = svj_greeks;
int32_t (*released_svj_model_volatility)(
    int32_t, const SvjParams *, const SvjOption *, size_t, const SvjSettings *, double *) = svj_model_volatility;
int32_t (*released_svj_implied_volatility)(const SvjOption *, const double *, size_t, double *) =
    svj_implied_volatility;
int32_t (*released_svj_simulate)(
    int32_t, const SvjParams *, const SvjBarrierOption *, size_t, const SvjSimulation *, SvjEstimate *) = svj_simulate;
int32_t (*released_svj_merge)(const SvjEstimate *, size_t, SvjEstimate *) = svj_merge;
int32_t (*released_svj_paths)(
    int32_t, const SvjParams *, const SvjOption *, const SvjSimulation *, size_t, double *, double *) = svj_paths;
int32_t (*released_svj_barrier_formula)(const SvjBarrierOption *, double, double *) = svj_barrier_formula;
int32_t (*released_svj_barrier_tree)(const SvjBarrierOption *, double, int32_t, double *) = svj_barrier_tree;
int32_t (*released_svj_forwards)(const SvjQuote *, size_t, int32_t, SvjForward *) = svj_forwards;
int32_t (*released_svj_characteristic_function)(int32_t, const SvjParams *, double, const double *, size_t, double *) =
    svj_characteristic_function;
int32_t (*released_svj_struct_size)(const char *) = svj_struct_size;
const char *(*released_svj_last_error)(void) = svj_last_error;
const char *(*released_svj_status_text)(int32_t) = svj_status_text;
int (*released_calc_grad_svj)(SVJPARAMS *, int, double *) = calc_grad_svj;

HOLDS(SVJ_DOUBLE_OUT == 5);
HOLDS(SVJ_DOUBLE_IN == 6);
HOLDS(SVJ_ENGINE_AUTOMATIC == 0);
HOLDS(SVJ_ENGINE_FOURIER == 1);
HOLDS(SVJ_ENGINE_GRID == 2);
HOLDS(SVJ_ENGINE_SIMULATION == 3);
HOLDS(SVJ_ENGINE_FORMULA == 4);
HOLDS(SVJ_ENGINE_TREE == 5);
HOLDS(SVJ_ENGINE_INTEGRAL == 6);
HOLDS(SVJ_AMERICAN == 1);
HOLDS(SVJ_BERMUDAN == 2);
HOLDS(SVJ_PAYOFF_VANILLA == 0);
HOLDS(SVJ_PAYOFF_TOUCH == 1);
HOLDS(SVJ_PAYOFF_DIGITAL == 2);
HOLDS(SVJ_PAYOFF_ASSET_DIGITAL == 3);
HOLDS(SVJ_PAYOFF_FORWARD_START == 4);
HOLDS(SVJ_PAYOFF_GEOMETRIC_ASIAN == 5);
HOLDS(SVJ_PAYOFF_VARIANCE_SWAP == 6);
HOLDS(SVJ_PAYOFF_VOLATILITY_SWAP == 7);
HOLDS(SVJ_PAYOFF_VIX == 8);
HOLDS(SVJ_PAYOFF_ASIAN == 9);
FIELD(SvjForward, 40, double, T);

HOLDS(sizeof(SvjCurvePoint) == 16);
FIELD(SvjCurvePoint, 0, double, T);
FIELD(SvjCurvePoint, 8, double, rate);

HOLDS(sizeof(SvjMarket) == 88 + 14 * POINTER);
FIELD(SvjMarket, 0, double, St0);
FIELD(SvjMarket, 8, double, r);
FIELD(SvjMarket, 16, double, divid);
FIELD(SvjMarket, 88 + 6 * POINTER, const SvjCurvePoint *, rate_curve);
FIELD(SvjMarket, 88 + 7 * POINTER, size_t, rate_curve_count);
FIELD(SvjMarket, 88 + 8 * POINTER, const SvjCurvePoint *, dividend_curve);
FIELD(SvjMarket, 88 + 9 * POINTER, size_t, dividend_curve_count);
FIELD(SvjMarket, 88 + 10 * POINTER, const SvjCashDividend *, cash_dividends);
FIELD(SvjMarket, 88 + 11 * POINTER, size_t, dividend_count);
FIELD(SvjMarket, 88 + 12 * POINTER, const SvjForward *, forwards);
FIELD(SvjMarket, 88 + 13 * POINTER, size_t, forward_count);

HOLDS(sizeof(SvjResult) == 288);
FIELD(SvjResult, 0, double, price);
FIELD(SvjResult, 8, double, error);
FIELD(SvjResult, 16, double, std_error);
FIELD(SvjResult, 24, double, implied_vol);
FIELD(SvjResult, 32, double, delta);
FIELD(SvjResult, 40, double, gamma);
FIELD(SvjResult, 48, double, theta);
FIELD(SvjResult, 56, double, vega);
FIELD(SvjResult, 64, double, rho_rate);
FIELD(SvjResult, 72, double, rho_dividend);
FIELD(SvjResult, 80, double, p1);
FIELD(SvjResult, 88, double, p2);
FIELD(SvjResult, 96, double, rho_fixed_forward);
FIELD(SvjResult, 104, double, exercise_boundary);
FIELD(SvjResult, 112, double, far_exercise_boundary);
FIELD(SvjResult, 120, double, fair_strike);
FIELD(SvjResult, 128, double, density);
FIELD(SvjResult, 136, double, distribution);
FIELD(SvjResult, 144, double, local_vol);
FIELD(SvjResult, 152, double, vanna);
FIELD(SvjResult, 160, double, volga);
FIELD(SvjResult, 280, int32_t, status);
FIELD(SvjResult, 284, int32_t, engine);

HOLDS(sizeof(SvjRequest) == 168 + 12 * POINTER);
FIELD(SvjRequest, 0, double, tolerance);
FIELD(SvjRequest, 8, double, std_error);
FIELD(SvjRequest, 16, uint64_t, paths);
FIELD(SvjRequest, 24, uint64_t, seed);
FIELD(SvjRequest, 32, int32_t, steps);
FIELD(SvjRequest, 36, int32_t, engine);
FIELD(SvjRequest, 40, int32_t, greeks);
FIELD(SvjRequest, 44, int32_t, gradient);
FIELD(SvjRequest, 48, int32_t, implied_vol);
FIELD(SvjRequest, 52, int32_t, distribution);
FIELD(SvjRequest, 56, int32_t, threads);
FIELD(SvjRequest, 60, int32_t, backend);
FIELD(SvjRequest, 168 + 6 * POINTER, const double *, knots);
FIELD(SvjRequest, 168 + 7 * POINTER, size_t, knot_count);
FIELD(SvjRequest, 168 + 8 * POINTER, SvjResult *, std_errors);
FIELD(SvjRequest, 168 + 9 * POINTER, SvjParams *, gradient_std_errors);
FIELD(SvjRequest, 168 + 10 * POINTER, Progress, progress);
FIELD(SvjRequest, 168 + 11 * POINTER, void *, context);

HOLDS(sizeof(SvjTrade) == 160 + 10 * POINTER);
FIELD(SvjTrade, 0, double, phi);
FIELD(SvjTrade, 8, double, K);
FIELD(SvjTrade, 16, double, T);
FIELD(SvjTrade, 24, double, barrier);
FIELD(SvjTrade, 32, double, upper);
FIELD(SvjTrade, 40, double, rebate);
FIELD(SvjTrade, 48, double, monitoring);
FIELD(SvjTrade, 56, double, reset);
FIELD(SvjTrade, 64, double, elapsed);
FIELD(SvjTrade, 72, double, realised);
FIELD(SvjTrade, 80, int32_t, payoff);
FIELD(SvjTrade, 84, int32_t, exercise);
FIELD(SvjTrade, 88, int32_t, kind);
FIELD(SvjTrade, 160 + 6 * POINTER, const double *, dates);
FIELD(SvjTrade, 160 + 7 * POINTER, size_t, date_count);
FIELD(SvjTrade, 160 + 8 * POINTER, const double *, fixings);
FIELD(SvjTrade, 160 + 9 * POINTER, size_t, fixing_count);

int32_t (*released_svj_recalibrate)(int32_t, const SvjQuote *, size_t, const SvjCashDividend *, size_t, const
    SvjParams *, const SvjParams *, const SvjParams *, const SvjParams *, const SvjFitSettings *, SvjFit *,
    SvjFittedQuote *, SvjParams *) = svj_recalibrate;
int32_t (*released_svj_self_test)(char *, size_t) = svj_self_test;
int32_t (*released_svj_market_paths)(int32_t, const SvjParams *, const SvjMarket *, const double *, size_t, const
    SvjRequest *, size_t, double *, double *) = svj_market_paths;
const char *(*released_svj_last_notes)(void) = svj_last_notes;
int32_t (*released_svj_value)(int32_t, const SvjParams *, const SvjMarket *, const SvjTrade *, size_t, const
    SvjRequest *, SvjResult *, SvjParams *) = svj_value;

int main(void)
{
    return released_svj_struct_size("SVJPARAMS") != (int32_t)sizeof(SVJPARAMS);
}
