"""What users hold, as plain numbers and words. Whatever cannot be taken whole is refused under the argument's name.

pandas, polars and Arrow are known by their methods, and are never imported here.
"""

from __future__ import annotations

import contextlib
import datetime
import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

Array = NDArray[np.float64]

# The types that NumPy takes from a list without losing anything.
PLAIN_NUMBERS = {float, int, np.float64, np.int64}
PLAIN_WORDS = {str, np.str_}
# The choices that only this package offers.
OWN_CHOICES = ("raise", "nan", "continuous")


class ArgumentError(ValueError, TypeError):
    """An argument of the wrong kind. Programs catch it as either of its bases."""


def refusal(name: str, wanted: str, value: object, advice: str = "") -> ArgumentError:
    shown = repr(str(value) if isinstance(value, np.str_) else value)
    shown = shown if len(shown) <= 50 and "\n" not in shown else f"this {type(value).__name__}"
    return ArgumentError(f"{name} must be {wanted}, and not {shown}{advice and ': ' + advice}")


def is_missing(value: object) -> bool:
    """Whether it is None, masked, or pandas' NA or NaT."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def is_number(value: object) -> bool:
    # NumPy counts a duration as an integer.
    return isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64 | bool)


def is_duration(value: object) -> bool:
    return isinstance(value, datetime.timedelta | np.timedelta64)


def is_several(value: object) -> bool:
    """Whether it is a collection, even one of a single value."""
    if isinstance(value, str | bytes | Enum | np.generic) or hasattr(value, "as_py"):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def is_pandas_frame(value: object) -> bool:
    return hasattr(value, "to_csv") and hasattr(value, "columns")


def is_frame(value: object) -> bool:
    """Whether it is a table of pandas, polars, Arrow or NumPy."""
    is_records = isinstance(value, np.ndarray) and value.dtype.names is not None
    return is_records or is_pandas_frame(value) or hasattr(value, "get_columns") or hasattr(value, "column_names")


def meant(member: Enum) -> Any:
    """An enum's value or its name, whichever svj knows as a choice.

    If it knows neither, this is the value, unless the values only count the members: such a 1 does not mean a call.
    """
    for spelling in (member.value, str(member.name).lower().replace("_", "-")):
        if isinstance(spelling, str) and (spelling in OWN_CHOICES or _native.is_choice(spelling)):
            return spelling
    values = [each.value for each in type(member)]
    is_count = all(isinstance(value, int) for value in values) and min(values) in (0, 1)
    return member.name if is_count and max(values) - min(values) < len(values) else member.value


def plain(value: Any, of_enum: Callable[[Enum], Any] = meant) -> Any:
    """One value without its wrapper, or None if it is missing."""
    if getattr(value, "ndim", None) == 0 and not isinstance(value, np.generic):
        value = np.asanyarray(value)[()]
    value = value.as_py() if hasattr(value, "as_py") else value
    value = of_enum(value) if isinstance(value, Enum) else value
    return None if is_missing(value) else value.decode(errors="replace") if isinstance(value, bytes) else value


def objects(values: Iterable[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """An array of the values as they are. `astype(object)` would turn some durations into integers."""
    return np.fromiter(values, object, math.prod(shape)).reshape(shape)


def held(name: str, values: Any) -> NDArray[Any]:
    """The values as an array. Unlike `np.asarray`, this keeps enums and durations, and what is masked stays missing."""
    if values.__class__ is np.ndarray:
        return values
    if values.__class__ in (float, int, str):
        return np.array(values)
    if isinstance(values, np.ma.MaskedArray):
        if values.dtype.kind in "fiu":
            return np.where(np.ma.getmaskarray(values), np.nan, values.data)
        return np.where(np.ma.getmaskarray(values), np.array(None), objects(values.data.flat, values.shape))
    if isinstance(values, list | tuple):
        kinds = set(map(type, values))
        if kinds <= PLAIN_NUMBERS or kinds <= PLAIN_WORDS:
            return np.array(values)
        if not any(map(is_several, values)):
            return objects(values, (len(values),))
        rows = [held(name, row) for row in values]
        if len({row.shape for row in rows}) > 1:
            raise ArgumentError(f"{name} has rows of different lengths")
        are_alike = len({row.dtype for row in rows}) == 1
        return np.array(rows if are_alike else [objects(row.flat, row.shape) for row in rows])
    if not is_several(values):
        return np.asarray(values) if hasattr(values, "__array__") else objects([values], ())
    try:
        # Arrow's own conversion turns a null among categories into one of them.
        is_coded = hasattr(values, "null_count") and hasattr(getattr(values, "type", None), "index_type")
        array = held(name, values.to_pylist()) if is_coded else np.asarray(values)
    except (TypeError, ValueError, NotImplementedError) as error:
        raise ArgumentError(f"{name} cannot be made an array: {error}") from None
    if array.dtype.kind == "O" and array.ndim == 0 and array[()] is values:
        raise refusal(name, "one value, a list or an array", values)
    return array


def days(name: str, durations: Any) -> Any:
    """The days in a duration, or in an array of NumPy's. A month is a twelfth of a year."""
    if isinstance(durations, datetime.timedelta):
        return durations / datetime.timedelta(days=1)
    unit = np.datetime_data(durations.dtype)[0]
    if unit == "generic" and not np.isnat(durations).all():
        raise ArgumentError(f"{name} has a timedelta64 without a unit")
    if unit in ("Y", "M"):
        return durations / np.timedelta64(1, "Y") * _native.DAYS_A_YEAR
    return durations / np.timedelta64(1, "D")


