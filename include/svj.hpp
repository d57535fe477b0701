// svj.hpp: the C interface in C++17, with vectors, owned results and exceptions.
//
// This header only passes arguments on. svj.h documents each field, and serves for all that is not here.
#ifndef SVJ_HPP
#define SVJ_HPP

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "svj.h"

namespace svj {

enum class ModelKind {
    black_scholes = SVJ_BLACK_SCHOLES,
    heston = SVJ_HESTON,
    merton = SVJ_MERTON,
    bates = SVJ_HESTMERT,
    kou = SVJ_KOU,
    heston_kou = SVJ_HESTON_KOU,
    stochastic_intensity = SVJ_STOCHASTIC_INTENSITY,
    svjj = SVJ_SVJJ
};
// A swap, a touch and a VIX future have no type.
enum class Type { none = 0, call = SVJ_CALL, put = SVJ_PUT };
enum class Exercise { european = SVJ_EUROPEAN, american = SVJ_AMERICAN, bermudan = SVJ_BERMUDAN };
enum class Payoff {
    vanilla = SVJ_PAYOFF_VANILLA,
    touch = SVJ_PAYOFF_TOUCH,
    digital = SVJ_PAYOFF_DIGITAL,
    asset_digital = SVJ_PAYOFF_ASSET_DIGITAL,
    forward_start = SVJ_PAYOFF_FORWARD_START,
    geometric_asian = SVJ_PAYOFF_GEOMETRIC_ASIAN,
    variance_swap = SVJ_PAYOFF_VARIANCE_SWAP,
    volatility_swap = SVJ_PAYOFF_VOLATILITY_SWAP,
    vix = SVJ_PAYOFF_VIX,
    asian = SVJ_PAYOFF_ASIAN
};
enum class BarrierKind {
    none = SVJ_VANILLA,
    down_out = SVJ_DOWN_OUT,
    down_in = SVJ_DOWN_IN,
    up_out = SVJ_UP_OUT,
    up_in = SVJ_UP_IN,
    double_out = SVJ_DOUBLE_OUT,
    double_in = SVJ_DOUBLE_IN
};
enum class Engine {
    automatic = SVJ_ENGINE_AUTOMATIC,
    fourier = SVJ_ENGINE_FOURIER,
    grid = SVJ_ENGINE_GRID,
    simulation = SVJ_ENGINE_SIMULATION,
    formula = SVJ_ENGINE_FORMULA,
    tree = SVJ_ENGINE_TREE,
    integral = SVJ_ENGINE_INTEGRAL
};
enum class Unit { price = SVJ_UNIT_PRICE, vol = SVJ_UNIT_VOLATILITY };
enum class Norm {
    automatic = SVJ_NORM_AUTOMATIC,
    price = SVJ_NORM_PRICE,
    relative = SVJ_NORM_RELATIVE,
    vol = SVJ_NORM_VOLATILITY
};
enum class Weights {
    equal = SVJ_WEIGHTS_EQUAL,
    given = SVJ_WEIGHTS_GIVEN,
    maturity = SVJ_WEIGHTS_MATURITY,
    spread = SVJ_WEIGHTS_SPREAD
};
enum class Search {
    global = SVJ_SEARCH_GLOBAL,
    local = SVJ_SEARCH_LOCAL,
    annealing = SVJ_SEARCH_ANNEALING,
    staged = SVJ_SEARCH_STAGED
};

// What a call that fails throws. what() names the cause.
class Error : public std::runtime_error {
public:
    Error(std::int32_t number, const std::string &message) : std::runtime_error(message), status_(number) {}
    // An SvjStatus.
    std::int32_t status() const noexcept { return status_; }

private:
    std::int32_t status_;
};

namespace detail {

inline void check(std::int32_t status)
{
    if (status != SVJ_OK) throw Error(status, svj_last_error());
}

inline void require(bool holds, const char *message)
{
    if (!holds) throw Error(SVJ_ERROR_INVALID_INPUT, message);
}

template <class Choice> std::int32_t number(Choice choice) { return static_cast<std::int32_t>(choice); }

// C takes NULL for "none".
template <class List> auto first(List &items) { return items.empty() ? nullptr : items.data(); }

} // namespace detail

// The fields that the model does not have are not read.
using Params = SvjParams;

// Parameters that are all NaN, which in a fit's settings means "not given".
inline Params unset_params()
{
    Params lower, upper;
    // A call that fails writes NaN to every field, whichever fields this release has.
    svj_default_bounds(-1, &lower, &upper);
    return lower;
}

struct Model {
    Model(ModelKind family, const Params &constant) : kind(family), params{constant} {}

