"""Between QgsGeometry and the geometry layer's arrays."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes
from qgis.PyQt.QtCore import QByteArray
from qgis.PyQt.QtGui import QPolygonF

from ..classic.pacing import paced
from ..classic.window import Box
from ..geometry import wkb
from ..geometry.shape import Array, Geometry, Kind, Shape, closed

_Type = QgsWkbTypes.Type
_FLAT_KINDS = {
    _Type.LineString: Kind.LINE,
    _Type.MultiLineString: Kind.LINE,
    _Type.Polygon: Kind.POLYGON,
    _Type.MultiPolygon: Kind.POLYGON,
}


def box(geometry: QgsGeometry) -> Box:
    return bounds(geometry.boundingBox())


def bounds(rectangle: QgsRectangle) -> Box:
    return rectangle.xMinimum(), rectangle.yMinimum(), rectangle.xMaximum(), rectangle.yMaximum()


def copy(geometry: QgsGeometry) -> QgsGeometry:
    return QgsGeometry(geometry)


def from_qgis(geometry: QgsGeometry) -> tuple[Geometry, bool]:
    """Return a geometry that is not null as arrays, and whether arcs had to be segmented."""
    kind = _FLAT_KINDS.get(geometry.wkbType())
    if kind is not None:
        return _flat_shape(geometry, kind), False
    had_arcs = geometry.constGet().hasCurvedSegments()
    if had_arcs:
        geometry = QgsGeometry(geometry.constGet().segmentize())
    return wkb.read(geometry.asWkb().data()).geometry, had_arcs


def to_qgis(geometry: Geometry) -> QgsGeometry:
    result = QgsGeometry()
    result.fromWkb(QByteArray(wkb.write(geometry)))
    return result


def view(points: QPolygonF) -> Array:
    """Return a writable array over Qt's own memory, which it keeps alive."""
    return np.asarray(_Points(points))


class _Points:
    def __init__(self, points: QPolygonF) -> None:
        self._owner = points
        self.__array_interface__ = {
            "version": 3,
            "typestr": "f8",
            "shape": (len(points), 2),
            "data": (int(points.data()), False),
        }


def _flat_shape(geometry: QgsGeometry, kind: Kind) -> Shape:
    """For X and Y alone, `asQPolygonF` is many times faster than `asWkb`."""
    whole, multi = geometry.constGet(), geometry.isMultipart()
    members = map(whole.geometryN, paced(range(whole.numGeometries()))) if multi else [whole]
    parts = []
    for member in members:
        curves = [member]
        if kind == Kind.POLYGON:
            holes = map(member.interiorRing, range(member.numInteriorRings()))
            curves = [member.exteriorRing(), *holes]
        arrays = [view(c.asQPolygonF()) for c in paced(curves) if c is not None and not c.isEmpty()]
        if arrays:
            parts.append(list(map(closed, arrays)) if kind == Kind.POLYGON else arrays)
    return Shape(kind, parts, multi=multi)
