"""A layer's geometries as the engine takes them."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..classic.window import Window
from ..geometry.placements.triage import FeatureBoxes
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.shape import Indices
from ..geometry.shapes.wkb import Parsed
from . import convert
from .boxes import sound_boxes


class QgisLot:
    """QGIS boxes a polygon by its shell. With `minds_holes`, one with a hole is always opened."""

    def __init__(
        self, geometries: list[QgsGeometry], layer_type: Any, as_multi: bool, minds_holes: bool
    ) -> None:
        self._geometries = geometries
        self.size, self.as_multi = len(geometries), as_multi
        self.kind = convert.FLAT_KINDS.get(QgsWkbTypes.flatType(layer_type))
        self._layer_type, self._minds_holes = layer_type, minds_holes

    def geometry(self, number: int) -> QgsGeometry:
        return self._geometries[number]

    def boxes(self, reach: Window) -> FeatureBoxes:
        features = sound_boxes(self._geometries, self._layer_type, reach)
        if self._minds_holes:
            boxes = features.boxes
            near = (features.is_polygon & Boxes.of_windows([reach]).meet(boxes)).nonzero()[0]
            holed = [number for number in near.tolist() if _has_holes(self._geometries[number])]
            boxes.lows[:, holed] = boxes.highs[:, holed] = np.nan
        return features

    def wkb(self, numbers: Indices) -> list[bytes]:
        return [convert.plain_wkb(self._geometries[number]) for number in numbers.tolist()]

    def parsed(self, number: int) -> Parsed:
        return convert.from_qgis(self.geometry(number))


def _has_holes(polygon: QgsGeometry) -> bool:
    return any(part.ringCount() > 1 for part in convert.members_of(polygon))
