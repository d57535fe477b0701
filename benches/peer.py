"""QuantLib, set up for the same work. It takes dates, so time is rescaled to make each expiry one year."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import QuantLib as ql
from bindings import Row

TODAY = ql.Date(1, 1, 2025)
DAYS = ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY


def curve(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))


def process(row: Row, jumps: bool) -> Any:
    t = row["T"]
    market = curve(row["r"] * t), curve(row["divid"] * t), ql.QuoteHandle(ql.SimpleQuote(row["St0"]))
    variance = [row[name] * t for name in ("V0", "kappa", "theta", "sigmav")] + [row["rho"]]
    if jumps:
        return ql.BatesProcess(*market, *variance, row["lambda"] * t, row["m0"], row["v"])
    return ql.HestonProcess(*market, *variance)


def option(row: Row, engine: Any) -> Any:
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if row["phi"] > 0 else ql.Option.Put, row["K"])
    result = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + 365))
    result.setPricingEngine(engine)
    return result


def pricing(rows: Iterable[Row], jumps: bool) -> Callable[[], list[float]]:
    """Prices the rows with QuantLib's fastest Heston engine, or its Bates engine."""

    def engine(row: Row) -> Any:
        if jumps:
            return ql.BatesEngine(ql.BatesModel(process(row, True)))
        return ql.ExponentialFittingHestonEngine(ql.HestonModel(process(row, False)))

    options = [option(row, engine(row)) for row in rows]

    def run() -> list[float]:
        for each in options:
            each.recalculate()
        return [options[0].NPV()]

    return run


def finite_differences(row: Row, spots: int, variances: int, steps: int) -> Callable[[], float]:
    """An American or a knock-out option under Heston, on this mesh."""
    model = ql.HestonModel(process(row, False))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if row["phi"] > 0 else ql.Option.Put, row["K"])
    expiry = ql.EuropeanExercise(TODAY + 365)
    if row["exercise"]:
        product, engine = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + 365)), ql.FdHestonVanillaEngine
    elif "lower" in row and "upper" in row:
        product = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, row["lower"], row["upper"], 0, payoff, expiry)
        engine = ql.FdHestonDoubleBarrierEngine
    else:
        kind, level = (ql.Barrier.DownOut, row["lower"]) if "lower" in row else (ql.Barrier.UpOut, row["upper"])
        product, engine = ql.BarrierOption(kind, level, 0, payoff, expiry), ql.FdHestonBarrierEngine
    product.setPricingEngine(engine(model, steps, spots, variances))

    def run() -> float:
        product.recalculate()
        return float(product.NPV())

    return run


def fitting(quotes: Sequence[Row], start: Row, jumps: bool) -> Callable[[], float]:
    """A Levenberg-Marquardt fit of volatilities with 64 nodes, which returns its sum of squares.

    The expiries must be whole days.
    """
    days = {round(365 * quote["T"]): quote["r"] for quote in quotes}
    dates = [TODAY + day for day in [0, *sorted(days)]]
    rates = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, [days[d] for d in [min(days), *sorted(days)]], DAYS))
    spot, dividends = quotes[0]["St0"], curve(0.0)

    def run() -> float:
        shared = [rates, dividends, ql.QuoteHandle(ql.SimpleQuote(spot))]
        shared += [start[name] for name in ("V0", "kappa", "theta", "sigmav", "rho")]
        if jumps:
            model = ql.BatesModel(ql.BatesProcess(*shared, start["lambda"], start["m0"], start["v"]))
        else:
            model = ql.HestonModel(ql.HestonProcess(*shared))
        engine = ql.BatesEngine(model, 64) if jumps else ql.AnalyticHestonEngine(model, 64)
        helpers = []
        for quote in quotes:
            expiry = ql.Period(round(365 * quote["T"]), ql.Days)
            volatility = ql.QuoteHandle(ql.SimpleQuote(quote["value"]))
            error = ql.BlackCalibrationHelper.ImpliedVolError
            helpers.append(
                ql.HestonModelHelper(expiry, ql.NullCalendar(), spot, quote["K"], volatility, rates, dividends, error)
            )
            helpers[-1].setPricingEngine(engine)
        model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
        return float(sum(helper.calibrationError() ** 2 for helper in helpers))

    return run


def simulation(row: Row, paths: int, steps: int) -> Callable[[], object]:
    """Heston by the QE scheme with the martingale correction, which is the process's default."""
    engine = ql.MCEuropeanHestonEngine(process(row, False), "pr", timeSteps=steps, requiredSamples=paths, seed=1)
    work: Callable[[], object] = option(row, engine).recalculate
    return work


def asian(row: Row, pairs: int) -> Callable[[], tuple[float, float]]:
    """A weekly Asian call of 364 days in 208 steps, with antithetic paths and the control variate: price and error."""
    dates, payoff = [TODAY + 7 * week for week in range(1, 53)], ql.PlainVanillaPayoff(ql.Option.Call, row["K"])
    product = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0, 0, dates, payoff, ql.EuropeanExercise(dates[-1])
    )
    settings = dict(antitheticVariate=True, requiredSamples=pairs, seed=1, timeSteps=208, controlVariate=True)
    product.setPricingEngine(ql.MCDiscreteArithmeticAPHestonEngine(process({**row, "T": 1}, False), "pr", **settings))

    def run() -> tuple[float, float]:
        product.recalculate()
        return product.NPV(), product.errorEstimate()

    return run
