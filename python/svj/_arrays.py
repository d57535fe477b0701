"""Arguments that broadcast, as flat arrays for the native module, and its results back in their shape."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._notes import tell

Array = NDArray[np.float64]
CashDividends = Iterable[tuple[float, float]] | Mapping[float, float]
Errors = Literal["raise", "nan"]
Monitoring = float | Literal["continuous"]
Failure = tuple[int, str] | None
Columns = tuple[list[Array], Failure, list[tuple[bool, str]]]

# The order in which the native module takes the arrays.
NAMES = "type spot strike maturity rate dividend exercise barrier upper rebate price".split()
ZERO = np.zeros(1)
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
        if np.any(given["rate"]) or np.any(given["dividend"]) or cash_dividends:
            raise ValueError("a Market has its own rates, yields and cash dividends: give none beside it")
        given["spot"] = market.spot
    return market


def numbers(name: str, values: ArrayLike) -> Array:
    """Real numbers as doubles. What is masked or missing becomes NaN."""
    array = np.asanyarray(values)
    if array.__class__ is np.ndarray and array.dtype.kind in "fiu":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "O" and hasattr(values, "to_numpy"):
        array = values.to_numpy(dtype=object, na_value=np.nan)
    has_text = array.dtype.kind == "O" and any(isinstance(each, str | bytes) for each in array.flat)
    if array.dtype.kind not in "fiuO" or has_text:
        raise ValueError(f"{name} must be real numbers, and not {'text' if has_text else array.dtype}")
    try:
        doubles = array.astype(np.float64, copy=False)
    except (TypeError, OverflowError) as error:
        raise ValueError(f"{name} must be real numbers: {error}") from None
    return np.asarray(doubles.filled(np.nan) if isinstance(doubles, np.ma.MaskedArray) else doubles)


def meanings(values: ArrayLike, meaning: Callable[[str], float | None]) -> Array:
    """The number that each word stands for, or NaN."""
    words = np.asarray(values)
    words = words if words.dtype.kind == "U" and words.dtype.isnative else words.astype(str)
    letters = flat(words, words.shape).view(np.uint32)
    return _native.meanings(letters, words.size, meaning).reshape(words.shape)


def signs(values: ArrayLike) -> Array:
    array = np.asarray(values)
    if array.dtype.kind in "fiu":
        is_sign = np.abs(array) == 1
        return (array if is_sign.all() else np.where(is_sign, array, np.nan)).astype(np.float64, copy=False)
    return meanings(array, _native.option_sign)


def styles(values: ArrayLike) -> Array:
    usual = {"european": 0, "american": 1}
    return meanings(values, lambda word: usual.get(word.lower()))


WORDS = {"type": (signs, "call or put"), "exercise": (styles, "european or american")}


def schedule(cash_dividends: CashDividends) -> list[tuple[float, float]]:
    try:
        pairs = cash_dividends.items() if isinstance(cash_dividends, Mapping) else cash_dividends
        return [(float(time), float(amount)) for time, amount in pairs]
    except (TypeError, ValueError):
        raise ValueError("cash_dividends must be pairs of a time in years and an amount") from None


def whole(name: str, value: Any, most: int = 2**64 - 1) -> int:
    """A count. A float such as 1e6 will do, if it is whole."""
    count = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    if not 0 <= count <= most:
        raise ValueError(f"{name} is {count}, but must be between 0 and {most}")
    return count


def thread_count(threads: int) -> int:
    """The command asks for all cores with 0, and SciPy with -1."""
    return 0 if threads == -1 else whole("threads", threads, 2**31)


def raise_first(failure: Failure, shape: tuple[int, ...], errors: Errors) -> None:
    if errors not in ("raise", "nan"):
        raise ValueError(f'errors is {errors!r}, but must be "raise" or "nan"')
    if failure and errors == "raise":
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
    seed: int | None = None
    steps: int | None = None
    threads: int = 1

    @classmethod
    def of(cls, *, threads: int, **given: Any) -> How:
        for name, most in (("paths", 2**64 - 1), ("seed", 2**64 - 1), ("steps", 2**32 - 1)):
            if given.get(name) is not None:
                given[name] = whole(name, given[name], most)
        return cls(threads=thread_count(threads), **given)


class Book:
    """Options in any shape. The native module reads these attributes."""

    def __init__(
        self,
        given: dict[str, Any],
        cash_dividends: CashDividends = (),
        kind: str | None = None,
        monitoring: Monitoring = "continuous",
        is_touch: bool = False,
    ) -> None:
        self.cash_dividends = schedule(cash_dividends)
        self.market = market_in(given, self.cash_dividends)
        arrays = {name: WORDS[name][0](x) if name in WORDS else numbers(name, x) for name, x in given.items()}
        self.shape = common_shape(arrays)
        self.count = math.prod(self.shape)
        self.failure: Failure = None
        for name in sorted(WORDS.keys() & arrays.keys()):
            if (unknown := np.isnan(arrays[name])).any() and self.count:
                # With no strike such a row fails, and is never priced as something else.
                arrays["strike"] = np.where(unknown, np.nan, arrays["strike"])
                row = int(np.broadcast_to(unknown, self.shape).argmax())
                word = np.broadcast_to(np.asarray(given[name], dtype=object), self.shape).flat[row]
                failure = row, f"{name} is {word!r}, but must be {WORDS[name][1]}"
                self.failure = min(failure, self.failure or failure)
        rows = {name: flat(x, x.shape if x.size == 1 else self.shape) for name, x in arrays.items()}
        self.arrays = [rows.get(name, ZERO) for name in NAMES]
        if isinstance(given["rate"], FlatRate | FlatRates) and (kind is not None or np.any(arrays.get("exercise", 0))):
            tell([(True, FLATTENED)])
        if isinstance(monitoring, str) and monitoring != "continuous":
            raise ValueError(f'monitoring is {monitoring!r}, but must be "continuous" or the dates a year')
        self.kind, self.is_touch = kind, is_touch
        self.monitoring = None if isinstance(monitoring, str) else monitoring

    def shaped(self, found: Columns, errors: Errors) -> list[Any]:
        """Each column in the arguments' shape, or as a float if they were scalars."""
        columns, failure, notes = found
        is_own = self.failure and (not failure or self.failure[0] <= failure[0])
        raise_first(self.failure if is_own else failure, self.shape, errors)
        tell(notes)
        return [column.reshape(self.shape) if self.shape else float(column[0]) for column in columns]
