"""Keyword arguments, as the flags and the curves that the library's reader takes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._csv import as_text, content, is_file, is_midnight, unwrapped
from ._inputs import is_duration, is_frame, is_number, is_several, number, number_or_text, only, pairs, plain

# Pairs of a maturity and its rate, or else the bytes of a table.
CurveSource = tuple[list[tuple[float, float]] | None, bytes | None]
# The settings that may be a pair, which the command writes as LOW:HIGH.
RANGES = ("moneyness", "expiries", "barrier")


class Settings(NamedTuple):
    """How the native module reads a table, and what it is told beside it."""

    flags: list[tuple[str, str]]
    rate_curve: CurveSource
    dividend_curve: CurveSource
    market: _native.Market | None


def typed(name: str, given: Any) -> str:
    """A value as it would be typed after a flag, where a midnight stands for its date."""
    value = unwrapped(given)
    if value is None:
        raise ValueError(f"{name} has a missing value")
    return as_text(name, value.date() if is_midnight(value) else value)


def flags(settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if value is None:
            continue
        if name == "column" and isinstance(value, Mapping):
            yield from ((name, f"{typed(name, field)}={typed(name, title)}") for field, title in value.items())
        elif name == "cash_dividends":
            yield from (("cash-dividend", text) for text in dividends(name, value))
        elif name in ("dates", "fixings") and is_several(value):
            yield name, as_text(name, [typed(name, each) for each in value])
        elif name in RANGES and isinstance(value, tuple | list | np.ndarray) and is_several(value):
            yield name, ":".join(typed(name, end) for end in value)
        else:
            yield (
                name.replace("_", "-"),
                typed(name, only(name, value, "one value", "a table's column can hold several")),
            )


def dividends(name: str, given: Any) -> list[str]:
    """Each may be a pair, or be written as for the command."""
    items = [given] if isinstance(given, str) else given
    written = []
    if is_several(items) and not hasattr(items, "items") and not is_frame(items):
        items = list(items)
        written = [str(each) for each in items if isinstance(each, str)]
        items = [each for each in items if not isinstance(each, str)]
    found = pairs(name, items, "pairs of a time or a date, and an amount")
    return written + [f"{typed(name, when)}:{typed(name, amount)}" for when, amount in found]


def curve(name: str, source: Any) -> CurveSource:
    if source is None:
        return None, None
    parts = source.values() if isinstance(source, Mapping) else source if isinstance(source, list | tuple) else ()
    is_part = is_several if isinstance(source, Mapping) else lambda part: isinstance(part, Mapping) or is_frame(part)
    if is_file(source) or is_frame(source) or any(map(is_part, parts)):
        return None, content(name, source)
    points = pairs(name, source, "pairs of a maturity and its rate, or a table")
    if all(is_number(plain(maturity)) or is_duration(plain(maturity)) for maturity, _ in points):
        return [(number(name, maturity, is_time=True), number_or_text(name, rate)) for maturity, rate in points], None
    return None, content(name, [{"maturity": typed(name, when), "rate": rate} for when, rate in points])


def settings(market: _native.Market | None, given: Mapping[str, Any]) -> Settings:
    """The keyword arguments, of which two may be curves."""
    others = dict(given)
    rates, yields = (curve(name, others.pop(name, None)) for name in ("rate_curve", "dividend_curve"))
    return Settings(list(flags(others)), rates, yields, market)


def table(name: str, source: Any, market: _native.Market | None, given: Mapping[str, Any]) -> tuple[bytes, Settings]:
    # A frame's numbers are written with a point, whatever they look like.
    return content(name, source), settings(market, given if is_file(source) else {"decimal": "point", **given})


def frame(columns: Mapping[str, Any]) -> Any:
    """A DataFrame, or without pandas a record array."""
    try:
        import pandas
    except ImportError:
        return np.rec.fromarrays([np.array(values) for values in columns.values()], formats=None, names=list(columns))
    return pandas.DataFrame(columns)
