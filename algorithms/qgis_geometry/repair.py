"""Rebuilds invalid polygons as valid ones that fill the same points.

QGIS's `makeValid` would drop M, and departs from the even-odd rule where rings share an edge.
"""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..classic.pacing import checkpoint, paced
from ..geometry.curved.turning import turned_like
from ..geometry.shapes.arcs import NO_LINES
from ..geometry.shapes.chords import Chords
from ..geometry.shapes.rings import enclosing
from ..geometry.shapes.shape import (
    Array,
    Collection,
    Geometry,
    Kind,
    Part,
    Shape,
    shapes_in,
    without_non_finite,
)
from . import convert

_GeometryType = QgsWkbTypes.GeometryType
_MOST_NODINGS = 8
# Beyond this, squares overflow, and GEOS may crash when it measures a distance.
_MEASURABLE = 1e150


def is_valid(wkb: bytes) -> bool:
    """Return whether a geometry's polygons are all valid, so that it needs no repair."""
    return not needs_repair(convert.from_wkb(wkb))


def needs_repair(geometry: QgsGeometry) -> bool:
    """Return whether a polygon is invalid. With arcs, that is in truth or as QGIS judges it."""
    curved = shapes_in(convert.from_qgis(geometry).exact) if convert.has_arcs(geometry) else ()
    if not all(map(_is_valid, curved)):
        return True
    kind = geometry.type()
    if kind == _GeometryType.UnknownGeometry:
        return not geometry.isEmpty() and any(map(needs_repair, geometry.asGeometryCollection()))
    return kind == _GeometryType.PolygonGeometry and not (
        geometry.isEmpty() or geometry.isGeosValid()
    )


def _is_valid(shape: Shape) -> bool:
    """Return whether a shape is valid. Arcs are segmented here: QGIS takes flat ones for chords."""
    if shape.kind != Kind.POLYGON:
        return True
    straight = Chords(shape, lambda _: NO_LINES).shape if shape.has_arcs else shape
    return bool(convert.to_qgis(straight).isGeosValid())


def repaired(geometry: Geometry) -> Geometry | None:
    """Return a valid geometry, the same object if it was valid, or None if it fills nothing."""
    if isinstance(geometry, Collection):
        members = list(map(repaired, geometry.members))
        if all(new is old for new, old in zip(members, geometry.members)):
            return geometry
        kept = [member for member in members if member is not None]
        return geometry._replace(members=kept) if kept else None
    if _is_valid(geometry):
        return geometry

    source = without_non_finite(Chords(geometry).shape if geometry.has_arcs else geometry)
    union = QgsGeometry.unaryUnion([face for part in source.parts for face in _filled_faces(part)])
    parts = polygons_in(union)
    if not parts:
        return None
    parts = turned_like(parts, source.parts)
    if source.has_z or source.has_m:
        values = Values(source)
        parts = [list(map(values.added_to, part)) for part in paced(parts)]
    return source.with_parts(parts)


def _filled_faces(rings: Part) -> list[QgsGeometry]:
    """Divide the plane along a part's rings, and keep the faces inside an odd number of them."""
    checkpoint()
    lines = convert.to_qgis(Shape(Kind.LINE, [[ring[:, :2]] for ring in rings], multi=True))
    faces = QgsGeometry.polygonize([_noded(lines)])
    if faces.isEmpty():
        return []
    faces = faces.asGeometryCollection()
    probes = [np.array([convert.box(_well_inside(face))[:2]]) for face in paced(faces)]
    return [face for face, around in zip(faces, enclosing(probes, rings)) if len(around) % 2]


def _noded(lines: QgsGeometry) -> QgsGeometry:
    """Split lines where they meet. Rounding the new points can make them meet in new places."""
    for _ in range(_MOST_NODINGS):
        checkpoint()
        before, lines = lines, QgsGeometry.unaryUnion([lines])
        if lines.asWkb() == before.asWkb():
            break
    return lines


def _well_inside(face: QgsGeometry) -> QgsGeometry:
    """Return a point in a face that rounding cannot put on the wrong side of an edge.

    GEOS takes one at half the face's height, where there may be only a hair-thin spike.
    """
    point, outline = face.pointOnSurface(), QgsGeometry(face.constGet().boundary())
    if not 0 < (length := outline.length()) < _MEASURABLE:
        return point
    margin = face.area() / length / 1000
    if point.distance(outline) >= margin:
        return point
    core = face.buffer(-margin, 1)
    return point if core.isEmpty() else core.pointOnSurface()


def polygons_in(geometry: QgsGeometry) -> list[Part]:
    if geometry.isEmpty():
        return []
    members = shapes_in(convert.from_qgis(geometry).geometry)
    return [part for shape in members if shape.kind == Kind.POLYGON for part in shape.parts]


class Values:
    """Gives a rebuilt ring Z and M: the source vertex's, or the nearest point's on an edge."""

    def __init__(self, source: Shape) -> None:
        rings = [ring for part in source.parts for ring in part]
        self._starts = np.concatenate([ring[:-1] for ring in rings])
        self._steps = np.concatenate([np.diff(ring, axis=0) for ring in rings])
        self._known = {(row[0], row[1]): row for row in self._starts[::-1].tolist()}

    def added_to(self, ring: Array) -> Array:
        places = paced(ring.tolist())
        rows = [self._known.get((x, y)) or self._on_nearest_edge(x, y) for x, y in places]
        return np.array(rows, float)

    def _on_nearest_edge(self, x: float, y: float) -> list[float]:
        offsets, steps = (x, y) - self._starts[:, :2], self._steps[:, :2]
        with np.errstate(all="ignore"):
            along = np.nan_to_num((offsets * steps).sum(axis=1) / (steps * steps).sum(axis=1))
        along = along.clip(0, 1)
        edge = np.hypot(*(offsets - along[:, None] * steps).T).argmin()
        return [x, y, *(self._starts[edge] + along[edge] * self._steps[edge])[2:]]
