// Fits Heston's model to implied volatilities, and values a mixed book under the fit.
#include <cstdio>

#include "svj.hpp"

int main()
try {
    using namespace svj;
    const double spot = 100, rate = 0.03;
    const double strikes[] = {80, 90, 100, 110, 120}, maturities[] = {0.25, 1};
    const double smiles[2][5] = {{0.291, 0.243, 0.188, 0.152, 0.151}, {0.258, 0.225, 0.193, 0.165, 0.149}};
    std::vector<Quote> quotes;
    for (int expiry = 0; expiry < 2; expiry++)
        for (int strike = 0; strike < 5; strike++)
            quotes.emplace_back(option(Type::call, spot, strikes[strike], maturities[expiry], rate), Unit::vol,
                                smiles[expiry][strike]);

    const Fit fit = calibrate(ModelKind::heston, quotes, FitSettings().fix(&Params::kappa, 2));
    std::printf("rho %.2f, with an RMSE of %.2f points\n", fit.report.params.rho, 100 * fit.report.rmse_volatility);

    const std::vector<Trade> book = {
        Trade(Type::put, 100, 1),
        Trade(Type::put, 100, 1).with(Exercise::american),
        Trade(Type::call, 100, 1).with_barrier(BarrierKind::up_out, 130, 12),
        Trade(Type::call, 100, 1).with(Payoff::asian).with_even_dates(12),
        Trade(Type::none, 0.2, 1).with(Payoff::variance_swap),
    };
    Request request;
    request.greeks = true;
    const Valuations found = value(fit.model, Market(spot, rate), book, request);
    for (const SvjResult &result : found.results)
        std::printf("price %.2f  delta %.2f\n", result.price, result.delta);
    std::fputs(found.notes.c_str(), stderr);
} catch (const svj::Error &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
