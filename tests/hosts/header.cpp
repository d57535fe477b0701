// svj.hpp passes every term on, owns its results, and throws the library's messages.
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "svj.hpp"

using namespace svj;

#define CHECK(condition) ((condition) ? (void)0 : (std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition), std::exit(1)))

template <class Call> static bool throws(const char *words, Call call)
{
    try {
        call();
    } catch (const Error &error) {
        return error.status() != SVJ_OK && std::string(error.what()).find(words) != std::string::npos;
    }
    return false;
}

static Model heston()
{
    Params params{};
    params.V0 = 0.04, params.kappa = 4, params.theta = 0.25, params.sigmav = 1, params.rho = -0.5;
    return {ModelKind::heston, params};
}

// Lewis's call, in several disguises.
static void terms()
{
    const double price = 16.070154917028834;
    const Trade call(Type::call, 100, 1);
    Trade one_date = call.with(Payoff::geometric_asian), started(Type::call, 1, 1);
    one_date.dates = {1};
    started.payoff = Payoff::forward_start, started.reset = -0.5, started.fixings = {100};
    Model pieces = heston();
    pieces.params.push_back(pieces.params[0]), pieces.knots = {0.5};
    Market curves(100);
    curves.rate_curve = {{0.5, 0.05}, {1, 0.01}}, curves.dividend_curve = {{1, 0.02}};
    Request request;
    request.gradient = true;
    const Valuations found = value(pieces, curves, {call, one_date, started}, request);
    for (const SvjResult &result : found.results) CHECK(std::fabs(result.price - price) < 1e-9);
    CHECK(found.gradients.size() == 6 && std::fabs(found.gradients[0].V0 - 10.17926540) < 1e-7);
    CHECK(std::fabs(implied_vol({option(Type::call, 100, 100, 1, 0.02)}, {8.9160372785725368})[0] - 0.2) < 1e-12);

    // Haug's down-and-out call with a rebate.
    Params flat{};
    flat.V0 = 0.0625;
    Trade out = Trade(Type::call, 90, 0.5).with_barrier(BarrierKind::down_out, 95);
    out.rebate = 3;
    CHECK(std::fabs(value({ModelKind::black_scholes, flat}, Market(100, 0.08, 0.04), {out}).results[0].price - 9.0246) < 1e-3);
}

static void failures()
{
    const std::vector<Trade> book = {Trade(Type::put, 100, 1), Trade(Type::put, -5, 1)};
    CHECK(throws("trades[1]: K is -5", [&] { value(heston(), Market(100), book); }));
    Request request;
    request.keep_going = true;
    const Valuations found = value(heston(), Market(100), book, request);
    CHECK(found.results[0].price > 0 && found.results[1].status == SVJ_ERROR_INVALID_INPUT && !found.first_failure.empty());
    Model bad = heston();
    bad.params[0].rho = 2;
    CHECK(throws("rho is 2", [&] { value(bad, Market(100), book, request); }));
    bad.knots = {1};
    CHECK(throws("knots", [&] { value(bad, Market(100), book); }));
    CHECK(throws("too few quotes", [] { calibrate(ModelKind::heston, {}); }));
    CHECK(value(heston(), Market(100), {}).results.empty());
}

// Black-Scholes prices at a rate of 3%, a yield of 1% and a volatility of 20%.
static void parity()
{
    const double table[3][3] = {{90, 14.659, 2.994}, {100, 8.827, 6.867}, {110, 4.895, 12.639}};
    std::vector<Quote> quotes;
    for (const auto &row : table) {
        quotes.emplace_back(option(Type::call, 100, row[0], 1, 0.03), Unit::price, row[1]);
        quotes.emplace_back(option(Type::put, 100, row[0], 1, 0.03), Unit::price, row[2]);
    }
    FitSettings settings;
    settings.from_parity = true;
    const Fit fit = calibrate(ModelKind::black_scholes, quotes, settings);
    CHECK(std::fabs(value(fit.model, *fit.market, {Trade(Type::put, 110, 1)}).results[0].price - 12.639) < 2e-3);
    CHECK(calibrate(ModelKind::black_scholes, quotes, settings.fix(&Params::V0, 0.09)).model.params[0].V0 == 0.09);
}

int main()
{
    terms(), failures(), parity();
    CHECK(self_test().find(" passed ") != std::string::npos);
}
