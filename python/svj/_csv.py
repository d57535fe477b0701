"""Files, frames and columns, as the bytes that the library's reader takes."""

from __future__ import annotations

import csv
import dataclasses
import datetime
import io
import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ._inputs import ArgumentError, days, held, is_duration, is_frame, is_pandas_frame, plain, refusal
from ._labels import axes, check_labels

TABLE = "a path, an open file, a frame, a dict of columns, or a list of dicts or of frames"


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or not is_frame(source) and hasattr(source, "read")


def is_midnight(value: object) -> bool:
    return isinstance(value, datetime.datetime) and value.time() == datetime.time()


def unwrapped(given: Any) -> Any:
    """A plain value, in which NumPy's dates have become Python's."""
    value = plain(given)
    return value.astype("datetime64[us]").item() if isinstance(value, np.datetime64) else value


def as_text(name: str, given: Any) -> str:
    """One value, as it would be typed in a cell or after a flag."""
    value = unwrapped(given)
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if is_duration(value):
        return np.format_float_positional(days(name, value), trim="-") + "d"
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, tuple | list | np.ndarray):
        items = [unwrapped(each) for each in value]
        parts = [as_text(name, each.date() if is_midnight(each) else each) for each in items]
        # A list of one date is no count of dates.
        is_list = name.rstrip("'").lower().endswith(("dates", "fixings"))
        return "".join(f"{part or 'missing'};" for part in parts) if is_list else ":".join(parts)
    return str(float(value) if isinstance(value, Fraction) else value)


def texts(name: str, cells: Sequence[Any]) -> list[str]:
    """A column's cells. As in pandas' files, a column of midnights without a zone holds plain dates."""
    if set(map(type, cells)) <= {str, float, int, np.str_, np.float64, np.int64}:
        return [str(cell) if cell == cell else "" for cell in cells]
    values = [None if isinstance(cell, float | np.floating) and cell != cell else unwrapped(cell) for cell in cells]
    if all(value is None or is_midnight(value) and value.tzinfo is None for value in values):
        values = [value and value.date() for value in values]
    return [as_text(name, value) for value in values]


def written(columns: Sequence[tuple[Any, Sequence[Any]]]) -> bytes:
    """The CSV file of titled columns."""
    titles, text = [as_text("a title", title) for title, _ in columns], io.StringIO()
    cells = (texts(f"the column {title!r}", column) for title, (_, column) in zip(titles, columns, strict=True))
    csv.writer(text).writerows([titles, *zip(*cells, strict=True)])
    return text.getvalue().encode()


def of_dict(source: Mapping[Any, Any]) -> list[tuple[Any, Sequence[Any]]]:
    """The columns of a dict, in which one value stands for a whole column."""
    check_labels(source)
    # `DataFrame.to_dict()` gives each column as a dict by the rows' labels.
    labels = dict.fromkeys(key for column in source.values() if isinstance(column, Mapping) for key in column)
    arrays = {}
    for title, column in source.items():
        if labels and any(list(index) != list(labels) for _, _, index in axes(column)):
            raise ValueError(f"{title} and the columns that are dicts have different labels: make a DataFrame of them")
        cells = [column.get(key) for key in labels] if isinstance(column, Mapping) else column
        if title in ("dates", "fixings") and isinstance(cells, list | tuple):
            cells = [as_text(title, cell) for cell in cells]
        arrays[title] = np.atleast_1d(held(f"the column {title!r}", cells))
    shapes = {array.shape for array in arrays.values()} - {(1,)} or {(1,)}
    if len(shapes) > 1 or len(min(shapes)) > 1:
        found = ", ".join(f"{title} {array.shape}" for title, array in arrays.items() if array.shape != (1,))
        raise ArgumentError(f"the columns must have one dimension and one length, but have the shapes {found}")
    return [(title, list(np.broadcast_to(array, min(shapes)))) for title, array in arrays.items()]


def of_rows(rows: Sequence[Mapping[Any, Any]]) -> list[tuple[Any, Sequence[Any]]]:
    titles = dict.fromkeys(title for row in rows for title in row)
    return [(title, [row.get(title) for row in rows]) for title in titles]


def of_frame(frame: Any) -> list[tuple[Any, Sequence[Any]]]:
    """The columns of a table of polars, Arrow or NumPy."""
    if isinstance(frame, np.ndarray):
        return of_dict({title: frame[title] for title in frame.dtype.names or ()})
    if hasattr(frame, "get_columns"):
        return [(column.name, column.to_list()) for column in frame.get_columns()]
    return [(title, column.to_pylist()) for title, column in zip(frame.column_names, frame.columns, strict=True)]


