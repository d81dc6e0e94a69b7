"""The bounding boxes of many QgsGeometry, with as few calls into QGIS as can be."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from math import inf, isfinite
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtGui import QPolygonF

from ..classic.window import Box, Window
from ..geometry.placements.triage import FeatureBoxes
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.shape import Array, Kind
from . import convert

_GeometryType = QgsWkbTypes.GeometryType

# As a fraction of a box's size, and the size under which QGIS takes any arc for a straight line.
_LOOSE, _TAKEN_FOR_STRAIGHT = 1e-3, 1e-5


def sound_boxes(
    geometries: list[QgsGeometry], layer_type: Any, reach: Window, may_be_loose: bool = False
) -> FeatureBoxes:
    """Return a box sure to hold each geometry, or NaN. Knowing the layer's type saves time.

    QGIS's box would hide a vertex that is NaN. A length does not, so those that meet `reach` are
    measured. Its box round arcs is only roughly right, so that is widened if it `may_be_loose`.
    """
    flat = layer_type and QgsWkbTypes.flatType(layer_type)
    kind = convert.FLAT_KINDS.get(flat)
    is_polygon = np.full(len(geometries), kind == Kind.POLYGON)
    if flat == QgsWkbTypes.Type.Point:
        places = _places(geometries)
        return FeatureBoxes(Boxes(places, places), is_polygon)

    boxes = plain_boxes(geometries)
    if kind is None and flat != QgsWkbTypes.Type.MultiPoint:
        curved = np.fromiter(map(convert.has_arcs, geometries), bool, len(geometries))
        sides = boxes.highs[:, curved] - boxes.lows[:, curved]
        margin = _LOOSE * sides.max(axis=0) + _TAKEN_FOR_STRAIGHT
        boxes.lows[:, curved] -= margin if may_be_loose else np.nan
        boxes.highs[:, curved] += margin if may_be_loose else np.nan
    is_near = Boxes.of_windows([reach]).meet(boxes)
    near = geometries if is_near.all() else list(compress(geometries, is_near.tolist()))
    if kind == Kind.LINE:
        sizes = np.fromiter(map(QgsGeometry.length, near), float, len(near))
    elif kind == Kind.POLYGON:  # QgsGeometry.length would take a polygon through GEOS.
        bodies = map(QgsGeometry.constGet, near)
        sizes = np.array([0 if body is None else body.perimeter() for body in bodies], float)
    else:
        sizes = np.array(list(map(_size, near)), float)
        is_polygon[is_near] = [g.type() == _GeometryType.PolygonGeometry for g in near]
    for number in (sizes == 0).nonzero()[0].tolist():  # It may yet be a single vertex.
        sizes[number] = _size(near[number])

    unsound = is_near.nonzero()[0][~((sizes > 0) & (sizes < inf))]
    boxes.lows[:, unsound] = boxes.highs[:, unsound] = np.nan
    return FeatureBoxes(boxes, is_polygon)


def plain_boxes(geometries: Sequence[QgsGeometry]) -> Boxes:
    """Return QGIS's own bounding boxes, or NaN if not finite. An empty geometry's is no use."""
    sides: list[float] = []
    for box in map(QgsGeometry.boundingBox, geometries):
        sides += box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    rows = np.array(sides).reshape(-1, 4).T.copy()
    rows[:, ~np.isfinite(rows).all(axis=0)] = np.nan
    return Boxes(rows[:2], rows[2:])


def sound_box(geometry: QgsGeometry) -> Box | None:
    """Return a geometry's box, or None if it is empty, or has arcs or a non-finite vertex."""
    if 0 < _size(geometry) < inf and not convert.has_arcs(geometry):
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
