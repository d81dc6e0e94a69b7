"""What there is to measure of a geometry that may be invalid, have walls, or fill nothing."""

from __future__ import annotations

from itertools import compress
from operator import not_
from typing import Callable, Optional

from ...classic.pacing import checkpoint
from ..shapes.paths import Paths
from ..shapes.shape import Collection, Geometry, Kind
from ..shapes.walls import are_walls

# Returns a valid geometry that fills the same places, or None if there are none.
Repair = Callable[[Geometry], Optional[Geometry]]


def filled(geometry: Geometry, repaired: Repair) -> Geometry:
    """Return what a geometry fills, with outlines for its walls, or for all if it fills nothing."""
    checkpoint()
    valid = repaired(_with_walls_as_lines(geometry))
    return outlines(geometry) if valid is None else valid


def _with_walls_as_lines(geometry: Geometry) -> Geometry:
    if isinstance(geometry, Collection):
        return geometry._replace(members=list(map(_with_walls_as_lines, geometry.members)))
    if not (geometry.kind == Kind.POLYGON and geometry.has_z and geometry.parts):
        return geometry
    is_wall = are_walls(Paths.of([part[0] for part in geometry.parts])).tolist()
    if not any(is_wall):
        return geometry
    walls = geometry.with_parts(list(compress(geometry.parts, is_wall)))
    others = geometry.with_parts(list(compress(geometry.parts, map(not_, is_wall))))
    return Collection([others, outlines(walls)], geometry.has_z, geometry.has_m)


def outlines(geometry: Geometry) -> Geometry:
    """Return a geometry with its polygons' outer rings as lines in their place."""
    if isinstance(geometry, Collection):
        return geometry._replace(members=list(map(outlines, geometry.members)))
    if geometry.kind != Kind.POLYGON:
        return geometry
    shells = [part[:1] for part in geometry.parts]
    return geometry._replace(kind=Kind.LINE, parts=shells, multi=True)
