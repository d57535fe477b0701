"""Writes tests/reference/american.csv: American options under Black-Scholes, by QuantLib 1.44."""

import math
import random

import QuantLib as ql

TODAY, DAYS = ql.Date(1, 1, 2025), ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY
# Quadrature points, iterations and nodes. The first is several times as exact as `highPrecisionScheme`.
COARSE, FINE = (200, 16, 32), (600, 30, 48)

# The type's sign, spot, strike, maturity, rate, yield and volatility.
NAMED = {
    "beside-the-boundary": (-1, 84.11, 100, 0.5, 0.05, 0, 0.2),
    "twenty-years": (1, 100, 82.16, 7370 / 365, 0.106, 0.0324, 0.0565),
    "an-hour": (-1, 100.1, 100, 1 / 8760, 0.05, 0.01, 0.3),
    "fifty-years": (-1, 110, 100, 50, 0.02, 0.01, 0.25),
    "no-carry": (-1, 90, 100, 2, 0.06, 0.06, 0.3),
    "yield-just-above": (-1, 90, 100, 0.5, 0.04, 0.046, 0.4),
    "no-rate": (-1, 95, 100, 3, 0, -0.04, 0.2),
    "negative-rate-call": (1, 105, 100, 3, -0.02, 0.01, 0.15),
    "wild": (-1, 50, 100, 1, 0.3, 0.02, 3),
    "calm": (-1, 100.1, 100, 1, 0.03, 0.02, 0.01),
    "far-out": (1, 45, 100, 1, 0.02, 0.07, 0.2),
}


def price(case, scheme=FINE):
    """QuantLib takes dates, so time is rescaled to make the expiry one year."""
    phi, spot, strike, t, r, q, volatility = case
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate * t, DAYS)) for rate in (q, r))
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility * t**0.5, DAYS))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, surface)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if phi > 0 else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + 365))
    option.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpLegendreTanhSinhScheme(*scheme, 1e-13)))
    return option.NPV()


def row(case):
    phi, spot, strike, t, r, q, volatility = case
    middle = price(case)

    def moved(index, step):
        return [price((*case[:index], case[index] + shift, *case[index + 1 :])) for shift in (-step, step)]

    def slope(index, step):
        below, above = moved(index, step)
        return (above - below) / (2 * step)

    step = 1e-3 * spot * min(volatility * t**0.5, 1)
    gamma = (sum(moved(1, step)) - 2 * middle) / step**2
    # Below a rate of zero the put has two boundaries, which QuantLib refuses.
    rhos = [slope(index, 1e-5) if r != 0 else "" for index in (4, 5)]
    greeks = [slope(1, step), gamma, -slope(3, 1e-3 * t), slope(6, 1e-4 * volatility), *rhos]
    within = 0.5 * abs(middle - price(case, COARSE)) + 1e-11
    cells = [*case[:6], f"{volatility**2:.12g}", f"{middle:.13g}", f"{within:.1e}"]
    return cells + [greek and f"{greek:.7g}" for greek in greeks]


def drawn(draw):
    phi, t, volatility = draw.choice([-1, 1]), round(math.exp(draw.uniform(-4, 2)), 3), round(draw.uniform(0.1, 0.8), 2)
    spot = round(100 * math.exp(-phi * draw.uniform(-0.5, 1.5) * volatility * t**0.5), 2)
    return phi, spot, 100, t, round(draw.uniform(0.005, 0.12), 3), round(draw.uniform(0.005, 0.12), 3), volatility


if __name__ == "__main__":
    draw = random.Random(1)
    print("id,model,phi,St0,K,T,r,divid,V0,price,within,delta,gamma,theta,vega,rho_rate,rho_dividend")
    for name, case in {**NAMED, **{f"drawn-{number}": drawn(draw) for number in range(19)}}.items():
        print(name, "black-scholes", *row(case), sep=",")
