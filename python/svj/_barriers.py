"""Barrier options, on the grid or by simulation, and simulated paths."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    FLATTENED,
    Book,
    CashDividends,
    Errors,
    FlatRate,
    How,
    Monitoring,
    market_in,
    raise_first,
)
from ._inputs import Array, is_several, json_text, number, numbers, refusal, switch, thread_count, whole, word
from ._market import Market
from ._model import Model, native
from ._notes import tell
from ._pricing import GREEKS, Greeks

OF_MESH = ("price", "error", "delta", "gamma", "theta")


def barrier(
    model: Model,
    type: ArrayLike | None,
    spot: ArrayLike | Market,
    strike: ArrayLike | None,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    *,
    kind: str,
    barrier: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    rebate: ArrayLike = 0.0,
    monitoring: Monitoring = "continuous",
    cash_dividends: CashDividends = (),
    method: Literal["grid", "formula", "tree"] = "grid",
    greeks: bool = False,
    tolerance: float | None = None,
    steps: int = 2000,
    threads: int = 1,
    errors: Errors = "raise",
) -> Greeks:
    """Each barrier option's price, with its error, delta, gamma and theta. See also `simulate`.

    Args:
        type, strike: None for both makes a one-touch of a knock-out, and a no-touch of a knock-in.
        kind: "down-out", "down-in", "up-out" or "up-in" with `barrier`, and "double-out" or "double-in" with
            `lower` and `upper`. The levels and the rebate broadcast with the option's arguments.
        rebate: paid when a knock-out is hit, or at expiry if a knock-in never was.
        monitoring: "continuous", or the dates a year on which the barriers are checked.
        method: "formula" and "tree" give only the price, under Black-Scholes, of one continuous barrier.
        greeks: whether to find vega and the rhos too, which take several times as long.
        steps: the tree's fewest.

    The other arguments are those of `price`.
    """
    kind, engine, steps = word("kind", kind), word("method", method), whole("steps", 2000 if steps is None else steps)
    given: dict[str, Any] = {
        name: x for name, x in dict(barrier=barrier, lower=lower, upper=upper).items() if x is not None
    }
    if list(given) != (["lower", "upper"] if kind.lower().startswith("double") else ["barrier"]):
        raise ValueError("a double kind takes lower and upper, and any other takes barrier")
    if (type is None) != (strike is None):
        raise ValueError("give both type and strike, or for a touch neither")
    given |= dict(type="call" if type is None else type, spot=spot, strike=0 if strike is None else strike)
    given |= dict(maturity=maturity, rate=rate, dividend=dividend, rebate=rebate)
    book = Book(given, cash_dividends, kind, monitoring, is_touch=type is None)
    if engine not in ("grid", "formula", "tree"):
        raise ValueError(f'method is {engine!r}, but must be "grid", "formula" or "tree": `simulate` simulates')
    titles = GREEKS if switch("greeks", greeks) else OF_MESH if engine == "grid" else ["price"]
    how = How.of(engine=engine, tolerance=tolerance, steps=None if steps == 2000 else steps, threads=threads)
    found = dict(zip(titles, book.shaped(_native.results(native(model), book, titles, how), errors), strict=True))
    return Greeks(*(found.get(name, found["price"] * np.nan) for name in GREEKS))


class Estimate:
    """Simulated prices, from `simulate` or `merge`. It can be pickled."""

    def __init__(self, text: str, shape: tuple[int, ...]) -> None:
        self._text, self._shape = text, shape

    def _field(self, key: str) -> Any:
        values = np.array([each[key] for each in json.loads(self._text)]).reshape(self._shape)
        return values if self._shape else values.item()

    @property
    def price(self) -> Any:
        """A float, or an array in the shape of the options. So are the others."""
        return self._field("price")

    @property
    def std_error(self) -> Any:
        """The standard error, which does not cover the steps' bias."""
        return self._field("std_error")

    @property
    def hit_probability(self) -> Any:
        """The probability that the barrier is hit."""
        return self._field("hit_probability")

    @property
    def bias(self) -> Any:
        """The likely size of the bias that the steps give a continuous barrier's price."""
        return self._field("bias")

    @property
    def paths(self) -> Any:
        """The number of paths."""
        return self._field("paths")

    @property
    def steps(self) -> Any:
        """The number of steps to expiry."""
        return self._field("steps")

    def to_json(self) -> str:
        """The JSON of `svj barrier`, which `svj merge` reads."""
        return self._text

    @classmethod
    def from_json(cls, text: str | bytes) -> Estimate:
        """What `to_json` or `svj barrier --json` of any release wrote. Several options come as one row."""
        read, _ = _native.merge([json.dumps(json.loads(json_text(text)))])
        count = len(json.loads(read))
        return cls(read, (count,) if count > 1 else ())

    def __reduce__(self) -> tuple[type[Estimate], tuple[str, tuple[int, ...]]]:
        return Estimate, (self._text, self._shape)

    def __repr__(self) -> str:
        return f"Estimate(price={self.price!r}, std_error={self.std_error!r})"


