"""Writes tests/reference/grid_fitted.csv: American puts and daily barriers under parameters as fits give them.

The puts are QuantLib 1.44's finite differences, and the barriers come from dated_barrier.py.
It takes a quarter of an hour.
"""

import dated_barrier
import QuantLib as ql

TODAY, DAYS = ql.Date(1, 1, 2025), ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY
RATE, YIELD = 0.05, 0.01

# V0, kappa, theta, sigmav and rho; a maturity; strikes from the money to beyond the exercise boundary.
PUTS = [
    ((0.0099, 1.88, 0.055, 0.85, -0.65), 1, (100, 106, 109, 115)),
    ((0.02, 5, 0.05, 1.5, -0.8), 0.5, (100, 106, 108, 112)),
    ((0.0358, 6.94, 0.132, 2.48, -0.814), 0.25, (100, 109, 112, 118)),
    ((0.06, 0.9, 0.08, 1.1, -0.94), 2, (100, 112, 116, 130)),
]
# The same parameters and lambda, m0 and v; the strike, the barrier and the maturity.
BARRIERS = [
    ((0.0099, 1.88, 0.055, 0.85, -0.65, 0, 0, 0), (100, 116, 1)),
    ((0.02, 5, 0.05, 1.5, -0.8, 0, 0, 0), (98, 110, 0.25)),
    ((0.0358, 6.94, 0.132, 2.48, -0.814, 0, 0, 0), (100, 120, 0.5)),
    ((0.025, 3, 0.04, 0.9, -0.75, 12, -0.02, 0.025), (100, 112, 0.5)),
    ((0.0115, 6.38, 0.0374, 1.6, -0.9, 0.106, -0.0789, 0.205), (97, 108, 0.25)),
]


def put(model, maturity, strike, level):
    """QuantLib takes dates, so time is rescaled to make the expiry one year."""
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, own * maturity, DAYS)) for own in (RATE, YIELD))
    rescaled = [param * maturity for param in model[:4]]
    process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(100)), *rescaled, model[4])
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.AmericanExercise(TODAY, TODAY + 365))
    option.setPricingEngine(ql.FdHestonVanillaEngine(ql.HestonModel(process), 250 * level, 250 * level, 50 * level))
    return option.NPV()


if __name__ == "__main__":
    print("id,model,phi,St0,K,T,r,divid,V0,kappa,theta,sigmav,rho,lambda,m0,v", end=",")
    print("exercise,kind,lower,upper,rebate,monitoring,dividends,price,within,delta")
    for number, (model, (strike, barrier, maturity)) in enumerate(BARRIERS):
        call = (strike, barrier, maturity, RATE, YIELD, round(252 * maturity))
        coarse, fine = (dated_barrier.price(call, model, *size, width=0.001) for size in ((36, 4096), (48, 8192)))
        terms = ("european", "up-out", "", barrier, "", 252, "", f"{fine:.6f}", f"{abs(fine - coarse):.1e}", "")
        print(f"daily-{number}", "bates", 1, 100, strike, maturity, RATE, YIELD, *model, *terms, sep=",", flush=True)
    for number, (model, maturity, strikes) in enumerate(PUTS):
        for strike in strikes:
            coarse, fine = (put(model, maturity, strike, level) for level in (2, 4))
            # The error is of an order between 1 and 2, so a third of the move to all of it is still to come.
            found = (f"{fine + (fine - coarse) * 2 / 3:.6f}", f"{abs(fine - coarse):.1e}", "")
            row = (f"put-{number}-{strike}", "heston", -1, 100, strike, maturity, RATE, YIELD, *model, "", "", "")
            print(*row, "american", "none", *[""] * 5, *found, sep=",", flush=True)
