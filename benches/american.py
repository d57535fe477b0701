"""American options under Black-Scholes, beside QuantLib and an earlier build. Argument: that build's folder."""

import math
import random
import statistics
import sys
from collections.abc import Callable, Sequence
from ctypes import CDLL, c_double, c_size_t
from pathlib import Path
from typing import Any

import QuantLib as ql
from bindings import Market, Params, Product, Request, Result, Row, Trade, array, lib, load, loops
from peer import DAYS, TODAY, curve
from works import Work, loop, seconds

BLACK_SCHOLES, INTEGRAL = 0, 6
Book = Sequence[Row]


def option(phi: float, spot: float, strike: float, t: float, r: float, q: float, volatility: float) -> Row:
    return {"phi": phi, "St0": spot, "K": strike, "T": t, "r": r, "divid": q, "V0": volatility**2, "exercise": 1}


def scale(row: Row) -> float:
    return min(row["St0"] * math.exp(-row["divid"] * row["T"]), row["K"] * math.exp(-row["r"] * row["T"]))


def log_uniform(draw: random.Random, low: float, high: float) -> float:
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def usual_books(expiries: int, strikes: int) -> list[Book]:
    """Forty markets, with a week to three years to run, and strikes within 1.5 deviations."""
    draw, books = random.Random(1), list[Book]()
    for _ in range(40):
        volatility, r, q = draw.uniform(0.1, 0.6), draw.uniform(0.002, 0.08), draw.uniform(0.002, 0.06)
        book = []
        for _ in range(expiries):
            phi, t = draw.choice([-1, 1]), log_uniform(draw, 0.02, 3)
            aways = (draw.uniform(-1.5, 1.5) * volatility * math.sqrt(t) for _ in range(strikes))
            book += [option(phi, 100, 100 * math.exp(away), t, r, q, volatility) for away in aways]
        books.append(book)
    return books


def wide_option(draw: random.Random) -> Row:
    """One that has a single exercise boundary. A third lie within 10% of a deviation of it, on either side."""
    t, volatility = log_uniform(draw, 1 / 8760, 50), log_uniform(draw, 0.01, 3)
    r, q = draw.uniform(0, 0.3), draw.uniform(-0.05, 0.3)
    r, q = draw.choice([(r, q)] * 6 + [(r, r), (r, 0), (0, -0.05 * draw.random()), (r, r * draw.uniform(1, 1.1))])
    deviation = min(volatility * math.sqrt(t), 1)
    put = option(-1, 100 * math.exp(draw.uniform(-4, 4) * deviation), 100, t, r, q, volatility)
    boundary = valued(put, engine=INTEGRAL).boundary
    if draw.random() < 1 / 3 and boundary > 0:
        put = {**put, "St0": boundary * math.exp(draw.choice([-1, 1, 1]) * log_uniform(draw, 1e-5, 0.1) * deviation)}
    return draw.choice([put, option(1, 100, put["St0"], t, q, r, volatility)])


def valuing(books: Sequence[Book], at_once: bool = True, **request: float) -> tuple[Work, Callable[[], list[Any]]]:
    """The work of `svj_value` on each book, or on each option alone, and what reads the results."""
    results, calls = [(Result * len(book))() for book in books], []
    for book, found in zip(books, results, strict=True):
        inputs = array(Params, book[:1]), array(Market, book[:1]), array(Trade, book)
        sizes = len(book), len(book) if at_once else 1
        calls.append((lib.svj_value, BLACK_SCHOLES, *inputs, *sizes, array(Request, [request]), found))
    return lambda: [loops.value_each(*call) for call in calls], lambda: [each for found in results for each in found]


def valued(row: Row, **request: float) -> Any:
    work, results = valuing([[row]], True, **request)
    work()
    return results()[0]


def peer_option(row: Row, scheme: Any) -> Any:
    """QuantLib takes dates, so time is rescaled to make the expiry one year."""
    t = row["T"]
    volatility = ql.BlackConstantVol(TODAY, ql.NullCalendar(), math.sqrt(row["V0"] * t), DAYS)
    market = ql.QuoteHandle(ql.SimpleQuote(row["St0"])), curve(row["divid"] * t), curve(row["r"] * t)
    process = ql.BlackScholesMertonProcess(*market, ql.BlackVolTermStructureHandle(volatility))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if row["phi"] > 0 else ql.Option.Put, row["K"])
    result = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + 365))
    result.setPricingEngine(ql.QdFpAmericanEngine(process, scheme))
    return result


def precise(row: Row, points: int = 200, iterations: int = 16, nodes: int = 32) -> float:
    """Finer than `highPrecisionScheme`, whose quadrature leaves up to 1e-8 of the strike."""
    return float(peer_option(row, ql.QdFpLegendreTanhSinhScheme(points, iterations, nodes, 1e-13)).NPV())


