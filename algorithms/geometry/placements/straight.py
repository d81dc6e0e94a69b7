"""Tiles whose borders are straight in the layer's CRS, and the base of the other placements."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...classic.methods import Methods
from ...classic.window import Window
from ..batch.arrays import wkb
from ..batch.arrays.clipped import Clipped
from ..batch.arrays.features import Batch
from ..batch.settle import HandOver, Stepwise, Written, settle
from ..batch.splitter import Outcome
from ..curved.geos import Geos
from ..shapes.arcs import Lines
from ..shapes.boxes import Boxes
from ..shapes.shape import Array, Change, Mask, Part, Shape
from ..stepwise.splitter import StepwiseSplitter
from ..tiles.tiling import ShapeSplitter, Tiling, spanned
from .triage import FeatureBoxes, Verdict, triage


class Placement:
    """Clips to tiles that are rectangles in the layer's CRS. Several tilings are copies at 180°."""

    # Only tiles whose borders are curves have it, since those can leave a piece invalid.
    geos: Geos | None = None

    def __init__(self, tilings: Sequence[Tiling]) -> None:
        self.tilings = tilings
        # Nothing of a feature outside these boxes reaches a tile.
        self.covers = [tiling.window for tiling in tilings]
        self.reach = Window.around(self.covers)
        # For a single window: whatever lies within this box is in it, if such a box is known.
        self.core = self.covers[0] if len(tilings) == 1 else None

    def triage(self, features: FeatureBoxes) -> Verdict:
        return triage(features, self.tilings)

    def split_batch(self, batch: Batch, is_multi: Mask, stepwise: Stepwise) -> Iterator[Clipped]:
        """Yield a batch's pieces. `is_multi` says, by feature number, which must be multi types."""

        def write(outcome: Outcome) -> Written:
            pieces = outcome.pieces
            blobs = wkb.write(pieces, batch.form, is_multi[outcome.batch.numbers[pieces.feature]])
            return Written(blobs, pieces.is_whole, is_lost=np.zeros(len(blobs), bool))

        return settle(batch, self.tilings, write, stepwise)

    def shape_splitter(
        self, hand_over: HandOver, methods: Methods, changes: set[Change]
    ) -> ShapeSplitter:
        """Return a function that splits one shape. It may yield tiles beyond `hand_over.keys`."""
        return StepwiseSplitter(self.tilings, methods, hand_over.near)

    def borders(self, box: Window) -> Lines:
        """Return the sorted x and y of the borders, which must be straight, of a box's tiles."""
        lines = [block.lines() for tiling in self.tilings if (block := tiling.block(box))]
        return sorted({x for xs, _ in lines for x in xs}), sorted(
            {y for _, ys in lines for y in ys}
        )

    def in_tile_crs(self, xy: Array) -> Array:
        """Return the layer's points in the tiles' CRS."""
        return xy

    def as_cut(self, shape: Shape, methods: Methods) -> list[Part]:
        """Return a finite shape's parts as the algorithms get them: in the tiles' CRS."""
        return shape.parts

    def tiles_met(self, boxes: Boxes) -> float:
        """Return how many tiles some boxes in the layer's CRS meet, summed over the boxes."""
        return sum(spanned(tiling, boxes) for tiling in self.tilings)
