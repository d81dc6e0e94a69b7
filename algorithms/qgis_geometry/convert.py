"""Converts between QgsGeometry and the coordinate arrays of the `geometry` package."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.core import QgsAbstractGeometry, QgsGeometry, QgsRectangle, QgsWkbTypes
from qgis.PyQt.QtGui import QPolygonF

from ..classic.pacing import paced
from ..classic.window import Box
from ..geometry.shapes import wkb
from ..geometry.shapes.shape import Array, Collection, Geometry, Kind, Shape, closed

_Type = QgsWkbTypes.Type
FLAT_KINDS = {
    _Type.LineString: Kind.LINE,
    _Type.MultiLineString: Kind.LINE,
    _Type.Polygon: Kind.POLYGON,
    _Type.MultiPolygon: Kind.POLYGON,
}

# Fewer points than this are quicker to copy.
_WORTH_A_VIEW = 2000
# In bytes of WKB for a ring or line.
_LONG = 16_000


def box(geometry: QgsGeometry) -> Box:
    return bounds(geometry.boundingBox())


def bounds(rectangle: QgsRectangle) -> Box:
    return rectangle.xMinimum(), rectangle.yMinimum(), rectangle.xMaximum(), rectangle.yMaximum()


def from_qgis(geometry: QgsGeometry) -> wkb.Parsed:
    """Return a geometry as arrays. One that is null is an empty collection."""
    if geometry.isNull():
        return wkb.Parsed(Collection([]), wkb.ISO, had_arcs=False)
    kind = FLAT_KINDS.get(geometry.wkbType())
    if kind is not None:
        shape = from_members(members_of(geometry), kind, geometry.isMultipart())
        return wkb.Parsed(shape, wkb.ISO, had_arcs=False)
    try:
        return wkb.read(geometry.asWkb().data())
    except ValueError:  # QGIS 4 has curves that are not arcs, and QGIS 3 takes malformed ones.
        straight = wkb.read(geometry.constGet().segmentize().asWkb().data())
        return straight._replace(had_arcs=True)


def has_arcs(geometry: QgsGeometry) -> bool:
    return not geometry.isNull() and bool(geometry.constGet().hasCurvedSegments())


def to_qgis(geometry: Geometry) -> QgsGeometry:
    return from_wkb(wkb.write(geometry))


def from_wkb(blob: bytes) -> QgsGeometry:
    result = QgsGeometry()
    result.fromWkb(blob)
    return result


def plain_wkb(geometry: QgsGeometry) -> bytes:
    """Return a geometry's WKB for the batch path, in a straight type if it has no arcs."""
    wkb_type, size = geometry.wkbType(), geometry.wkbSize()
    if size > _LONG and wkb_type in FLAT_KINDS and size > _LONG * _paths_in(geometry):
        return wkb.write(from_qgis(geometry).geometry)  # For these, `asWkb` is the slower.
    # Many layers of a curved type hold few arcs or none.
    if QgsWkbTypes.isCurvedType(wkb_type) and not geometry.constGet().hasCurvedSegments():
        return geometry.constGet().segmentize().asWkb().data()
    return geometry.asWkb().data()


def _paths_in(geometry: QgsGeometry) -> int:
    """Estimate the number of a geometry's rings or lines. Only the first part's holes count."""
    return int(geometry.constGet().partCount() + geometry.constGet().ringCount())


def view(points: QPolygonF) -> Array:
    """Return the points as a writable array over Qt's own memory, which the array keeps alive."""
    return (
        np.asarray(_Points(points)) if len(points) else np.empty((0, 2))
    )  # Qt6 has no memory then.


class _Points:
    def __init__(self, points: QPolygonF) -> None:
        self._owner = points
        self.__array_interface__ = {
            "version": 3,
            "typestr": "f8",
            "shape": (len(points), 2),
            "data": (int(points.data()), False),
        }


def from_members(members: Iterable[QgsAbstractGeometry], kind: Kind, multi: bool) -> Shape:
    """Return 2D lines or polygons as a Shape, by `asQPolygonF`: far faster than `asWkb`."""
    parts = []
    for member in members:
        if kind == Kind.LINE:
            arrays = [rows_of(member)] if not member.isEmpty() else []
        else:
            curves = [member.exteriorRing()]
            if holes := member.numInteriorRings():
                curves += map(member.interiorRing, range(holes))
            arrays = [
                closed(rows_of(c)) for c in paced(curves) if c is not None and not c.isEmpty()
            ]
        if arrays:
            parts.append(arrays)
    return Shape(kind, parts, False, False, multi)


def members_of(geometry: QgsGeometry) -> Iterable[QgsAbstractGeometry]:
    """Return a geometry's parts, which are only valid while the geometry lives."""
    whole = geometry.constGet()
    if not geometry.isMultipart():
        return [whole]
    return map(whole.geometryN, paced(range(whole.numGeometries())))


def rows_of(curve: QgsAbstractGeometry) -> Array:
    points = curve.asQPolygonF()
    count = len(points)
    if not 0 < count <= _WORTH_A_VIEW:
        return view(points)
    return np.ndarray((count, 2), float, points.data().asstring(16 * count))
