"""What bounding boxes settle without a geometry being opened in Python."""

from __future__ import annotations

from math import inf, isfinite
from typing import Any, Callable

from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes

from ..classic.pacing import paced
from ..classic.window import Box, Window, X, Y
from ..geometry.shapes.flat import FlatShape
from ..geometry.shapes.shape import Kind
from ..geometry.stepwise.touches import undisturbed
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
    kind = convert.FLAT_KINDS.get(geometry.wkbType())
    if kind is None or geometry.constGet().partCount() < _MANY_PARTS or not is_sound(geometry):
        return None
    rectangle = QgsRectangle(*window)
    meets, holds = rectangle.intersects, rectangle.contains
    crossing, inside = [], []
    for member in convert.members_of(geometry):
        box = member.boundingBox()
        if meets(box):
            # Lines are all opened, to keep their order.
            if kind == Kind.POLYGON and holds(box):
                inside.append((member, box))
            else:
                crossing.append(member)

    shape = convert.from_members(crossing, kind, multi=True)
    parts = []
    if shape.parts:
        flat = FlatShape(shape)
        if inside:
            # A part beside a cut edge may touch it, and the clip has to know.
            core = undisturbed(flat, window)
            is_clear = QgsRectangle(*core).contains if core else lambda _: False
            if beside := [member for member, box in inside if not is_clear(box)]:
                more = convert.from_members(beside, kind, multi=True).parts
                flat = FlatShape(shape.with_parts(shape.parts + more))
                inside = [(member, box) for member, box in inside if is_clear(box)]
        parts = dict(split_shape(flat)).get(0, [])

    result = convert.to_qgis(shape.with_parts(parts))
    add = result.get().addGeometry
    for member, _ in paced(inside):
        add(member.clone())
    return result
