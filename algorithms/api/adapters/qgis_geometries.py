"""The adapter for QgsGeometry. It is imported only once a caller has passed one."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry

from ...classic.window import Box, Window
from ...geometry.batch.arrays.clipped import objects
from ...geometry.placements.triage import FeatureBoxes
from ...geometry.shapes.shape import Indices, Objects
from ...geometry.shapes.wkb import Parsed
from ...qgis_geometry import convert
from ...qgis_geometry.boxes import sound_box, sound_boxes
from .base import Adapter, numbered_alike


class QgisAdapter(Adapter):
    """Handles QgsGeometry objects. They are mutable, so the same one is never returned twice."""

    def __init__(self) -> None:
        self._empties: dict[Any, QgsGeometry] = {}

    def read(self, item: QgsGeometry) -> Parsed:
        return convert.from_qgis(item)

    def box(self, item: QgsGeometry) -> Box | None:
        return sound_box(item)

    def boxes(self, items: Objects, reach: Window) -> FeatureBoxes:
        one_type, *others = set(map(QgsGeometry.wkbType, items))
        return sound_boxes(items.tolist(), None if others else one_type, reach)

    def to_wkb(self, items: Objects) -> list[bytes]:
        return list(map(convert.plain_wkb, items))

    def from_wkb(self, blobs: Objects) -> Objects:
        return objects(list(map(convert.from_wkb, blobs)))

    def types(self, items: Objects) -> Indices:
        return numbered_alike(map(QgsGeometry.wkbType, items))

    def copies(self, items: Objects) -> Objects:
        return objects(list(map(QgsGeometry, items)))

    def empty_like(self, item: QgsGeometry) -> QgsGeometry:
        wkb_type = item.wkbType()
        if wkb_type not in self._empties:
            self._empties[wkb_type] = QgsGeometry() if item.isNull() else super().empty_like(item)
        return QgsGeometry(self._empties[wkb_type])


ADAPTER = QgisAdapter()
