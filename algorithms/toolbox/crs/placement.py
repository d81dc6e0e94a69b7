"""Brings tiles, drawn in their own CRS, together with a layer in its CRS."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsProcessingException,
)

from ...classic.methods import Methods
from ...classic.window import Box, Window
from ...geometry.automatic import BatchSplitter, batch_splitter
from ...geometry.batch.settle import HandOver
from ...geometry.curved.chart import Chart
from ...geometry.curved.helpers import NOISE, Follower
from ...geometry.curved.regions import Regions
from ...geometry.curved.restore import Restorer
from ...geometry.curved.splitter import CurvedSplitter, Overlay
from ...geometry.curved.stations import Surveyor
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.shape import Array, Mask
from ...geometry.stepwise.splitter import StepwiseSplitter
from ...geometry.tiles.sheets import Sheets
from ...geometry.tiles.tiling import ShapeSplitter, Tiling
from ...geometry.triage import Verdict, triage
from ...qgis_geometry.boxes import sound_boxes
from ..common.text import crs_name, tr
from ..reading.layers.sources import Source
from ..reading.tile_plan import TilePlan
from .alignment import aligned_scales
from .footprint import Footprint, footprint, lattice
from .longitudes import a_turn_away, longitude_scales
from .projection import SLOPPY, Projection

_STEPS_ACROSS_COVER = 32

# How closely a curved border is followed, as a fraction of a tile.
_TOLERANCE = 1e-7
# For a grid's or sheets' chords, which halves their number.
_LOOSER_IF_MANY = 4

# Points round a box and its centre, as fractions of its sides.
_CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0), (0.5, 0.5)])
_RIM = np.array([(x, y) for x in range(9) for y in range(9) if {x, y} & {0, 8} or x == y]) / 8


class Placement:
    """Tiles that are rectangles in the layer's CRS."""

    # Whether borders are curves there, which can leave a valid polygon's piece invalid.
    is_curved = False

    def __init__(self, tilings: Sequence[Tiling], methods: Methods) -> None:
        self.tilings = tilings
        self._methods = methods
        self.split_batch: BatchSplitter = batch_splitter(tilings)
        # Nothing of a feature outside these boxes reaches a tile.
        self.covers = [tiling.window for tiling in tilings]
        # Warnings for the log.
        self.doubts: list[str] = []

    @property
    def reach(self) -> Window | None:
        """The box that has to be read, or None for all."""
        return Window.around(self.covers)

    def verdict(self, geometries: Sequence[QgsGeometry], layer_type: Any) -> Verdict:
        return self.triage(*sound_boxes(geometries, layer_type))

    def triage(self, boxes: Boxes, is_polygon: Mask) -> Verdict:
        """The boxes are in the layer's CRS."""
        return triage(boxes, is_polygon, self.tilings)

    def shape_splitter(self, hand_over: HandOver, overlay: Overlay) -> ShapeSplitter:
        return StepwiseSplitter(self.tilings, self._methods, hand_over.windows)

    def in_tile_crs(self, xy: Array) -> Array:
        """Where the layer's points are in the plane of `tilings`."""
        return xy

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
        self.covers, self._core = found.covers, found.core
        self._projection = projection
        self._forward = found.careful_forward or projection.forward
        self._own_step = found.size / _STEPS_ACROSS_COVER
        tolerance = _TOLERANCE * tiling.tile_size + NOISE * max(map(abs, tiling.window))
        tame_length = self._own_step / (64 if found.careful_forward else 1)
        follower = Follower(
            self._forward, tiling, found.landmark[1], self._own_step, tame_length, tolerance
        )
        chart = Chart(follower, found.landmark)
        back = projection.back if found.is_on_map else projection.back_if_on_map
        sag = tolerance * (_LOOSER_IF_MANY if tiling.size > 1 else 1)
        surveyor = Surveyor(back, sag, least_leap=self._own_step / 32)
        regions = Regions(self._forward, surveyor, tiling)
        self._splitter = CurvedSplitter(
            tiling, found.covers, chart, Restorer(surveyor), regions, methods
        )
        self.split_batch = self._splitter.split_batch

    def triage(self, boxes: Boxes, is_polygon: Mask) -> Verdict:
        return triage(self._charted(boxes), is_polygon, self.tilings)

    def shape_splitter(self, hand_over: HandOver, overlay: Overlay) -> ShapeSplitter:
        return partial(self._splitter.split, wanted=hand_over, overlay=overlay)

    def in_tile_crs(self, xy: Array) -> Array:
        return self._forward(xy)

    def _charted(self, boxes: Boxes) -> Boxes:
        """Return boxes in the tiles' CRS that hold these, or NaN where that cannot be told."""
        lows, highs = charted = Boxes(*np.full((2, 2, boxes.size), np.nan))
        sizes = (boxes.highs - boxes.lows).max(axis=0)
        if self._core and self.tilings[0].size == 1:  # Any box in the window will do for these.
            is_in_core = Boxes.of_windows([self._core]).contain(boxes)
            lows[:, is_in_core], highs[:, is_in_core] = Boxes.of_windows([self.tilings[0].window])
            sizes[is_in_core] = np.nan

        # Only a small box is nearly straight-sided on the chart.
        is_small = sizes <= self._own_step
        for is_chosen, rim in (
            (is_small, _CORNERS),
            (~is_small & (sizes <= 8 * self._own_step), _RIM),
        ):
            low, high = (bound.T[:, None] for bound in boxes.take(is_chosen.nonzero()[0]))
            places = self._forward((low + rim * (high - low)).reshape(-1, 2)).reshape(
                -1, len(rim), 2
            )
            least, most = places.min(axis=1).T, places.max(axis=1).T
            margin = (most - least).max(axis=0) / 8
            plane = np.column_stack([rim, np.ones(len(rim))])
            warp = abs(places - plane @ np.linalg.pinv(plane) @ places).max(axis=(1, 2))
            margin[warp > margin / 2] = np.nan  # As round a pole.
            lows[:, is_chosen], highs[:, is_chosen] = least - margin, most + margin
        return charted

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
        plain = Placement([plan.tiling(x, float) for x in longitude_scales(extent)], methods)
        if extent.crs.isGeographic():
            plain.doubts += a_turn_away(extent, Window.around(plain.covers), source)
        return plain

    tiling, layer_extent = plan.tiling(float, float), source.stated_extent
    window, placement = tiling.window, None
    projection = Projection(source.crs, layer_extent, extent.crs, window, context)
    if projection.to_tiles.isValid() and not extent.is_off_the_globe:
        overshoots = extent.crs.isGeographic() and max(-window.ymin, window.ymax) > 90
        on_globe = plan.tiling(float, lambda y: max(-90.0, min(90.0, y))) if overshoots else tiling
        if scales := aligned_scales(projection, window):
            placement = Placement(_without_repeats([plan.tiling(x, y) for x, y in scales]), methods)
        elif found := footprint(projection, on_globe.window, layer_extent):
            placement = CurvedPlacement(on_globe, methods, projection, found)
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


def _without_repeats(copies: list[Tiling]) -> list[Tiling]:
    """Two copies of a single window that meet or overlap are one band round the world."""
    if len(copies) == 2 and all(isinstance(c, Sheets) and len(c.windows) == 1 for c in copies):
        east, west = (copy.window for copy in copies)
        if west.xmax >= east.xmin - 1e-12 * (east.xmax - east.xmin):
            return [Sheets([Window.around([east, west])])]
    return copies
