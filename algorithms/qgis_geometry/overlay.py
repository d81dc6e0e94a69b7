"""Cuts by curved tiles with GEOS: where projecting cannot be trusted, and to subtract a piece."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsGeometry, QgsProcessingException
from qgis.PyQt.QtCore import QCoreApplication

from ..geometry.curved.turning import turned_like
from ..geometry.erasing.noding import with_vertices_on_edges
from ..geometry.shapes.shape import Array, Change, Kind, Part, Shape, are_same
from ..geometry.tiles.tiling import Key
from . import convert
from .repair import Values, is_valid, polygons_in, repaired


def overlaid(
    shape: Shape, regions: Iterator[tuple[Key, list[Array]]], changes: set[Change]
) -> Iterator[tuple[Key, list[Part]]]:
    """Yield each tile's key and the polygon's parts within that tile's outline, cut by GEOS."""
    source = _valid(shape.parts)
    if source is None:
        return
    engine = QgsGeometry.createGeometryEngine(source.constGet())
    engine.prepareGeometry()
    values = Values(shape) if shape.has_z or shape.has_m else None
    for key, rings in regions:
        region = _valid([rings]) if rings else None
        if region is None or not engine.intersects(region.constGet()):
            continue
        if engine.within(region.constGet()):
            yield key, shape.parts
            continue
        piece = region if engine.contains(region.constGet()) else source.intersection(region)
        if parts := turned_like(polygons_in(_checked(piece)), shape.parts):
            changes.add(Change.OVERLAID)
            yield key, [list(map(values.added_to, part)) for part in parts] if values else parts


def without(source: Shape, piece: Shape) -> list[Part]:
    """Return `source` minus `piece`. The cut points go into its edges first, against slivers."""
    if are_same(piece.parts, source.parts):
        return []
    cuts = np.concatenate([ring for part in piece.parts for ring in part])
    whole, taken = _valid(with_vertices_on_edges(source, cuts)), _valid(piece.parts)
    if whole is None or taken is None:
        return source.parts
    parts = turned_like(polygons_in(_checked(whole.difference(taken))), source.parts)
    if not (source.has_z or source.has_m):
        return parts
    values = Values(source.with_parts(source.parts + piece.parts))
    return [list(map(values.added_to, part)) for part in parts]


def _checked(result: QgsGeometry) -> QgsGeometry:
    if result.isNull() and result.lastError():
        message = QCoreApplication.translate("@default", "GEOS could not cut: {}")
        raise QgsProcessingException(message.format(result.lastError()))
    return result


def _valid(parts: list[Part]) -> QgsGeometry | None:
    flat = Shape(Kind.POLYGON, [[ring[:, :2] for ring in part] for part in parts], multi=True)
    valid = repaired(flat)
    return None if valid is None else convert.to_qgis(valid)


class QgisGeos:
    """The GEOS operations that curved tiles need, done through QGIS."""

    is_valid = staticmethod(is_valid)
    repaired = staticmethod(repaired)
    overlaid = staticmethod(overlaid)
    without = staticmethod(without)