def real(name: str, given: Any, is_time: bool) -> float:
    value = plain(given, lambda member: member.value)
    if value is None:
        return math.nan
    if is_time and is_duration(value):
        return float(days(name, value) / _native.DAYS_A_YEAR)
    if is_time and isinstance(value, datetime.date | np.datetime64):
        raise refusal(name, "years or durations", value, "subtract the valuation date")
    if not isinstance(value, str | bool | np.generic | np.ndarray) or is_number(value):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    raise refusal(name, "years or durations" if is_time else "real numbers", value)


def numbers(name: str, values: Any, is_time: bool = False) -> Array:
    """Real numbers as doubles, with NaN for what is missing. A time may be a duration too, and comes back in years."""
    array = held(name, values)
    if array.dtype.kind in "fiu":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "m" and is_time:
        return np.asarray(days(name, array) / _native.DAYS_A_YEAR)
    if array.dtype.kind == "O" and set(map(type, array.flat)) <= {float, np.float64}:
        return array.astype(np.float64)
    return np.array([real(name, each, is_time) for each in array.flat], np.float64).reshape(array.shape)


def complex_numbers(name: str, values: Any) -> NDArray[np.complex128]:
    array = held(name, values)
    if array.dtype.kind in "fiuc":
        return array.astype(np.complex128, copy=False)
    points = [each if isinstance(each, complex | np.complex64) else real(name, each, False) for each in array.flat]
    return np.array(points, np.complex128).reshape(array.shape)


def only(name: str, value: Any, wanted: str, advice: str = "") -> Any:
    """The value of an argument that does not broadcast."""
    if not is_several(value):
        return value
    array = held(name, value)
    if array.size != 1:
        raise refusal(name, wanted, value, advice)
    return array.flat[0]


def number(name: str, value: Any, is_time: bool = False) -> float:
    if isinstance(value, float | bool):
        return float(value)
    return real(name, only(name, value, "one number"), is_time)


def number_or_text(name: str, value: Any, is_time: bool = False) -> float:
    """The same for a member of a pair, which may be written out, as the keys of JSON are."""
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return float(value)
    return number(name, value, is_time)


def whole(name: str, given: Any, most: int = 2**64 - 1) -> int:
    """A count. A float such as 1e6 will do, if it is whole."""
    count = given if isinstance(given, int) else plain(only(name, given, "one number"), lambda member: member.value)
    if not isinstance(count, int | np.integer) or is_duration(count):
        if not (is_number(count) and number(name, count).is_integer()):
            raise refusal(name, "a whole number", given)
    if not 0 <= int(count) <= most:
        raise ValueError(f"{name} is {count}, but must be between 0 and {most}")
    return int(count)


def thread_count(threads: Any) -> int:
    """The command asks for all cores with 0, and SciPy with -1."""
    return 0 if isinstance(threads, int | float | np.integer) and threads == -1 else whole("threads", threads, 2**31)


def switch(name: str, given: Any) -> bool:
    value = plain(only(name, given, "True or False"), lambda member: member.value)
    if not (given is None or isinstance(value, bool | np.bool_) or is_number(value)):
        raise refusal(name, "True or False", given)
    return bool(value)


def word(name: str, given: Any) -> str:
    """A choice that does not broadcast."""
    value = given if given.__class__ is str else plain(given)
    if not isinstance(value, str):
        raise refusal(name, "one word", given)
    return str(value)


def words(name: str, values: Any) -> NDArray[Any]:
    """Choices, as an array of numbers or of NumPy's fixed-width text."""
    array = held(name, values)
    if array.dtype.kind in "fiuU":
        return array
    cells = array.ravel().tolist() if array.dtype.kind in "OT" else list(array.flat)
    if not set(map(type, cells)) <= PLAIN_WORDS:
        # A long column has only a few members of an enum.
        distinct = {id(cell): cell for cell in cells}
        texts = {key: str(plain(cell)) for key, cell in distinct.items()}
        cells = [texts[id(cell)] for cell in cells]
    return np.array(cells, str).reshape(array.shape)


def pairs(name: str, source: Any, wanted: str) -> list[tuple[Any, Any]]:
    """Times with their amounts or rates: the items of a dict or a Series, or the rows of a list or an array."""
    if is_frame(source) and not isinstance(source, np.ndarray):
        raise refusal(name, wanted, source, "zip two of its columns")
    if not is_several(source):
        raise refusal(name, wanted, source)
    rows = list(source.items() if hasattr(source, "items") else source)
    for row in rows:
        is_ordered = isinstance(row, np.void) or is_several(row) and not isinstance(row, Mapping | set)
        if not is_ordered or not hasattr(row, "__len__") or len(row) != 2:
            raise refusal(name, wanted, row)
    index: Any = getattr(source, "index", None)
    if type(index).__name__ == "RangeIndex" and 0 in index:
        raise ArgumentError(f"{name} is a Series whose index only counts its rows: give it an index of times")
    unit = re.search("day|dte|week|month", str(getattr(index, "name", "")).lower())
    if unit and any(is_number(time) for time, _ in rows):
        advice = "give years or durations"
        raise ArgumentError(f"{name} has an index named {index.name!r}, but its numbers would be years: {advice}")
    return [(time, amount) for time, amount in rows]


def json_text(text: Any) -> str | bytes:
    if not isinstance(text, str | bytes | bytearray):
        raise refusal("text", "JSON as a str or as bytes", text)
    return text if isinstance(text, str) else bytes(text)