    ModelKind kind;
    // One for each piece of time, and so one more than there are knots.
    std::vector<Params> params;
    std::vector<double> knots;
};

struct Market {
    explicit Market(double price, double flat_rate = 0, double flat_dividend = 0)
        : spot(price), rate(flat_rate), dividend(flat_dividend) {}

    double spot, rate, dividend;
    // Each replaces its flat number, which must then be zero.
    std::vector<SvjCurvePoint> rate_curve, dividend_curve;
    std::vector<SvjCashDividend> cash_dividends;
    // Those of a fit, in place of the rates and the yields.
    std::vector<SvjForward> forwards;
};

// Zero in any term means none.
struct Trade {
    Trade(Type side, double level, double years) : type(side), strike(level), maturity(years) {}

    Trade with(Exercise style) const { Trade own = *this; own.exercise = style; return own; }
    Trade with(Payoff paid) const { Trade own = *this; own.payoff = paid; return own; }
    Trade with_barrier(BarrierKind knocks, double level, double checks_a_year = 0) const
    {
        Trade own = *this;
        own.kind = knocks, own.barrier = level, own.monitoring = checks_a_year;
        return own;
    }
    Trade with_even_dates(std::size_t count) const { Trade own = *this; own.even_dates = count; return own; }

    Type type;
    double strike, maturity;
    Payoff payoff = Payoff::vanilla;
    Exercise exercise = Exercise::european;
    BarrierKind kind = BarrierKind::none;
    double barrier = 0, upper = 0, rebate = 0, monitoring = 0;
    double reset = 0, elapsed = 0, realised = 0;
    // Either a count of even dates up to the expiry, or the years to each date.
    std::size_t even_dates = 0;
    std::vector<double> dates;
    std::vector<double> fixings;
};

// Zero in any number means its default.
struct Request {
    bool greeks = false, gradient = false, implied_vol = false, distribution = false;
    Engine engine = Engine::automatic;
    double tolerance = 0, std_error = 0;
    std::uint64_t paths = 0, seed = 0;
    std::int32_t steps = 0, threads = 0;
    // If true, a trade that is refused throws nothing, and has its status in its result.
    bool keep_going = false;
};

struct Valuations {
    // One for each trade, and the standard errors of the numbers that were simulated.
    std::vector<SvjResult> results, std_errors;
    // If they were asked for: for each trade, one for each piece of time.
    std::vector<Params> gradients, gradient_std_errors;
    // Warnings and notes, a line each.
    std::string notes;
    // With keep_going, why the first trade that failed did so.
    std::string first_failure;
};

// Values each trade with the engine that suits it.
inline Valuations value(const Model &model, const Market &market, const std::vector<Trade> &trades,
                        const Request &request = {})
{
    using detail::first, detail::number;
    detail::require(model.params.size() == model.knots.size() + 1, "a model needs one more params than knots");
    SvjMarket where{};
    where.St0 = market.spot, where.r = market.rate, where.divid = market.dividend;
    where.rate_curve = first(market.rate_curve), where.rate_curve_count = market.rate_curve.size();
    where.dividend_curve = first(market.dividend_curve), where.dividend_curve_count = market.dividend_curve.size();
    where.cash_dividends = first(market.cash_dividends), where.dividend_count = market.cash_dividends.size();
    where.forwards = first(market.forwards), where.forward_count = market.forwards.size();

    std::vector<SvjTrade> book;
    for (const Trade &trade : trades) {
        detail::require(trade.even_dates == 0 || trade.dates.empty(), "a trade has both even_dates and dates");
        SvjTrade &own = book.emplace_back();
        own.phi = number(trade.type), own.K = trade.strike, own.T = trade.maturity;
        own.payoff = number(trade.payoff), own.exercise = number(trade.exercise), own.kind = number(trade.kind);
        own.barrier = trade.barrier, own.upper = trade.upper;
        own.rebate = trade.rebate, own.monitoring = trade.monitoring;
        own.reset = trade.reset, own.elapsed = trade.elapsed, own.realised = trade.realised;
        own.dates = first(trade.dates), own.date_count = trade.even_dates + trade.dates.size();
        own.fixings = first(trade.fixings), own.fixing_count = trade.fixings.size();
    }

    Valuations found;
    found.results.resize(trades.size()), found.std_errors.resize(trades.size());
    found.gradients.resize(request.gradient ? trades.size() * model.params.size() : 0);
    found.gradient_std_errors.resize(found.gradients.size());
    SvjRequest asked{};
    asked.greeks = request.greeks, asked.gradient = request.gradient;
    asked.implied_vol = request.implied_vol, asked.distribution = request.distribution;
    asked.engine = number(request.engine), asked.tolerance = request.tolerance, asked.std_error = request.std_error;
    asked.paths = request.paths, asked.seed = request.seed, asked.steps = request.steps, asked.threads = request.threads;
    asked.knots = first(model.knots), asked.knot_count = model.knots.size();
    asked.std_errors = first(found.std_errors), asked.gradient_std_errors = first(found.gradient_std_errors);

    const std::int32_t status = svj_value(number(model.kind), model.params.data(), &where, first(book), book.size(),
                                          &asked, first(found.results), first(found.gradients));
    // Only the failure of a trade, and not one of the whole call, gives the standard errors a status.
    bool is_of_trades = false;
    for (const SvjResult &own : found.std_errors) is_of_trades = is_of_trades || own.status != SVJ_OK;
    if (request.keep_going && is_of_trades) found.first_failure = svj_last_error();
    else detail::check(status);
    found.notes = svj_last_notes();
    return found;
}

// A European option in a flat market, for a quote or an implied volatility.
inline SvjOption option(Type type, double spot, double strike, double maturity, double rate = 0, double dividend = 0)
{
    return {static_cast<double>(detail::number(type)), spot, strike, maturity, rate, dividend};
}

// The Black-Scholes volatility of each price.
inline std::vector<double> implied_vol(const std::vector<SvjOption> &options, const std::vector<double> &prices)
{
    detail::require(options.size() == prices.size(), "there must be one price for each option");
    std::vector<double> found(prices.size());
    detail::check(svj_implied_volatility(options.data(), prices.data(), prices.size(), found.data()));
    return found;
}

struct Quote {
    Quote(const SvjOption &quoted, Unit kind, double amount) : option(quoted), unit(kind), value(amount) {}

