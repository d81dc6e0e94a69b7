"""Tiles that go on round the world, where a wide feature may meet one tile twice."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ...classic.methods import Methods
from ...classic.window import Window, X
from ..batch.arrays.clipped import Clipped, in_order
from ..batch.arrays.features import Batch
from ..batch.settle import HandOver, Stepwise
from ..shapes.boxes import Boxes
from ..shapes.flat import FlatShape
from ..shapes.shape import Change, Mask, Part
from ..tiles.gather import joined_by_key
from ..tiles.tiling import Key, ShapeSplitter, Tiling
from .straight import Placement
from .triage import FeatureBoxes, Verdict


class WorldCopies(NamedTuple):
    """Describes how the columns of a grid repeat when it goes on round the world."""

    # After how many columns they come again, and how many of the grid's are such copies.
    columns: int
    copies: int
    # How far it is from a tile to its copy.
    spacing: float


class RepeatingPlacement(Placement):
    """Wraps a placement whose grid goes on round the world, so that some tiles come twice.

    A feature that meets a tile twice gets one piece, under the key in the first copy of the world.
    """

    def __init__(self, plain: Placement, world_copies: WorldCopies) -> None:
        super().__init__(plain.tilings)
        self._plain, self._copies = plain, world_copies
        self.geos, self.core = plain.geos, plain.core
        self.covers, self.reach = plain.covers, plain.reach
        # With room for a change of datum. What is narrower cannot reach from a tile to its copy.
        self._wide = 0.99 * world_copies.spacing
        ends = (
            (0, world_copies.copies - 1),
            (world_copies.columns, world_copies.columns + world_copies.copies - 1),
        )
        self._strips = Boxes.of_windows(
            [_strip(tiling, first, last) for tiling in self.tilings for first, last in ends]
        )

    def triage(self, features: FeatureBoxes) -> Verdict:
        return self._plain.triage(features)

    def split_batch(self, batch: Batch, is_multi: Mask, stepwise: Stepwise) -> Iterator[Clipped]:
        """Yield a batch's pieces. A wide feature's repeated columns go by the stepwise path."""
        wide = batch.numbers[batch.boxes.highs[X] - batch.boxes.lows[X] >= self._wide]
        pieces = self._plain.split_batch(batch, is_multi, stepwise)
        if not len(wide):
            return pieces
        again = stepwise(HandOver(source, near=self._strips) for source in wide.tolist())
        return in_order(
            (part.take(~(np.isin(part.source, wide) & self._has_copy(part))) for part in pieces),
            (part.take(self._has_copy(part)) for part in again),
        )

    def _has_copy(self, pieces: Clipped) -> Mask:
        _, column = pieces.tile.T
        return column % self._copies.columns < self._copies.copies

    def shape_splitter(
        self, hand_over: HandOver, methods: Methods, changes: set[Change]
    ) -> ShapeSplitter:
        def in_first_world(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
            in_every_world = self._plain.shape_splitter(
                hand_over._replace(keys=None), methods, changes
            )
            for (row, column), parts in in_every_world(flat):
                yield (row, column % self._copies.columns), parts

        def split_shape(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
            if flat.box.xmax - flat.box.xmin >= self._wide:
                return joined_by_key(flat.shape, in_first_world)
            return self._plain.shape_splitter(hand_over, methods, changes)(flat)

        return split_shape

    def tiles_met(self, boxes: Boxes) -> float:
        return self._plain.tiles_met(boxes)


def _strip(tiling: Tiling, first: int, last: int) -> Window:
    """Return a box from the middle of one column to the middle of another, through every row."""
    left, right = tiling.tile((0, first)), tiling.tile((0, last))
    return Window((left.xmin + left.xmax) / 2, -inf, (right.xmin + right.xmax) / 2, inf)
