"""Cuts a polygon by the regions of curved tiles with GEOS, where the chart cannot be trusted."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsGeometry, QgsProcessingException

from ...geometry.shapes.rings import direction
from ...geometry.shapes.shape import Array, Change, Kind, Part, Shape
from ...geometry.tiles.tiling import Key
from ...qgis_geometry import convert
from ..common.text import tr
from .repair import Values, polygons_in, repaired


def overlaid(
    shape: Shape, regions: Iterator[tuple[Key, list[Array]]], changes: set[Change]
) -> Iterator[tuple[Key, list[Part]]]:
    source = _valid(shape.parts)
    if source is None:
        return
    engine = QgsGeometry.createGeometryEngine(source.constGet())
    engine.prepareGeometry()
    values = Values(shape) if shape.has_z or shape.has_m else None
    turning = direction(shape.parts[0][0])
    for key, rings in regions:
        region = _valid([rings]) if rings else None
        if region is None or not engine.intersects(region.constGet()):
            continue
        if engine.within(region.constGet()):
            yield key, shape.parts
            continue
        piece = region if engine.contains(region.constGet()) else source.intersection(region)
        if piece.isNull():
            raise QgsProcessingException(tr("GEOS could not cut: {}").format(piece.lastError()))
        if parts := [_turned(part, turning) for part in polygons_in(piece)]:
            changes.add(Change.OVERLAID)
            yield key, [list(map(values.added_to, part)) for part in parts] if values else parts


def _valid(parts: list[Part]) -> QgsGeometry | None:
    flat = Shape(Kind.POLYGON, [[ring[:, :2] for ring in part] for part in parts], multi=True)
    valid = repaired(flat)
    return None if valid is None else convert.to_qgis(valid)


def _turned(part: Part, turning: int) -> Part:
    """Have a shell turn as its source's does, and holes against it."""
    wanted = [turning] + [-turning] * (len(part) - 1)
    return [ring if direction(ring) == way else ring[::-1] for ring, way in zip(part, wanted)]
