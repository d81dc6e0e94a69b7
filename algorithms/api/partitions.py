"""Dask-GeoPandas frames: a call is made on each partition, once the result is computed."""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from typing import Any, Callable

import numpy as np

from ..classic.window import Window
from .adapters.recognition import is_a
from .frames import is_frame


def is_partitioned(value: object) -> bool:
    return is_a(type(value), "dask_geopandas", "GeoDataFrame")


def for_each(frame: Any, call: Callable[..., Any], *later: Any, standing_in: Any = ()) -> Any:
    """Return a lazy frame that applies `call` to each partition.

    `call` takes a partition and the `later` values from `over_all`. It is tried at once on no rows,
    with `standing_in` for those values, so that a bad argument fails here and not in a worker.
    """
    empty = call(_no_rows(frame), *standing_in)
    result = frame.map_partitions(_on_rows(call, frame), *later, meta=empty)
    # They still hold, as each piece lies within its source.
    if frame.spatial_partitions is not None:
        result.spatial_partitions = frame.spatial_partitions
    return result


def meeting(frame: Any, window: Window) -> Any:
    """Return the frame without the partitions known to lie outside the window. None is read."""
    if frame.spatial_partitions is None:
        return frame
    west, south, east, north = frame.spatial_partitions.bounds.to_numpy().T
    is_outside = (east < window.xmin) | (north < window.ymin)
    is_outside |= (west > window.xmax) | (south > window.ymax)
    if is_outside.all():
        return sys.modules["dask_geopandas"].from_geopandas(_no_rows(frame), npartitions=1)
    kept = np.flatnonzero(~is_outside).tolist()
    near = frame.partitions[kept]
    near.spatial_partitions = frame.spatial_partitions.iloc[kept].reset_index(drop=True)
    return near


def over_all(frame: Any, of_each: Callable[[Any], Any], combined: Callable[[Any], Any]) -> Any:
    """Return a lazy value for `for_each`: `combined` of what `of_each` gives per partition."""
    delayed = sys.modules["dask"].delayed
    return delayed(combined)(
        [delayed(_on_rows(of_each, frame))(part) for part in frame.to_delayed()]
    )


def _on_rows(call: Callable[..., Any], frame: Any) -> Callable[..., Any]:
    return partial(_with_geometry, call, _no_rows(frame).geometry.name, frame.crs)


def _with_geometry(call: Callable[..., Any], name: str, crs: Any, rows: Any, *later: Any) -> Any:
    """Apply `call` to a partition as a GeoDataFrame. A sort or a shuffle leaves plain ones."""
    if not is_frame(rows):
        rows = import_module("geopandas").GeoDataFrame(rows, geometry=name, crs=crs)
    return call(rows, *later)


def _no_rows(frame: Any) -> Any:
    """Return an empty GeoDataFrame with the same columns. `_meta` is Dask's API for libraries."""
    return frame._meta