def as_row(row: Any) -> Any:
    """A named tuple or a dataclass as a dict. Anything else stays as it is."""
    if dataclasses.is_dataclass(row):
        return {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
    return row._asdict() if hasattr(row, "_asdict") else row


def is_written_well(values: Any) -> bool:
    """Whether pandas writes this column or index as `texts` would."""
    return values.dtype.kind in "fiubM" or values.dtype.name in ("str", "string")


def with_text_labels(index: Any) -> Any:
    import pandas

    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    levels = [
        own if is_written_well(own) else pandas.Index(texts("a label", list(own)), dtype=object) for own in levels
    ]
    return (
        pandas.MultiIndex.from_arrays(levels, names=index.names) if index.nlevels > 1 else levels[0].rename(index.name)
    )


def of_pandas(frame: Any, has_index: bool = True) -> bytes:
    """What `to_csv` writes, but with enums, durations and the name of a pivot's columns as the reader knows them."""
    is_pivot = frame.columns.nlevels == frame.index.nlevels == 1 and frame.columns.name is not None
    is_pivot = is_pivot and all(str(plain(title)).lstrip("+-")[:1].isdigit() for title in frame.columns)
    frame = frame.T if is_pivot and frame.index.name is None else frame.copy(deep=False)
    for place, (title, column) in enumerate(list(frame.items())):
        if not is_written_well(column):
            frame.isetitem(place, np.array(texts(f"the column {title!r}", list(column)), object))
    frame.index, frame.columns = with_text_labels(frame.index), with_text_labels(frame.columns)
    if is_pivot and frame.columns.name is not None:
        # A grid's corner names its side and then its top.
        frame.index = frame.index.rename("\\".join(str(axis.name).replace("/", " ") for axis in frame.axes))
    # `set_index(drop=False)` leaves a column in both places.
    repeated = [level for level in frame.index.names if level is not None and level in frame.columns]
    frame = frame.reset_index(repeated, drop=True) if repeated else frame
    return str(frame.to_csv(index=has_index)).encode()


def of_frames(name: str, frames: Sequence[Any]) -> bytes:
    """The rows of all the frames, under the titles that any of them has."""
    if not any(map(is_pandas_frame, frames)):
        tables = [dict(of_frame(frame)) for frame in frames]
        rows = [dict(zip(own, cells, strict=True)) for own in tables for cells in zip(*own.values(), strict=True)]
        return written(of_rows(rows))
    import pandas

    frames = [frame if is_pandas_frame(frame) else pandas.DataFrame(dict(of_frame(frame))) for frame in frames]
    if len({tuple(frame.index.names) for frame in frames}) > 1:
        frames = [with_index_as_columns(frame) for frame in frames]
    if len({tuple(frame.columns.names) for frame in frames}) > 1:
        raise ArgumentError(f"the frames of {name} have different names for their axis of columns")
    try:
        joined = pandas.concat(frames)
    except (ValueError, pandas.errors.InvalidIndexError) as error:
        raise ArgumentError(f"the frames of {name} cannot be joined: {error}") from None
    return of_pandas(joined, has_index=any(level is not None for level in joined.index.names))


def with_index_as_columns(frame: Any) -> Any:
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    return frame.reset_index(named).reset_index(drop=True)


def content(name: str, source: Any) -> bytes:
    """A file's bytes, or those of the CSV file that a table would be saved as."""
    if is_file(source):
        read = Path(source).read_bytes() if isinstance(source, str | os.PathLike) else source.read()
        return read.encode() if isinstance(read, str) else bytes(read)
    if is_frame(source):
        return of_pandas(source) if is_pandas_frame(source) else written(of_frame(source))
    if isinstance(source, Mapping):
        return written(of_dict(source))
    if isinstance(source, list | tuple) and source:
        # One of yfinance's chains is a tuple of its calls, its puts, and facts about the underlying.
        chains = [source] if isinstance(source, tuple) and is_frame(source[0]) else source
        parts = [part for each in chains for part in (without_facts(each) if isinstance(each, tuple) else [each])]
        frames = [part for part in parts if part is not None]
        if frames and all(map(is_frame, frames)):
            return of_frames(name, frames)
        rows = [as_row(row) for row in source]
        if all(isinstance(row, Mapping) for row in rows):
            return written(of_rows(rows))
    is_lazy = hasattr(source, "collect")
    raise refusal(name, TABLE, source, "call its `collect()`" if is_lazy else "")


def without_facts(chain: tuple[Any, ...]) -> list[Any]:
    return [part for part in chain if not isinstance(part, dict)]