def simulator(model: Model, scheme: str, threads: int, **settings: Any) -> _native.Simulator:
    counts = {name: whole(name, settings[name]) for name in ("paths", "first_path", "seed")}
    steps = None if settings["steps"] is None else whole("steps", settings["steps"], 2**32 - 1)
    switches = {name: switch(name, settings.get(name)) for name in ("antithetic", "control_variate")}
    others = dict(scheme=word("scheme", scheme), threads=thread_count(threads), steps=steps)
    return _native.Simulator(native(model), counts | switches | others)


def simulate(
    model: Model,
    type: ArrayLike,
    spot: float | Market,
    strike: ArrayLike,
    maturity: float,
    rate: float = 0.0,
    dividend: float = 0.0,
    *,
    kind: str | None = None,
    barrier: ArrayLike | None = None,
    monitoring: Monitoring = "continuous",
    paths: int = 100_000,
    steps: int | None = None,
    first_path: int = 0,
    seed: int = 0,
    scheme: str = "qe",
    antithetic: bool = True,
    control_variate: bool = True,
    threads: int = 1,
) -> Estimate:
    """Prices options with one barrier, or none, on one set of paths. This covers every model.

    The types, strikes and barriers broadcast. If one option is bad, none is priced.

    Args:
        steps: those to expiry. The default is 252 a year, or more where a continuous barrier needs them.
        first_path: where in the seed's paths to start, to split a run for `merge`.
        scheme: "qe", "euler-full-truncation", "euler-absorption", "euler-reflection", "milstein" or "exact".
        control_variate: whether to regress each payoff on the vanilla's. Without a barrier, the result is then the
            Fourier price itself with an error of 0, and no check of that price.
    """
    if (kind is None) != (barrier is None):
        raise ValueError("give both kind and barrier, or for a vanilla neither")
    kind = None if kind is None else word("kind", kind)
    given: dict[str, Any] = dict(type=type, spot=spot, strike=strike, maturity=maturity, rate=rate, dividend=dividend)
    book = Book(given if barrier is None else given | {"barrier": barrier}, (), kind, monitoring)
    raise_first(book.failure, book.shape, "raise")
    counts = dict(paths=paths, steps=steps, first_path=first_path, seed=seed)
    source = simulator(model, scheme, threads, antithetic=antithetic, control_variate=control_variate, **counts)
    text, failure, notes = source.price(book)
    raise_first(failure, book.shape, "raise")
    tell(notes)
    return Estimate(text, book.shape)


def merge(parts: Iterable[Estimate]) -> Estimate:
    """Joins the estimates from ranges of one run's paths. Ranges that overlap, or differ in any input, are refused."""
    if not is_several(parts):
        raise refusal("parts", "a list of estimates", parts)
    parts = list(parts)
    if not all(isinstance(part, Estimate) for part in parts):
        raise TypeError("each part must be an svj.Estimate: Estimate.from_json reads a saved one")
    text, notes = _native.merge([part.to_json() for part in parts])
    tell(notes)
    return Estimate(text, parts[0]._shape)


class Paths(NamedTuple):
    """A row for each path, and a column for each of the times."""

    times: Array
    spots: Array
    variances: Array


def paths(
    model: Model,
    spot: float | Market,
    maturity: float | None = None,
    rate: float = 0.0,
    dividend: float = 0.0,
    *,
    paths: int,
    steps: int | None = None,
    dates: ArrayLike | None = None,
    first_path: int = 0,
    seed: int = 0,
    scheme: str = "qe",
    antithetic: bool = True,
    threads: int = 1,
) -> Paths:
    """Simulates the spot and its variance. The other arguments are those of `simulate`.

    Args:
        maturity, steps: give paths at evenly spaced times, from today to the maturity.
        dates: or give them on these dates alone, which are years from today or durations, in order. These paths come
            from scrambled Sobol points, and `steps` is then the fewest that lead to the last date.
    """
    if (dates is None) == (maturity is None) or dates is None and steps is None:
        raise ValueError("give either dates, or a maturity with its steps")
    counts = dict(paths=paths, steps=steps, first_path=first_path, seed=seed)
    source = simulator(model, scheme, threads, antithetic=antithetic, **counts)
    if isinstance(dates, (int, np.integer)):
        raise ValueError(f"dates={dates} could be a count or a time: list the years, as in [0.5, 1.0]")
    times = None if dates is None else np.array(numbers("dates", dates, is_time=True), ndmin=1)
    if times is not None and times.ndim > 1:
        raise ValueError(f"dates must have one dimension, but has the shape {times.shape}")
    end = 0.0 if maturity is None else number("maturity", maturity, is_time=True)
    shape = whole("paths", paths), whole("steps", steps) + 1 if times is None else len(times)
    flat: dict[str, Any] = dict(spot=spot, rate=rate, dividend=dividend)
    market = market_in(flat)
    tell([(True, FLATTENED)] if isinstance(rate, FlatRate) else [])
    start, length = [number(name, value) for name, value in flat.items()], min(shape[0] * shape[1], sys.maxsize)
    spots, variances = source.paths(market, start, end, None if times is None else times.tolist(), length)
    times = np.linspace(0.0, end, shape[1]) if times is None else times
    return Paths(times, spots.reshape(shape), variances.reshape(shape))
