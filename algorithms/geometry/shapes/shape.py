"""Geometries as arrays of rows (x, y, then z and m where present)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum, IntEnum
from operator import is_
from typing import TYPE_CHECKING, NamedTuple, Union

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[np.float64]
    Indices = NDArray[np.int64]
    Mask = NDArray[np.bool_]
    Objects = NDArray[np.object_]
else:  # NumPy 1.20 has no NDArray.
    Array = Indices = Mask = Objects = np.ndarray

# A polygon's closed rings, shell first; or a line; or a point, as one row. None is empty.
Part = list[Array]


class Kind(IntEnum):
    """The dimension of a shape. QGIS numbers its geometry types the same way."""

    POINT = 0
    LINE = 1
    POLYGON = 2


class Shape(NamedTuple):
    kind: Kind
    parts: list[Part]
    has_z: bool = False
    has_m: bool = False
    multi: bool = False
    # With arcs, each row has one more column, which is 1 for an arc's middle point. Only `Chords`,
    # the measures and WKB take such a shape.
    has_arcs: bool = False

    def with_parts(self, parts: list[Part]) -> Shape:
        multi, has_arcs = self.multi or len(parts) > 1, self.has_arcs and bool(parts)
        return Shape(self.kind, parts, self.has_z, self.has_m, multi, has_arcs)


class Collection(NamedTuple):
    members: list[Geometry]
    has_z: bool = False
    has_m: bool = False


Geometry = Union[Shape, Collection]


class Change(Enum):
    """What had to be done to a geometry besides clipping it."""

    NON_FINITE = "vertices with a non-finite X or Y were left out"
    SEGMENTED = "arcs were replaced by straight segments"
    REPAIRED = "polygons were rebuilt to make them valid"
    OVERLAID = "polygons were intersected with a tile's outline"
    UNMEASURED = "shares were measured in the plane, for lack of a place on the globe"


def shapes_in(geometry: Geometry) -> Iterator[Shape]:
    """Yield a shape itself, or every shape in a collection however deep."""
    if isinstance(geometry, Shape):
        yield geometry
    else:
        for member in geometry.members:
            yield from shapes_in(member)


def has_arcs(geometry: Geometry) -> bool:
    return any(shape.has_arcs for shape in shapes_in(geometry))


def emptied(geometry: Geometry) -> Geometry:
    return geometry.with_parts([]) if isinstance(geometry, Shape) else geometry._replace(members=[])


def are_same(these: Sequence[object], those: Sequence[object]) -> bool:
    """Return whether two lists hold the very same objects, which is how "not cut" is told."""
    return len(these) == len(those) and all(map(is_, these, those))


def as_complex(rows: Array) -> np.ndarray:
    """Return each row's x and y as one complex number."""
    return np.ascontiguousarray(rows[..., :2], float).view(complex)[..., 0]


def closed(ring: Array) -> Array:
    if ring.item(0, 0) == ring.item(-1, 0) and ring.item(0, 1) == ring.item(-1, 1):
        return ring
    return np.concatenate([ring, ring[:1]])


def without_non_finite(shape: Shape) -> Shape:
    """Drop vertices with a non-finite x or y. A line breaks at them; a ring closes over them."""
    parts: list[Part] = []
    for part in shape.parts:
        if shape.kind == Kind.LINE:
            runs = np.split(part[0], np.flatnonzero(~_is_finite(part[0])))
            parts += [[run] for run in map(_finite_rows, runs) if len(run) > 1]
            continue
        fewest = 4 if shape.kind == Kind.POLYGON else 1
        rings = [closed(rows) for rows in map(_finite_rows, part) if len(rows)]
        if rings := [ring for ring in rings if len(ring) >= fewest]:
            parts.append(rings)
    return shape.with_parts(parts)


def _is_finite(rows: Array) -> Mask:
    return np.isfinite(rows[:, 0]) & np.isfinite(rows[:, 1])


def _finite_rows(rows: Array) -> Array:
    return rows[_is_finite(rows)]
