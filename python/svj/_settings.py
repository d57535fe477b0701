"""Files, data frames and keyword arguments, as the bytes and the flags that the library's reader takes."""

from __future__ import annotations

import csv
import datetime
import io
import os
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import _native

# Pairs of a maturity and its rate, or else the bytes of a table.
CurveSource = tuple[list[tuple[float, float]] | None, bytes | None]


class Settings(NamedTuple):
    """How the native module reads a table, and what it is told beside it."""

    flags: list[tuple[str, str]]
    rate_curve: CurveSource
    dividend_curve: CurveSource
    market: _native.Market | None


def is_frame(source: object) -> bool:
    return hasattr(source, "to_csv") and hasattr(source, "columns")


def content(source: Any) -> bytes:
    """A file's bytes, or those of the CSV file that a table would be saved as."""
    if isinstance(source, str | os.PathLike):
        return Path(source).read_bytes()
    if is_frame(source):
        return str(source.to_csv()).encode()
    if isinstance(source, Mapping):
        text = io.StringIO()
        columns = np.broadcast_arrays(*(np.atleast_1d(column) for column in source.values()))
        csv.writer(text).writerows([list(source), *zip(*columns, strict=True)])
        return text.getvalue().encode()
    if hasattr(source, "read"):
        read = source.read()
        return read.encode() if isinstance(read, str) else bytes(read)
    if isinstance(source, list | tuple) and source and all(isinstance(row, Mapping) for row in source):
        titles = dict.fromkeys(title for row in source for title in row)
        cells = {title: [row.get(title) for row in source] for title in titles}
        return content({title: ["" if each is None else as_text(each) for each in own] for title, own in cells.items()})
    if isinstance(source, list | tuple):
        # One of yfinance's chains is its calls, its puts, and facts about the underlying.
        parts = [part for each in source for part in (each if isinstance(each, tuple) else [each])]
        frames = [part for part in parts if not (part is None or isinstance(part, dict))]
        if frames and all(map(is_frame, frames)):
            import pandas

            return content(pandas.concat(frames, ignore_index=True))
    kinds = "a path, an open file, a dict of columns, a list of dicts or DataFrames"
    raise TypeError(f"a table is {kinds}, not a {type(source).__name__}")


def as_text(value: object) -> str:
    """A value as it would be typed after a flag."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, tuple | list | np.ndarray):
        return ":".join(map(as_text, value))
    return str(value)


def flags(settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if value is None:
            continue
        if name == "column" and isinstance(value, Mapping):
            yield from (("column", f"{field}={header}") for field, header in value.items())
        elif name == "cash_dividends":
            pairs = [value] if isinstance(value, str) else value.items() if hasattr(value, "items") else value
            yield from (("cash-dividend", as_text(pair)) for pair in pairs)
        else:
            yield name.replace("_", "-"), as_text(value)


def curve(name: str, source: Any) -> CurveSource:
    if source is None or isinstance(source, str | os.PathLike) or hasattr(source, "read") or is_frame(source):
        return None, None if source is None else content(source)
    try:
        pairs = list(source.items() if hasattr(source, "items") else source)
        if all(isinstance(maturity, Real) for maturity, _ in pairs):
            return [(float(maturity), float(rate)) for maturity, rate in pairs], None
        if all(np.ndim(rate) == 0 for _, rate in pairs):
            return None, content(
                {"maturity": [as_text(when) for when, _ in pairs], "rate": [each for _, each in pairs]}
            )
    except (TypeError, ValueError):
        if not isinstance(source, list | tuple) or not all(
            isinstance(part, Mapping) or is_frame(part) for part in source
        ):
            raise ValueError(f"{name} must be pairs of a maturity and its rate, or a table") from None
    return None, content(source)


def settings(market: _native.Market | None, given: Mapping[str, Any]) -> Settings:
    """The keyword arguments, of which two may be curves."""
    others = dict(given)
    rates, yields = (curve(name, others.pop(name, None)) for name in ("rate_curve", "dividend_curve"))
    return Settings(list(flags(others)), rates, yields, market)


def table(source: Any, market: _native.Market | None, given: Mapping[str, Any]) -> tuple[bytes, Settings]:
    # A frame's numbers are written with a point, whatever they look like.
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    return content(source), settings(market, given if is_file else {"decimal": "point", **given})


def frame(columns: Mapping[str, Any]) -> Any:
    """A DataFrame, or without pandas a record array."""
    try:
        import pandas
    except ImportError:
        return np.rec.fromarrays([np.array(values) for values in columns.values()], formats=None, names=list(columns))
    return pandas.DataFrame(columns)
