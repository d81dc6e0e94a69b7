"""Brings tiles, drawn in their own CRS, together with a layer in its CRS."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsProcessingException,
    QgsRectangle,
)

from ...classic.methods import Methods
from ...classic.window import Box, Window
from ...geometry.curved.chart import Chart
from ...geometry.curved.splitter import CurvedSplitter
from ...geometry.stepwise.splitter import StepwiseSplitter
from ...geometry.tiles.sheets import Sheets
from ...geometry.tiles.tiling import Key, Scale, ShapeSplitter, Tiling
from ...qgis_geometry import convert
from ..common.text import crs_name, tr
from ..reading.extent import Extent
from ..reading.layers.sources import Source
from ..reading.tile_plan import TilePlan
from .alignment import aligned_scales
from .footprint import Footprint, footprint, lattice
from .projection import SLOPPY, Projection

_STEPS_ACROSS_COVER = 32


class Placement:
    """Tiles that are rectangles in the layer's CRS."""

    # Whether borders are curves there, which can leave a valid polygon's piece invalid.
    is_curved = False

    def __init__(self, tilings: Sequence[Tiling], methods: Methods) -> None:
        self.tilings = tilings
        self.split_shape: ShapeSplitter = StepwiseSplitter(tilings, methods)
        # Nothing of a feature outside these boxes reaches a tile.
        self.covers = [tiling.window for tiling in tilings]
        # Warnings for the log.
        self.doubts: list[str] = []
        # With a single tile, a box that is all within it.
        self.core: Window | None = tilings[0].window

    @cached_property
    def reach(self) -> Window:
        return Window.around(self.covers)

    def locate(self, rectangle: QgsRectangle) -> Box | None:
        """Return a feature's bounding box among the tilings, or None if it cannot be told."""
        return convert.bounds(rectangle)

    def home(self, box: Box) -> tuple[Key, Window] | None:
        """See `Tiling.home`."""
        if len(self.tilings) == 1:
            return self.tilings[0].home(box)
        near = [tiling for tiling in self.tilings if not tiling.window.misses(box)]
        return near[0].home(box) if len(near) == 1 else None

    def tiles_met(self, box: Box) -> int:
        """How many tiles a box in the layer's CRS spans."""
        return sum(block.size for tiling in self.tilings if (block := tiling.block(box)))


class CurvedPlacement(Placement):
    """Tiles that are rectangles only in their own CRS, where the clipping is therefore done."""

    is_curved = True

    def __init__(
        self, tiling: Tiling, methods: Methods, projection: Projection, found: Footprint
    ) -> None:
        super().__init__([tiling], methods)
        self.covers, self.core = found.covers, found.core
        if not found.is_on_map:
            self.doubts.append(
                tr(
                    "The extent reaches beyond what the two CRSs can map. Features that go there "
                    "may be cut wrongly; a smaller extent, or one in the layer's CRS, is exact."
                )
            )
        self._projection = projection
        self._careful_forward = found.careful_forward
        self._forward = found.careful_forward or projection.forward
        self._own_step = max(cover.size for cover in found.covers) / _STEPS_ACROSS_COVER
        chart = Chart(self._forward, tiling, found.landmark, self._own_step, 2 * found.step)
        back = projection.back if found.is_on_map else projection.back_if_on_map
        self.split_shape = CurvedSplitter(tiling, found.covers, chart, back, found.step, methods)

    def locate(self, rectangle: QgsRectangle) -> Box | None:
        # Only a small box is nearly straight-sided on the chart.
        size = max(rectangle.width(), rectangle.height())
        if not size <= 8 * self._own_step:
            return None
        if self._careful_forward:
            corners = np.reshape(convert.bounds(rectangle), (2, 2))
            if np.isnan(self._careful_forward(corners)).any():
                return None
        outline = QgsGeometry.fromRect(rectangle)
        if size > self._own_step:
            outline = outline.densifyByCount(7)
        try:
            outline.transform(self._projection.to_tiles)
        except QgsCsException:
            return None
        xmin, ymin, xmax, ymax = convert.box(outline)
        margin = max(xmax - xmin, ymax - ymin) / 8
        if not math.isfinite(margin):
            return None
        if self._projection.tiles_are_geographic:
            turns = self._projection.turns_from_window(xmin)
            if margin > 10 or turns != self._projection.turns_from_window(xmax):
                return None
            xmin, xmax = xmin - float(turns), xmax - float(turns)
        return xmin - margin, ymin - margin, xmax + margin, ymax + margin

    def tiles_met(self, box: Box) -> int:
        near = [cover.within(box) for cover in self.covers if not cover.misses(box)]
        charted = np.concatenate([np.empty((0, 2)), *(self._forward(lattice(b)) for b in near)])
        charted = charted[~np.isnan(charted[:, 0])]
        if not len(charted):
            return 0
        return super().tiles_met(Window(*charted.min(axis=0), *charted.max(axis=0)))


class OutOfReachError(QgsProcessingException):
    """No point of the extent has a place in the layer's CRS."""


def placed(
    plan: TilePlan, source: Source, methods: Methods, context: QgsCoordinateTransformContext
) -> Placement:
    extent = plan.extent
    if not (extent.crs.isValid() and source.crs.isValid()) or extent.crs == source.crs:
        return Placement([plan.tiling(x, float) for x in _longitude_scales(extent)], methods)

    tiling, layer_extent = plan.tiling(float, float), source.stated_extent
    window, placement = tiling.window, None
    projection = Projection(source.crs, layer_extent, extent.crs, window, context)
    is_on_globe = not extent.crs.isGeographic() or (window.ymin < 90 and window.ymax > -90)
    if projection.to_tiles.isValid() and is_on_globe:
        if scales := aligned_scales(projection, window):
            placement = Placement(_without_repeats([plan.tiling(x, y) for x, y in scales]), methods)
        elif found := footprint(projection, window, layer_extent):
            placement = CurvedPlacement(tiling, methods, projection, found)
    if placement is None:
        message = tr("The extent {} cannot be transformed to {}, the CRS of “{}”")
        raise OutOfReachError(message.format(extent, crs_name(source.crs), source.name))
    if projection.world and _overlooks(placement.covers, projection.world, layer_extent):
        message = tr(
            "The longitudes of “{}” span more than 360°. With an extent in another CRS, what lies "
            "beyond ±180° may be left out."
        )
        placement.doubts.append(message.format(source.name))
    return placement


def _overlooks(covers: list[Window], world: Window, layer_extent: Window) -> bool:
    """Whether a part of the layer lies under the tiles, but a whole turn outside its world."""
    west, south, east, north = layer_extent
    beyond = (
        (world.xmin, south, east - 360 - SLOPPY, north),
        (west + 360 + SLOPPY, south, world.xmax, north),
    )
    return any(box[0] < box[2] and not cover.misses(box) for box in beyond for cover in covers)


def _longitude_scales(extent: Extent) -> list[Scale]:
    east = extent.east
    if east is None:
        return [float]
    return [float, lambda x: east if x == extent.window.xmax else x - 360]


def _without_repeats(copies: list[Tiling]) -> list[Tiling]:
    """Two copies of a single window that meet or overlap are one band round the world."""
    if len(copies) == 2 and all(isinstance(c, Sheets) and len(c.windows) == 1 for c in copies):
        east, west = (copy.window for copy in copies)
        if west.xmax >= east.xmin - 1e-12 * (east.xmax - east.xmin):
            return [Sheets([Window.around([east, west])])]
    return copies
