"""Recognises the types of callers' values, without importing a library that they have not."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ...geometry.batch.arrays.clipped import objects
from ...geometry.shapes.shape import Indices, Objects
from .base import Adapter
from .well_known_binary import WkbAdapter

_WKB = WkbAdapter()


def adapter_of(value: object) -> Adapter | None:
    kind: type = type(value)
    return _adapter_for(kind)


@lru_cache
def _adapter_for(kind: type) -> Adapter | None:
    if issubclass(kind, (bytes, bytearray, memoryview)):
        return _WKB
    if is_a(kind, "qgis.PyQt.QtCore", "QByteArray"):
        return _WKB
    if is_a(kind, "qgis.core", "QgsGeometry"):
        from . import qgis_geometries

        return qgis_geometries.ADAPTER
    if is_a(kind, "shapely.geometry.base", "BaseGeometry"):
        from . import shapely_geometries

        return shapely_geometries.ADAPTER
    return None


def is_a(kind: type, module: str, name: str) -> bool:
    """Return whether `kind` subclasses `module.name`. A module not loaded has made no objects."""
    return module in sys.modules and issubclass(kind, getattr(sys.modules[module], name))


def is_missing(value: object) -> bool:
    """Return whether a value is None, or Pandas' mark for a missing one: NA or NaN."""
    is_nan = isinstance(value, float) and math.isnan(value)
    return is_nan or value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def as_array(value: Any) -> Objects | None:
    """Return an array or other sequence as an object array, or None for anything else."""
    if hasattr(value, "__array__") and np.ndim(value):
        return np.asarray(value, dtype=object)
    if isinstance(value, Iterable) and not isinstance(value, (str, dict)):
        return objects(list(value))
    return None


def by_adapter(items: Objects) -> Iterator[tuple[Adapter | None, Indices]]:
    """Yield the positions of each adapter's geometries, and under None those of anything else."""
    kinds = list(map(type, items))
    adapters = {kind: _adapter_for(kind) for kind in set(kinds)}
    distinct = list(dict.fromkeys(adapters.values()))
    numbers = {kind: distinct.index(found) for kind, found in adapters.items()}
    which = np.zeros(len(kinds), np.int64)
    if len(distinct) > 1:
        which[:] = list(map(numbers.__getitem__, kinds))
    return ((found, (which == number).nonzero()[0]) for number, found in enumerate(distinct))
