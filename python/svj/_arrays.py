"""Arguments that broadcast, as flat arrays for the native module, and its results back in their shape."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._inputs import (
    Array,
    held,
    number,
    number_or_text,
    numbers,
    only,
    pairs,
    plain,
    thread_count,
    whole,
    word,
    words,
)
from ._labels import check_labels
from ._notes import tell

CashDividends = Iterable[tuple[float, float]] | Mapping[float, float]
Errors = Literal["raise", "nan"]
Monitoring = float | Literal["continuous"]
Failure = tuple[int, str] | None
Columns = tuple[list[Array], Failure, list[tuple[bool, str]]]

# The order in which the native module takes the arrays.
NAMES = "type spot strike maturity rate dividend exercise barrier upper rebate price".split()
ZERO = np.zeros(1)
CONTINUOUS: Monitoring = "continuous"
FLATTENED = "this depends on the curves, which `market(maturity)` has flattened: give the market itself as `spot`"


class FlatRate(np.float64):
    """A rate that stands for a curve only at its maturity, marked so that early exercise and barriers can warn."""

    def __reduce__(self) -> tuple[Any, ...]:
        return np.float64, (float(self),)


class FlatRates(np.ndarray[Any, Any]):
    """An array of such rates."""

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)


def flattened(rate: Any) -> Any:
    return rate.view(FlatRates) if np.ndim(rate) else FlatRate(rate)


def market_in(given: dict[str, Any], cash_dividends: object = ()) -> _native.Market | None:
    """The market that stands in for the spot, if one does. It leaves the spot's number in its place."""
    market: _native.Market | None = getattr(given["spot"], "_market", None)
    if market is not None:
        if any(numbers(name, given[name]).any() for name in ("rate", "dividend")) or cash_dividends:
            raise ValueError("a Market has its own rates, yields and cash dividends: give none beside it")
        given["spot"] = market.spot
    return market


def meanings(choices: NDArray[Any], meaning: Callable[[str], float | None]) -> Array:
    """The number that each word stands for, or NaN."""
    texts = choices if choices.dtype.kind == "U" and choices.dtype.isnative else choices.astype(str)
    letters = flat(texts, texts.shape).view(np.uint32)
    return _native.meanings(letters, texts.size, meaning).reshape(texts.shape)


def signs(values: ArrayLike) -> Array:
    array = words("type", values)
    if array.dtype.kind in "fiu":
        is_sign = np.abs(array) == 1
        return (array if is_sign.all() else np.where(is_sign, array, np.nan)).astype(np.float64, copy=False)
    return meanings(array, _native.option_sign)


def styles(values: ArrayLike) -> Array:
    usual = {"european": 0, "american": 1}
    return meanings(words("exercise", values), lambda style: usual.get(style.lower()))


WORDS = {"type": (signs, "call or put"), "exercise": (styles, "european or american")}


def schedule(cash_dividends: CashDividends) -> list[tuple[float, float]]:
    if cash_dividends.__class__ is tuple and not cash_dividends:
        return []
    found = pairs("cash_dividends", cash_dividends, "pairs of a time in years and an amount")
    return [
        (number_or_text("the times of cash_dividends", time, True), number_or_text("cash_dividends", amount))
        for time, amount in found
    ]


def dates_a_year(monitoring: Any) -> float | None:
    """None stands for continuous monitoring."""
    dates = plain(only("monitoring", monitoring, "one for all the options", "`value` takes a column of them"))
    if monitoring is None or isinstance(dates, str) and dates == CONTINUOUS:
        return None
    if isinstance(dates, str):
        raise ValueError(f'monitoring is {dates!r}, but must be "continuous" or the dates a year')
    return number("monitoring", dates)


def raise_first(failure: Failure, shape: tuple[int, ...], errors: Errors) -> None:
    if (choice := word("errors", errors)) not in ("raise", "nan"):
        raise ValueError(f'errors is {choice!r}, but must be "raise" or "nan"')
    if failure and choice == "raise":
        index = tuple(int(each) for each in np.unravel_index(failure[0], shape))
        place = f"at index {index[0] if len(index) == 1 else index}: " if index else ""
        raise ValueError(place + failure[1])


def common_shape(arrays: Mapping[str, NDArray[Any]]) -> tuple[int, ...]:
    try:
        return np.broadcast(*arrays.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise ValueError(f"the shapes do not broadcast: {shapes}") from None


def flat(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """One aligned number after another, for each place in the shape."""
    full = array if array.shape == shape else np.broadcast_to(array, shape)
    return full.ravel() if full.flags.aligned else full.flatten()


class How(NamedTuple):
    """How a book is valued. The native module reads these attributes."""

    engine: str = "automatic"
    method: str = "automatic"
    tolerance: float | None = None
    paths: int | None = None
    std_error: float | None = None
    seed: int | None = None
    steps: int | None = None
    threads: int = 1

    @classmethod
    def of(cls, *, threads: int, **given: Any) -> How:
        for name, value in given.items():
            if name in ("engine", "method"):
                given[name] = word(name, value)
            elif name in ("tolerance", "std_error") and value is not None:
                given[name] = number(name, value)
            elif value is not None:
                given[name] = whole(name, value, 2**32 - 1 if name == "steps" else 2**64 - 1)
        return cls(threads=thread_count(threads), **given)


class Book:
    """Options in any shape. The native module reads these attributes."""

    def __init__(
        self,
        given: dict[str, Any],
        cash_dividends: CashDividends = (),
        kind: str | None = None,
        monitoring: Monitoring = CONTINUOUS,
        is_touch: bool = False,
    ) -> None:
        self.cash_dividends = schedule(cash_dividends)
        self.market = market_in(given, self.cash_dividends)
        check_labels(given)
        arrays = {
            name: WORDS[name][0](x) if name in WORDS else numbers(name, x, name == "maturity")
            for name, x in given.items()
        }
        self.shape = common_shape(arrays)
        self.count = math.prod(self.shape)
        self.failure: Failure = None
        for name in sorted(WORDS.keys() & arrays.keys()):
            if (unknown := np.isnan(arrays[name])).any() and self.count:
                # With no strike such a row fails, and is never priced as something else.
                arrays["strike"] = np.where(unknown, np.nan, arrays["strike"])
                row = int(np.broadcast_to(unknown, self.shape).argmax())
                cell = np.broadcast_to(held(name, given[name]), self.shape).flat[row]
                shown = (
                    "missing" if plain(cell) is None else repr(cell.item() if isinstance(cell, np.generic) else cell)
                )
                failure = row, f"{name} is {shown}, but must be {WORDS[name][1]}"
                self.failure = min(failure, self.failure or failure)
        rows = {name: flat(x, x.shape if x.size == 1 else self.shape) for name, x in arrays.items()}
        if "lower" in rows:
            rows["barrier"] = rows["lower"]
        self.arrays = [rows.get(name, ZERO) for name in NAMES]
        if isinstance(given["rate"], FlatRate | FlatRates) and (kind is not None or np.any(arrays.get("exercise", 0))):
            tell([(True, FLATTENED)])
        self.kind, self.is_touch = kind, is_touch
        self.monitoring = None if monitoring is CONTINUOUS else dates_a_year(monitoring)

    def shaped(self, found: Columns, errors: Errors) -> list[Any]:
        """Each column in the arguments' shape, or as a float if they were scalars."""
        columns, failure, notes = found
        is_own = self.failure and (not failure or self.failure[0] <= failure[0])
        raise_first(self.failure if is_own else failure, self.shape, errors)
        tell(notes)
        return [column.reshape(self.shape) if self.shape else float(column[0]) for column in columns]
