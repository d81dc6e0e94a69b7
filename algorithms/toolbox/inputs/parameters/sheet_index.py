"""The rectangles and attributes of a layer of map sheets."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ....classic.pacing import paced
from ....classic.window import Window, X, Y
from ....geometry.measuring.plane import PLANE
from ....geometry.shapes.ranges import up_to
from ....geometry.shapes.shape import Kind
from ....geometry.tiles.decimals import abutting
from ....geometry.tiles.sheets import Sheets
from ....geometry.tiles.tiling import Scale, Tiling
from ....qgis_geometry import convert
from ....qgis_geometry.chunk import QgisChunk
from ...common.text import as_text, tr
from ..layers.input_layer import InputLayer
from .extent import Extent
from .tile_plan import TilePlan, scaled


class SheetIndex:
    """Reads a layer of map sheets, and keeps each sheet's bounding box, id and attributes."""

    def __init__(self, sheets: InputLayer, overlap: float, feedback: QgsProcessingFeedback) -> None:
        self._crs = sheets.crs
        self._overlap = overlap
        self._name, self._fields = sheets.name, sheets.fields
        self.ids: list[int] = []
        windows: list[Window] = []
        self.attributes: list[list[Any]] = []
        boxed = skipped = 0
        for read in sheets.chunks():
            chunk = QgisChunk(read.geometries, sheets.layer_type.wkb_type, False, False)
            areas = chunk.sizer(PLANE).of_features(up_to(chunk.size))[:, Kind.POLYGON].tolist()
            for feature, geometry, area in zip(read.features, read.geometries, areas):
                window = Window(*convert.box(geometry))
                width, height = window.xmax - window.xmin, window.ymax - window.ymin
                if geometry.isEmpty() or not (0 < width < math.inf and 0 < height < math.inf):
                    skipped += 1
                    continue
                # Only a rectangle fills its box.
                boxed += not math.isclose(area, width * height, rel_tol=1e-9)
                windows.append(window)
                self.ids.append(feature.id())
                self.attributes.append(feature.attributes())

        if not windows:
            message = tr(
                "“{}” has no sheet with an area. For “Sheets”, choose a layer of polygons."
            )
            raise QgsProcessingException(message.format(sheets.name))
        sides = np.array(windows)
        for axis in X, Y:
            sides[:, axis::2] = abutting(sides[:, axis::2], overlap)
        self._windows = list(map(Window._make, sides.tolist()))
        problems = {
            tr(
                "{} sheet(s) are not axis-aligned rectangles and were taken by their bounding box, "
                "so features near their sides may go to the wrong sheet. If they are rectangles in "
                "another CRS, as sheets that follow meridians are in degrees, reproject the sheets "
                "to that CRS with Reproject layer, and use the result."
            ): boxed,
            tr("{} sheet(s) have no area and were skipped."): skipped,
        }
        if sentences := [text.format(count) for text, count in problems.items() if count]:
            feedback.pushWarning(" ".join(sentences))

    def titles(self, field: str) -> list[str]:
        """Return each sheet's value in a field as text, or with no field its feature id."""
        if not field:
            return list(map(str, self.ids))
        if (index := self._fields.lookupField(field)) < 0:
            message = tr("“{}” has no field “{}”. To name the files, choose one of: {}")
            names = ", ".join(self._fields.names())
            raise QgsProcessingException(message.format(self._name, field, names))
        return [as_text(row[index]) for row in self.attributes]

    def plan(self, layer_crs: QgsCoordinateReferenceSystem) -> TilePlan:
        crs = self._crs if self._crs.isValid() else layer_crs
        return TilePlan(Extent(Window.around(self._windows), crs), self._tiling)

    def _tiling(self, x: Scale, y: Scale) -> Tiling:
        windows = [scaled(window, x, y) for window in paced(self._windows)]
        return Sheets(windows, share_borders=self._overlap > 0)
