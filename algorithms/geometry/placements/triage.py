"""The one place where features are judged by their bounding boxes alone."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...classic.window import X, Y
from ..shapes.boxes import Boxes
from ..shapes.shape import Indices, Mask
from ..tiles.table import NO_TILE, TooManyError
from ..tiles.tiling import Tiling


class FeatureBoxes(NamedTuple):
    """The bounding boxes of a chunk's features, and which features are polygons.

    A box is NaN unless its feature surely has vertices, all finite and all within it.
    """

    boxes: Boxes
    is_polygon: Mask


class Verdict(NamedTuple):
    """Which features lie whole in one tile, and which outside all. The rest must be parsed."""

    whole: Indices
    # The row and column of each one's tile.
    homes: Indices
    is_outside: Mask

    @property
    def opened(self) -> Indices:
        is_open = ~self.is_outside
        is_open[self.whole] = False
        return is_open.nonzero()[0]


def triage(features: FeatureBoxes, tilings: Sequence[Tiling]) -> Verdict:
    """Decide by bounding boxes alone which features lie whole in one tile, or outside all."""
    boxes = features.boxes
    is_sound = ~np.isnan(boxes.lows[X])
    if len(tilings) == 1 == tilings[0].size:  # No other tile can have a claim.
        window = Boxes.of_windows([tilings[0].window])
        return in_only_tile(window.contain(boxes), is_sound & ~window.meet(boxes))

    near = [boxes.meet(Boxes.of_windows([tiling.window])) for tiling in tilings]
    copies = np.sum(near, axis=0, dtype=np.int64)
    is_whole, homes = np.zeros(boxes.size, bool), np.zeros((boxes.size, 2), np.int64)
    for tiling, is_near in zip(tilings, near):
        chosen = (is_near & (copies == 1)).nonzero()[0]
        own = boxes.take(chosen)
        with suppress(TooManyError):
            if len(chosen) and (table := tiling.table(own.around())):
                tile = table.sole(_claims(own, features.is_polygon[chosen]))
                fits = (tile != NO_TILE) & table.windows(np.maximum(tile, 0)).contain(own)
                is_whole[chosen[fits]], homes[chosen[fits]] = True, table.keys(tile[fits])
    return Verdict(is_whole.nonzero()[0], homes[is_whole], (copies == 0) & is_sound)


def in_only_tile(is_whole: Mask, is_outside: Mask) -> Verdict:
    whole = is_whole.nonzero()[0]
    return Verdict(whole, np.zeros((len(whole), 2), np.int64), is_outside)


def _claims(boxes: Boxes, is_polygon: Mask) -> Boxes:
    """Return the boxes that decide the tiles: a polygon's is shrunk, as a touch gives no piece.

    A flat box is nudged to the right or down, to the tile that owns the border it may be on.
    """
    if not is_polygon.any():
        return boxes
    lows, highs = np.nextafter(boxes.lows, np.inf), np.nextafter(boxes.highs, -np.inf)
    highs[X], lows[Y] = np.maximum(lows[X], highs[X]), np.minimum(lows[Y], highs[Y])
    return Boxes(np.where(is_polygon, lows, boxes.lows), np.where(is_polygon, highs, boxes.highs))
