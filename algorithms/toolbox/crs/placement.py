"""Tiles as they lie in one layer's CRS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsGeometry,
)

from ...classic.methods import Methods
from ...classic.window import Window
from ...geometry.automatic import BatchSplitter, batch_splitter
from ...geometry.batch.settle import HandOver
from ...geometry.curved.splitter import Overlay
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.shape import Array, Mask
from ...geometry.stepwise.splitter import StepwiseSplitter
from ...geometry.tiles.tiling import ShapeSplitter, Tiling, spanned
from ...geometry.triage import Verdict, triage
from ...qgis_geometry.boxes import sound_boxes


class Placement:
    """Tiles that are rectangles in the layer's CRS."""

    # Whether borders are curves there, which can leave a valid polygon's piece invalid.
    is_curved = False

    def __init__(self, tilings: Sequence[Tiling], methods: Methods) -> None:
        self.tilings = tilings
        self.methods = methods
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
        return StepwiseSplitter(self.tilings, self.methods, hand_over.windows)

    def in_tile_crs(self, xy: Array) -> Array:
        """Where the layer's points are in the plane of `tilings`."""
        return xy

    def tiles_met(self, boxes: Boxes) -> float:
        """How many tiles some boxes in the layer's CRS span, in all."""
        return sum(spanned(tiling, boxes) for tiling in self.tilings)
