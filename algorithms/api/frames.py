"""GeoDataFrames in and out. GeoPandas is only ever used once the caller has imported it."""

from __future__ import annotations

import sys
from itertools import count
from typing import Any

import numpy as np

from ..geometry.shapes.shape import Array, Indices, Objects
from .adapters.recognition import is_a


def is_frame(value: object) -> bool:
    return is_a(type(value), "geopandas", "GeoDataFrame")


def hint_for_a_table(value: object) -> str | None:
    """Return error text with advice for a plain Pandas or Dask table, or None for all else."""
    kind = type(value)
    if is_a(kind, "pandas", "DataFrame") and not is_frame(value):
        return "a plain DataFrame: make it a GeoDataFrame first, as with set_geometry"
    if is_a(kind, "dask.dataframe", "DataFrame") or is_a(kind, "dask.dataframe", "Series"):
        return f"this Dask {kind.__name__}: give a GeoDataFrame of Dask-GeoPandas"
    return None


def geometries_in(frame: Any) -> Objects:
    try:
        return np.asarray(frame.geometry.array, dtype=object)
    except AttributeError:
        raise ValueError("The GeoDataFrame has no active geometry: call set_geometry") from None


def with_pieces(frame: Any, source: Indices, pieces: Objects, **added: Indices | Array) -> Any:
    """Return the given rows with new geometries. An added column whose name is taken gets `_2`."""
    result = frame.take(source).copy(deep=False)  # Some versions take it for a view otherwise.
    result[frame.geometry.name] = sys.modules["geopandas"].array.from_shapely(pieces, frame.crs)
    taken = {str(name).casefold() for name in frame.columns.get_level_values(0)}
    lower_levels = [""] * (frame.columns.nlevels - 1)
    for name, values in added.items():
        candidates = (name if number == 1 else f"{name}_{number}" for number in count(1))
        free = next(candidate for candidate in candidates if candidate not in taken)
        result[(free, *lower_levels) if lower_levels else free] = values
    return result
