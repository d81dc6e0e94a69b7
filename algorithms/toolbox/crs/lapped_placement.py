"""Tiles that go on round the world, where a wide feature may meet one tile twice."""

from __future__ import annotations

from collections.abc import Iterator

from ...classic.window import X
from ...geometry.batch.arrays.features import Batch
from ...geometry.batch.settle import HandOver, Settled, handing_over, in_order
from ...geometry.curved.splitter import Overlay
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.flat import FlatShape
from ...geometry.shapes.shape import Array, Mask, Part
from ...geometry.tiles.gather import gathered
from ...geometry.tiles.tiling import Key, ShapeSplitter
from ...geometry.triage import Verdict
from ..reading.tile_plan import Laps
from .placement import Placement


class LappedPlacement(Placement):
    """Such a feature gets one piece for the tile, under the key that it has in the first lap."""

    def __init__(self, plain: Placement, laps: Laps) -> None:
        super().__init__(plain.tilings, plain.methods)
        self._plain, self._columns = plain, laps.columns
        self.is_curved, self.covers, self.doubts = plain.is_curved, plain.covers, plain.doubts
        self.split_batch = self._split_narrow
        # With room for a change of datum. What is narrower cannot reach from a tile to its copy.
        self._wide = 0.99 * laps.gap

    def triage(self, boxes: Boxes, is_polygon: Mask) -> Verdict:
        return self._plain.triage(boxes, is_polygon)

    def in_tile_crs(self, xy: Array) -> Array:
        return self._plain.in_tile_crs(xy)

    def tiles_met(self, boxes: Boxes) -> float:
        return self._plain.tiles_met(boxes)

    def shape_splitter(self, hand_over: HandOver, overlay: Overlay) -> ShapeSplitter:
        def in_first_lap(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
            every_tile = HandOver(distrusts_chart=hand_over.distrusts_chart)
            for (row, column), parts in self._plain.shape_splitter(every_tile, overlay)(flat):
                yield (row, column % self._columns), parts

        def split_shape(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
            if flat.box.xmax - flat.box.xmin >= self._wide:
                return gathered(flat.shape, in_first_lap)
            return self._plain.shape_splitter(hand_over, overlay)(flat)

        return split_shape

    def _split_narrow(self, batch: Batch, is_multi: Mask) -> Iterator[Settled]:
        is_wide = batch.boxes.highs[X] - batch.boxes.lows[X] >= self._wide
        narrow = () if is_wide.all() else self._plain.split_batch(batch.only(~is_wide), is_multi)
        return in_order(narrow, handing_over(batch.numbers[is_wide]))
