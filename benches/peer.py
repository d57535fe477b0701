"""QuantLib, set up for the same work. It takes dates, so time is rescaled to make each expiry one year."""

from collections.abc import Callable, Iterable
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
