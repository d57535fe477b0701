"""The check that labelled arguments may be paired by position.

Results are plain arrays, and could not show an order that aligning had changed. So labels that differ are refused.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

UNLABELLED = (float, int, str, np.ndarray, np.generic)


def axes(value: Any) -> Iterator[tuple[int, str, Any]]:
    """Each labelled axis: its place from the last, as broadcasting counts it; xarray's name for it; and its index."""
    if isinstance(value, list | tuple):
        if value and not isinstance(value[0], UNLABELLED):
            yield from (axis for row in value for axis in axes(row))
    elif hasattr(type(value), "iloc"):
        yield from ((place, "", index) for place, index in enumerate(reversed(value.axes)))
    elif hasattr(type(value), "get_index"):
        yield from ((place, dim, value.get_index(dim)) for place, dim in enumerate(reversed(value.dims)))


def check_labels(given: Mapping[Any, Any]) -> None:
    """Refuses Series, DataFrames or DataArrays whose labels differ along an axis that they share."""
    seen: dict[int, tuple[Any, str, Any]] = {}
    for name, value in given.items():
        if isinstance(value, UNLABELLED):
            continue
        for place, dim, index in axes(value):
            other, other_dim, other_index = seen.setdefault(place, (name, dim, index))
            if dim and other_dim and dim != other_dim:
                raise ValueError(
                    f"{other} and {name} would pair the dimension {other_dim!r} with {dim!r}: "
                    "give what `xarray.broadcast` makes of them"
                )
            if not index.equals(other_index):
                both = f"the rows of {name}" if other == name else f"{other} and {name}"
                has_frame = any(getattr(given[each], "ndim", 1) > 1 for each in (name, other))
                raise ValueError(
                    f"{both} have different labels, or the same in another order: "
                    "align them with `reindex`, or pair them by position with `to_numpy()`"
                    + (". A Series runs along a DataFrame's columns" if has_frame else "")
                )
