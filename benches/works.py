"""The pieces of work that are timed, and how they are."""

import math
import os
import random
import time
from collections.abc import Callable
from ctypes import CDLL, addressof, byref, c_double, c_size_t
from typing import Any

from bindings import (
    BATES,
    HESTON,
    MERTON,
    BarrierOption,
    Estimate,
    Fit,
    FitSettings,
    Market,
    Option,
    Params,
    Quote,
    Request,
    Result,
    Row,
    Settings,
    Simulation,
    Trade,
    array,
    checked,
    lib,
    loops,
    table,
)

Work = Callable[[], object]
MODELS = {"Heston": HESTON, "Bates": BATES, "Merton": MERTON}
TYPICAL = {"V0": 0.04, "kappa": 1.5, "theta": 0.06, "sigmav": 0.6, "rho": -0.7, "lambda": 0.4, "m0": -0.1, "v": 0.15}


def seconds(*works: Work, rounds: int = 7, least: float = 0.03) -> list[float]:
    """The best time of each piece of work. They take turns, so that they meet the same noise."""
    best = [math.inf] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            spent = 0.0
            while spent <= least:
                start = time.perf_counter()
                work()
                lap = time.perf_counter() - start
                best[index], spent = min(best[index], lap), spent + lap
    return best


def market_rows(model: int) -> list[Row]:
    rows = table("tests/reference/market.csv")
    return [{**row, "type_f": 1} for row in rows if row["heston"] + 2 * row["merton"] == model]


def loop(function: Callable[..., int], *arguments: object) -> Work:
    return lambda: checked(function(*arguments))


def batch(model: int, params: Row, rows: list[Row], library: CDLL = lib, **settings: float) -> Work:
    buffers = array(Params, [params]), array(Option, rows), c_size_t(len(rows)), array(Settings, [settings])
    return loop(library.svj_price, model, *buffers, (c_double * len(rows))())


def valuing(model: int, pieces: list[Row], trades: list[Row], each: int, **request: float) -> Callable[[], Any]:
    """Calls of `svj_value` on so many trades each, in the first trade's market. It returns the first result."""
    knots, results = (c_double * 2)(0.25, 0.6), (Result * len(trades))()
    asked = array(Request, [{"knots": addressof(knots), "knot_count": len(pieces) - 1, **request}])
    inputs = array(Params, pieces), array(Market, trades[:1]), array(Trade, trades), len(trades), each, asked

    def run(_kept: object = knots) -> Any:
        checked(loops.value_each(lib.svj_value, model, *inputs, results))
        return results[0]

    return run


def book(maturities: list[float], each: int) -> list[Row]:
    """Out-of-the-money options within three standard deviations, shuffled."""
    draw = random.Random(1)
    away = [(t, 3 * math.sqrt(0.05 * t) * draw.uniform(-1, 1)) for t in maturities for _ in range(each)]
    draw.shuffle(away)
    market = {"St0": 100, "r": 0.03, "divid": 0.01}
    return [{**market, "phi": math.copysign(1, x), "K": 100 * math.exp(x), "T": t} for t, x in away]


EXPIRIES = [2 / 52, 1 / 12, 2 / 12, 0.25, 0.5, 0.75, 1, 2, 3, 5]


def volatility_quotes() -> list[Row]:
    """The DAX surface, or the table named by SVJ_QUOTES, with its expiries rounded to days."""
    names = {"St0": "spot", "K": "strike", "r": "rate", "value": "implied_vol"}
    return [
        {
            "phi": 1,
            "unit": 1,
            "T": round(365 * row["maturity"]) / 365,
            **{a: row[b] for a, b in names.items()},
        }
        for row in table(os.environ.get("SVJ_QUOTES", "data/dax_2008-03-03.csv"))
    ]


def fitting(
    model: int, quotes: list[Row], start: Row | None, search: int = 0, library: CDLL = lib
) -> Callable[[], float]:
    fit, given = Fit(), array(Params, [start]) if start else None
    buffers = array(Quote, quotes), c_size_t(len(quotes)), given, None, None, byref(FitSettings(search=search))

    def run() -> float:
        checked(library.svj_calibrate(model, *buffers, byref(fit), None))
        return float(fit.objective)

    return run


def simulating(model: int, row: Row, library: CDLL = lib, **settings: float) -> Callable[[], tuple[float, float]]:
    estimate = Estimate()
    buffers = array(Params, [row]), array(BarrierOption, [row]), c_size_t(1), array(Simulation, [settings])

    def run() -> tuple[float, float]:
        checked(library.svj_simulate(model, *buffers, byref(estimate)))
        return estimate.price, estimate.std_error

    return run


CALL = {"phi": 1, "St0": 100, "K": 100, "T": 1, "r": 0.03, "divid": 0.01, **TYPICAL}