def prices() -> None:
    """The tolerance is the loosest at which neither the worst nor the mean error is above QuantLib's."""
    for name, books in (("no shared expiry", usual_books(25, 1)), ("chains of 40 strikes", usual_books(1, 40))):
        rows = [row for book in books for row in book]
        truth = [precise(row) for row in rows]
        options = [peer_option(row, ql.QdFpAmericanEngine.accurateScheme()) for row in rows]

        def errors(found: list[float], truth: list[float] = truth) -> tuple[float, float]:
            gaps = [abs(own - true) for own, true in zip(found, truth, strict=True)]
            return max(gaps), statistics.fmean(gaps)

        def own_errors(tolerance: float, books: list[Book] = books) -> tuple[float, float]:
            work, results = valuing(books, tolerance=tolerance)
            work()
            return errors([each.price for each in results()])

        def peer(options: list[Any] = options) -> None:
            for each in options:
                each.recalculate()

        worst, mean = errors([each.NPV() for each in options])
        tried = ((tolerance, own_errors(tolerance)) for tolerance in (1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8))
        matched = next(tolerance for tolerance, own in tried if own[0] <= worst and own[1] <= mean)
        ways = [
            (f"{label} at {tolerance:g}", tolerance, valuing(books, at_once, tolerance=tolerance, greeks=greeks)[0])
            for tolerance in sorted({matched, 1e-5})
            for label, at_once, greeks in (("a book", True, 0), ("one a call", False, 0), ("with Greeks", True, 1))
        ]
        theirs, *ours = (1e6 * each / len(rows) for each in seconds(peer, *(way[2] for way in ways)))
        print(f"{name}, {len(rows)} options: QuantLib {theirs:.0f} us, errors worst {worst:.1e}, mean {mean:.1e}")
        for (label, tolerance, _), time in zip(ways, ours, strict=True):
            own = own_errors(tolerance)
            print(f"  {label}: {time:.2f} us, {theirs / time:.0f}x; worst {own[0]:.1e}, mean {own[1]:.1e}", flush=True)


def volatilities(earlier: CDLL) -> None:
    """Of the options that are held, and worth a hundredth of a cent more than their payoffs."""
    drawn = [(row, precise(row)) for book in usual_books(8, 1) for row in book]
    rows = [{**row, "price": x} for row, x in drawn if x > max(row["phi"] * (row["St0"] - row["K"]), 0) + 1e-4]
    inputs = array(Product, rows), (c_double * len(rows))(*(row["price"] for row in rows)), c_size_t(len(rows))
    found = [(c_double * len(rows))() for _ in range(2)]
    works = (
        loop(library.svj_grid_implied_volatility, *inputs, None, c_size_t(0), own)
        for library, own in zip((lib, earlier), found, strict=True)
    )
    new, old = (1e6 * each / len(rows) for each in seconds(*works, rounds=5))
    worst = [max(abs(x / math.sqrt(row["V0"]) - 1) for x, row in zip(own, rows, strict=True)) for own in found]
    print(f"{len(rows)} implied volatilities: {new:.1f} us, was {old:,.0f} us, {old / new:.0f}x", end="; ")
    print(f"worst {worst[0]:.1e} of itself, was {worst[1]:.1e}", flush=True)


def coverage(count: int = 2000) -> None:
    """Whether the stated error covers the truth, which is known as well as two of QuantLib's schemes agree."""
    draw, cases = random.Random(2), []
    for row in (wide_option(draw) for _ in range(count)):
        try:
            finer = precise(row, 400, 30, 48)
            doubt = 0.5 * abs(finer - precise(row)) + 1e-12 * max(row["St0"], row["K"])
        except RuntimeError:
            continue
        if doubt < 1e-6 * scale(row):
            cases.append((row, finer, doubt))
    print(f"{count} wide options, of which QuantLib's schemes agree on {len(cases)} within 1e-6 of the scale:")
    for tolerance in (1e-3, 1e-5, 1e-7, 1e-9):
        found = ((valued(case[0], engine=INTEGRAL, tolerance=tolerance), *case) for case in cases)
        gaps = [
            (max(abs(own.price - true) - doubt, 0), own.error, row) for own, row, true, doubt in found if not own.status
        ]
        uncovered = sum(gap > error for gap, error, _ in gaps)
        worst = max(gap / scale(row) for gap, _, row in gaps)
        print(f"  at {tolerance:g}: {len(cases) - len(gaps)} declined, {uncovered} not covered, worst {worst:.1e}")


if __name__ == "__main__":
    prices()
    volatilities(load(Path(sys.argv[1])))
    coverage()
