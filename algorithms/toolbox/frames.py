"""Brings tiles, drawn in their own CRS, together with a layer in its CRS."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Callable, NamedTuple

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsProcessingException,
    QgsRectangle,
)

from ..classic.methods import Methods
from ..classic.window import Box, Window
from ..geometry.chart import Chart
from ..geometry.split import ShapeSplitter, among
from ..geometry.tiles import Key, Scale, Sheets, Tiling
from ..geometry.warp import Warp
from . import convert
from .alignment import aligned_scales
from .extent import Extent
from .projection import Projection
from .sources import Source
from .survey import Survey, survey
from .text import crs_name, tr

_STEPS_ACROSS_COVER = 32


class Layout(NamedTuple):
    """Tiles within an extent, and how to lay them out again on other scales of x and y."""

    extent: Extent
    tiling: Callable[[Scale, Scale], Tiling]

    @classmethod
    def single(cls, extent: Extent) -> Layout:
        return cls(extent, lambda x, y: Sheets([scaled(extent.window, x, y)]))


def scaled(window: Window, x: Scale, y: Scale) -> Window:
    return Window(x(window.xmin), y(window.ymin), x(window.xmax), y(window.ymax))


class Frame:
    """Tiles that are rectangles in the layer's CRS."""

    # Whether borders are curves there, which can leave a valid polygon's piece invalid.
    is_warped = False

    def __init__(self, tilings: Sequence[Tiling], methods: Methods) -> None:
        self.tilings = tilings
        self.split_shape: ShapeSplitter = among(tilings, methods)
        # No feature outside this box reaches a tile.
        self.reach = Window.around([tiling.window for tiling in tilings])
        # With a single tile, a box that is all within it.
        self.core: Window | None = tilings[0].window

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
        return sum(block.size for tiling in self.tilings if (block := tiling.block(box)))


class WarpedFrame(Frame):
    """Tiles that are rectangles only in their own CRS, where the clipping is therefore done."""

    is_warped = True

    def __init__(
        self, tiling: Tiling, methods: Methods, projection: Projection, found: Survey
    ) -> None:
        super().__init__([tiling], methods)
        self.reach = Window.around(found.covers)
        self.core = found.core
        self._projection = projection
        sizes = (max(c.xmax - c.xmin, c.ymax - c.ymin) for c in found.covers)
        self._own_step = max(sizes) / _STEPS_ACROSS_COVER
        chart = Chart(projection.forward, tiling, found.landmark, self._own_step, 2 * found.step)
        back = projection.back if found.core else projection.back_if_on_map
        self.split_shape = Warp(tiling, found.covers, chart, back, found.step, methods)

    def locate(self, rectangle: QgsRectangle) -> Box | None:
        # Only a small box is nearly straight-sided on the chart.
        size = max(rectangle.width(), rectangle.height())
        if not size <= 8 * self._own_step:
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


def frame_for(
    layout: Layout, source: Source, methods: Methods, context: QgsCoordinateTransformContext
) -> Frame:
    extent = layout.extent
    if not (extent.crs.isValid() and source.crs.isValid()) or extent.crs == source.crs:
        return Frame([layout.tiling(x, float) for x in _longitude_scales(extent)], methods)

    tiling = layout.tiling(float, float)
    projection = Projection(source.crs, extent.crs, tiling.window, context)
    is_on_globe = not extent.crs.isGeographic() or (tiling.window.ymin < 90 > -tiling.window.ymax)
    if projection.to_tiles.isValid() and is_on_globe:
        if scales := aligned_scales(projection, tiling.window):
            return Frame(_without_repeats([layout.tiling(x, y) for x, y in scales]), methods)
        if found := survey(projection, tiling.window, source.stated_extent()):
            return WarpedFrame(tiling, methods, projection, found)
    message = tr("The extent {} cannot be transformed to {}, the CRS of “{}”")
    raise QgsProcessingException(message.format(extent, crs_name(source.crs), source.name))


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
