"""The bounding boxes of many QgsGeometry, with as few calls into QGIS as can be."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, isfinite
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtGui import QPolygonF

from ..classic.window import Box
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.shape import Array, Kind, Mask
from . import convert

_GeometryType = QgsWkbTypes.GeometryType


def sound_boxes(geometries: Sequence[QgsGeometry], layer_type: Any = None) -> tuple[Boxes, Mask]:
    """Return the boxes, and which are polygons'. Knowing the layer's type saves time.

    A box is NaN unless its geometry surely has vertices, all finite. QGIS's box would hide a NaN,
    but a length does not.
    """
    flat = layer_type and QgsWkbTypes.flatType(layer_type)
    kind, count = convert.FLAT_KINDS.get(flat), len(geometries)
    is_polygon = np.full(count, kind == Kind.POLYGON)
    if flat == QgsWkbTypes.Type.Point:
        places = _places(geometries)
        return Boxes(places, places), is_polygon
    if kind == Kind.LINE:
        sizes = np.fromiter(map(QgsGeometry.length, geometries), float, count)
    elif kind == Kind.POLYGON:  # QgsGeometry.length would take a polygon through GEOS.
        bodies = map(QgsGeometry.constGet, geometries)
        sizes = np.array([0 if body is None else body.perimeter() for body in bodies], float)
    else:
        sizes = np.array(list(map(_size, geometries)), float)
        is_polygon[:] = [g.type() == _GeometryType.PolygonGeometry for g in geometries]

    for number in (sizes == 0).nonzero()[0].tolist():  # It may yet be a single vertex.
        sizes[number] = _size(geometries[number])

    boxes = plain_boxes(geometries)
    for bounds in boxes:
        bounds[:, ~((sizes > 0) & (sizes < inf))] = np.nan
    return boxes, is_polygon


def plain_boxes(geometries: Sequence[QgsGeometry]) -> Boxes:
    """QGIS's own, or NaN if not finite. That of an empty geometry means nothing."""
    sides: list[float] = []
    for box in map(QgsGeometry.boundingBox, geometries):
        sides += box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    rows = np.array(sides).reshape(-1, 4).T.copy()
    rows[:, ~np.isfinite(rows).all(axis=0)] = np.nan
    return Boxes(rows[:2], rows[2:])


def sound_box(geometry: QgsGeometry) -> Box | None:
    """The same for one, with None for NaN."""
    if 0 < _size(geometry) < inf:
        box = convert.box(geometry)
        return box if isfinite(sum(box)) else None
    return None


def _places(points: Sequence[QgsGeometry]) -> Array:
    gathered = QPolygonF()
    for place in map(QgsGeometry.asQPointF, points):
        gathered.append(place)
    places = convert.view(gathered).T.copy()
    # The origin is also QGIS's answer for what is not one point.
    places[:, ~(np.isfinite(places).all(axis=0) & places.any(axis=0))] = np.nan
    return places


def _size(geometry: QgsGeometry) -> float:
    body = geometry.constGet()
    if body is None or geometry.type() == _GeometryType.UnknownGeometry:
        return 0
    return body.perimeter() or body.length() or body.nCoordinates() == 1
