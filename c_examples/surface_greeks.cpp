// Prices and Greeks of a Bates surface, on all cores.
#include <cstdio>
#include <vector>

#include "svj.h"

int main()
{
    SvjParams params{};
    params.V0 = 0.04;
    params.kappa = 4.0;
    params.theta = 0.25;
    params.sigmav = 1.0;
    params.rho = -0.5;
    params.lambda = 0.5;
    params.m0 = -0.1;
    params.v = 0.2;

    std::vector<SvjOption> options;
    for (double maturity : {0.25, 1.0, 5.0})
        for (double strike : {80.0, 100.0, 120.0})
            options.push_back({SVJ_CALL, 100.0, strike, maturity, 0.01, 0.02});

    SvjSettings settings{};
    settings.threads = -1;

    std::vector<SvjGreeks> greeks(options.size());
    if (svj_greeks(SVJ_HESTMERT, &params, options.data(), options.size(), &settings, greeks.data()) != SVJ_OK) {
        std::fprintf(stderr, "%s\n", svj_last_error());
        return 1;
    }
    for (std::size_t i = 0; i < options.size(); i++)
        std::printf("T %.2f  K %3.0f  price %11.8f  delta %.8f  gamma %.8f\n", options[i].T, options[i].K,
                    greeks[i].price, greeks[i].delta, greeks[i].gamma);
}
