"""What bounding boxes settle without a geometry being opened in Python."""

from __future__ import annotations

from math import inf, isfinite
from typing import Any, Callable

from qgis.core import QgsGeometry, QgsWkbTypes

from ..classic.window import Box, Window, X, Y
from ..geometry.shapes.shape import Kind
from ..geometry.tiles.tiling import ShapeSplitter
from . import convert

# With fewer parts than this, it is quicker to open them all.
_MANY_PARTS = 4

_MIXED = QgsWkbTypes.GeometryType.UnknownGeometry


def is_sound(geometry: QgsGeometry) -> bool:
    """Whether a geometry surely has vertices, all finite. Its bounding box would hide a NaN."""
    body = geometry.constGet()
    if body is None:
        return False
    if length := body.perimeter() or body.length():
        return length < inf and geometry.type() != _MIXED
    return body.nCoordinates() == 1 and all(map(isfinite, convert.box(geometry)))


def quick_size(layer_type: Any) -> Callable[[QgsGeometry], float] | None:
    """Return a quicker `is_sound` for a plain layer: a size that must be positive and finite."""
    flat = QgsWkbTypes.flatType(layer_type)
    if flat == QgsWkbTypes.Type.Point:
        return lambda point: not point.isEmpty()
    kind = convert.FLAT_KINDS.get(flat)
    if kind == Kind.POLYGON:  # QgsGeometry.length would take a polygon through GEOS.
        return lambda polygon: body.perimeter() if (body := polygon.constGet()) is not None else 0
    return QgsGeometry.length if kind == Kind.LINE else None


def stays_whole(geometry: QgsGeometry, box: Box, tile: Window) -> bool:
    """Whether a geometry within a tile surely leaves none of itself to the next tiles."""
    if not is_sound(geometry):
        return False
    if box[2] < tile.xmax and box[1] > tile.ymin:
        return True
    kind = convert.FLAT_KINDS.get(geometry.wkbType())
    if kind != Kind.LINE:
        return kind == Kind.POLYGON
    # A line that only ends on the border does not run along it.
    for line in convert.members_of(geometry):
        if line.numPoints() < 3:
            return False
        between = convert.rows_of(line)[1:-1]
        if box[2] == tile.xmax and tile.xmax in between[:, X].tolist():
            return False
        if box[1] == tile.ymin and tile.ymin in between[:, Y].tolist():
            return False
    return True


def clip_by_parts(
    geometry: QgsGeometry, window: Window, split_shape: ShapeSplitter
) -> QgsGeometry | None:
    """Clip a geometry that leaves the window, opening only the parts near the border.

    Return None if it is not a plain geometry of many parts.
    """
    return None
