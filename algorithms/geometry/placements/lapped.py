"""Tiles that go on round the world, where a wide feature may meet one tile twice."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...classic.methods import Methods
from ...classic.window import X
from ..batch.arrays.clipped import Clipped, in_order
from ..batch.arrays.features import Batch
from ..batch.settle import HandOver, Stepwise, for_every_tile
from ..shapes.boxes import Boxes
from ..shapes.flat import FlatShape
from ..shapes.shape import Change, Mask, Part
from ..tiles.gather import joined_by_key
from ..tiles.tiling import Key, ShapeSplitter
from .straight import Placement
from .triage import FeatureBoxes, Verdict


class Laps(NamedTuple):
    """For a grid that goes on round the world, so that its columns come again."""

    # After how many columns, and how far it is from a tile to its copy, or infinity with no copies.
    columns: int
    gap: float


class LappedPlacement(Placement):
    """Such a feature gets one piece for the tile, under the key that it has in the first lap."""

    def __init__(self, plain: Placement, laps: Laps) -> None:
        super().__init__(plain.tilings)
        self._plain, self._columns = plain, laps.columns
        self.geos, self.covers = plain.geos, plain.covers
        # With room for a change of datum. What is narrower cannot reach from a tile to its copy.
        self._wide = 0.99 * laps.gap

    def triage(self, features: FeatureBoxes) -> Verdict:
        return self._plain.triage(features)

    def split_batch(self, batch: Batch, is_multi: Mask, stepwise: Stepwise) -> Iterator[Clipped]:
        is_wide = batch.boxes.highs[X] - batch.boxes.lows[X] >= self._wide
        wide = stepwise(for_every_tile(batch.numbers[is_wide]))
        if is_wide.all():
            return wide
        return in_order(self._plain.split_batch(batch.only(~is_wide), is_multi, stepwise), wide)

    def shape_splitter(
        self, wanted: HandOver, methods: Methods, changes: set[Change]
    ) -> ShapeSplitter:
        def in_first_lap(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
            every_tile = wanted._replace(keys=None, windows=None)
            for (row, column), parts in self._plain.shape_splitter(every_tile, methods, changes)(
                flat
            ):
                yield (row, column % self._columns), parts

        def split_shape(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
            if flat.box.xmax - flat.box.xmin >= self._wide:
                return joined_by_key(flat.shape, in_first_lap)
            return self._plain.shape_splitter(wanted, methods, changes)(flat)

        return split_shape

    def tiles_met(self, boxes: Boxes) -> float:
        return self._plain.tiles_met(boxes)