    SvjOption option;
    Unit unit;
    double value;
    double bid = 0, ask = 0, weight = 1;
    Exercise exercise = Exercise::european;
};

struct FitSettings {
    // Holds a parameter, as in fix(&Params::kappa, 2).
    FitSettings &fix(double Params::*param, double held) { return lower.*param = upper.*param = held, *this; }

    Norm norm = Norm::automatic;
    Weights weights = Weights::equal;
    Search search = Search::global;
    bool feller = false;
    // A field that is NaN keeps its default.
    Params start = unset_params(), lower = unset_params(), upper = unset_params();
    double penalty = 0;
    std::uint64_t seed = 0;
    std::int32_t max_iterations = 0, threads = 0;
    std::vector<SvjCashDividend> cash_dividends;
    // If true, the forwards come from put-call parity, and not from the quotes' yields.
    bool from_parity = false;
};

struct Fit {
    Model model;
    // The errors, and whether the search converged.
    SvjFit report;
    std::vector<SvjFittedQuote> quotes;
    // With from_parity, the market of the quotes.
    std::optional<Market> market;
    std::string notes;
};

inline Fit calibrate(ModelKind kind, const std::vector<Quote> &quotes, const FitSettings &settings = {})
{
    using detail::first, detail::number;
    std::vector<SvjQuote> given;
    for (const Quote &quote : quotes) {
        SvjQuote &own = given.emplace_back();
        own.option = quote.option, own.unit = number(quote.unit), own.exercise = number(quote.exercise);
        own.value = quote.value, own.bid = quote.bid, own.ask = quote.ask, own.weight = quote.weight;
    }
    SvjFitSettings asked{};
    asked.norm = number(settings.norm), asked.weights = number(settings.weights), asked.search = number(settings.search);
    asked.feller = settings.feller, asked.penalty = settings.penalty, asked.seed = settings.seed;
    asked.max_iterations = settings.max_iterations, asked.threads = settings.threads;

    SvjFit report;
    std::vector<SvjFittedQuote> fitted(quotes.size());
    std::vector<SvjForward> forwards(quotes.size());
    detail::check(svj_calibrate_chain(number(kind), first(given), given.size(), first(settings.cash_dividends),
                                      settings.cash_dividends.size(), settings.from_parity, &settings.start,
                                      &settings.lower, &settings.upper, &asked, &report, first(fitted), first(forwards)));
    Fit fit{Model(kind, report.params), report, std::move(fitted), std::nullopt, svj_last_notes()};
    if (settings.from_parity) {
        fit.market.emplace(quotes[0].option.St0);
        fit.market->forwards = std::move(forwards), fit.market->cash_dividends = settings.cash_dividends;
    }
    return fit;
}

// Checks the library against published values, and returns the report. It throws if any check fails.
inline std::string self_test()
{
    std::vector<char> report(200000);
    detail::check(svj_self_test(report.data(), report.size()));
    return report.data();
}

} // namespace svj

#endif
