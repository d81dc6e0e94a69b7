"""A layer's geometries as the engine takes them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..classic.window import Window
from ..geometry.batch.arrays import wkb as many
from ..geometry.batch.arrays.features import Batch
from ..geometry.measuring.plane import Surface
from ..geometry.measuring.sizer import Sizer, Validity
from ..geometry.placements.triage import FeatureBoxes
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.shape import Indices, Shape
from ..geometry.shapes.wkb import Parsed
from . import convert
from .boxes import sound_boxes
from .repair import repaired

# In bytes. Copying so much to WKB and back takes longer than a batch of its own.
_HUGE = 1_000_000


class QgisChunk:
    """A list of QgsGeometry as the engine's input.

    QGIS boxes a polygon by its shell, so with `minds_holes` one with a hole is always parsed.
    """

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
        features = sound_boxes(self._geometries, self._layer_type, reach, may_be_loose=True)
        if self._minds_holes:
            boxes = features.boxes
            near = (features.is_polygon & Boxes.of_windows([reach]).meet(boxes)).nonzero()[0]
            holed = [number for number in near.tolist() if _has_holes(self._geometries[number])]
            boxes.lows[:, holed] = boxes.highs[:, holed] = np.nan
        return features

    def batches(self, numbers: Indices) -> Iterator[Batch]:
        blobs = []
        for number in numbers.tolist():
            geometry = self._geometries[number]
            is_huge = geometry.wkbSize() > _HUGE and geometry.wkbType() in convert.FLAT_KINDS
            blobs.append(b"" if is_huge else convert.plain_wkb(geometry))
            if is_huge and isinstance(shape := self.parsed(number).geometry, Shape) and shape.parts:
                yield Batch.of_shape(shape, number)
        yield from many.read(blobs, numbers)

    def sizer(self, surface: Surface, keeps_arcs: bool = True) -> Sizer:
        geos = Validity(lambda number: self.geometry(number).isGeosValid(), repaired)
        return Sizer(self, surface, geos, keeps_arcs)

    def parsed(self, number: int) -> Parsed:
        return convert.from_qgis(self.geometry(number))


def _has_holes(polygon: QgsGeometry) -> bool:
    return any(part.ringCount() > 1 for part in convert.members_of(polygon))
