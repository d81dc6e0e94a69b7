"""QgsGeometry. This is imported only once one has been met."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry

from ...classic.window import Box
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.shape import Collection, Geometry, Indices, Mask
from ...geometry.shapes.wkb import ISO, Dialect, Parsed
from ...qgis_geometry import convert
from ...qgis_geometry.boxes import sound_box, sound_boxes
from .base import Format, Objects, numbered_alike, objects


class QgisFormat(Format):
    """These can be changed in place, so the caller gets none twice."""

    def __init__(self) -> None:
        self._empties: dict[Any, QgsGeometry] = {}

    def read(self, item: QgsGeometry) -> Parsed:
        geometry, had_arcs = (Collection([]), False) if item.isNull() else convert.from_qgis(item)
        return Parsed(geometry, ISO, had_arcs)

    def write(self, geometry: Geometry, dialect: Dialect) -> QgsGeometry:
        return convert.to_qgis(geometry)

    def box(self, item: QgsGeometry) -> Box | None:
        return sound_box(item)

    def boxes(self, items: Objects, reach: Box) -> tuple[Boxes, Mask]:
        one_type, *others = set(map(QgsGeometry.wkbType, items))
        return sound_boxes(items.tolist(), None if others else one_type)

    def to_wkb(self, items: Objects) -> list[bytes]:
        return list(map(convert.plain_wkb, items))

    def from_wkb(self, blobs: Objects) -> Objects:
        pieces = objects([QgsGeometry() for _ in blobs])
        for piece, blob in zip(pieces, blobs):
            piece.fromWkb(blob)
        return pieces

    def types(self, items: Objects) -> Indices:
        return numbered_alike(map(QgsGeometry.wkbType, items))

    def copy(self, item: QgsGeometry) -> QgsGeometry:
        return QgsGeometry(item)

    def copies(self, items: Objects) -> Objects:
        return objects(list(map(QgsGeometry, items)))

    def empty_like(self, item: QgsGeometry, parsed: Parsed | None = None) -> QgsGeometry:
        wkb_type = item.wkbType()
        if wkb_type not in self._empties:
            self._empties[wkb_type] = QgsGeometry() if item.isNull() else super().empty_like(item)
        return QgsGeometry(self._empties[wkb_type])


FORMAT = QgisFormat()
