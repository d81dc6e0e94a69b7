"""The one place where features are judged by their bounding boxes alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..classic.window import X, Y
from .shapes.boxes import Boxes
from .shapes.shape import Indices, Mask
from .tiles.table import NO_TILE
from .tiles.tiling import Key, Tiling


class Verdict(NamedTuple):
    """Features that are neither whole nor outside have to be opened."""

    whole: Indices
    # The tile of each that is whole.
    homes: list[Key]
    is_outside: Mask

    @property
    def opened(self) -> Indices:
        is_open = ~self.is_outside
        is_open[self.whole] = False
        return is_open.nonzero()[0]


def triage(boxes: Boxes, is_polygon: Mask, tilings: Sequence[Tiling]) -> Verdict:
    """A box must be NaN unless its feature surely has vertices, all finite."""
    is_sound = ~np.isnan(boxes.lows[X])
    if len(tilings) == 1 == tilings[0].size:  # No other tile can have a claim.
        window = Boxes.of_windows([tilings[0].window])
        inside = window.contain(boxes).nonzero()[0]
        return Verdict(inside, [tilings[0].first_key] * len(inside), is_sound & ~window.meet(boxes))

    near = [boxes.meet(Boxes.of_windows([tiling.window])) for tiling in tilings]
    copies = np.sum(near, axis=0, dtype=np.int64)
    whole, homes = [np.zeros(0, np.int64)], []
    for tiling, is_near in zip(tilings, near):
        chosen = (is_near & (copies == 1)).nonzero()[0]
        own = boxes.take(chosen)
        table = tiling.table(own.around()) if len(chosen) else None
        if table is not None:
            tile = table.sole(_claims(own, is_polygon[chosen]))
            is_whole = (tile != NO_TILE) & table.windows(np.maximum(tile, 0)).contain(own)
            whole.append(chosen[is_whole])
            homes += table.keys(tile[is_whole])
    numbers = np.concatenate(whole)
    if len(tilings) > 1:
        homes = [homes[place] for place in numbers.argsort().tolist()]
    return Verdict(np.sort(numbers), homes, (copies == 0) & is_sound)


def _claims(boxes: Boxes, is_polygon: Mask) -> Boxes:
    """A polygon gives nothing to a tile that it only touches, so its box's rim does not count.

    A flat box is nudged to the right or down, to the tile that owns the border it may be on.
    """
    if not is_polygon.any():
        return boxes
    lows, highs = np.nextafter(boxes.lows, np.inf), np.nextafter(boxes.highs, -np.inf)
    highs[X], lows[Y] = np.maximum(lows[X], highs[X]), np.minimum(lows[Y], highs[Y])
    return Boxes(np.where(is_polygon, lows, boxes.lows), np.where(is_polygon, highs, boxes.highs))


def inverted(verdict: Verdict) -> Verdict:
    """For erasing: what is outside the window is whole, and what is within it is gone."""
    is_gone, whole = np.zeros_like(verdict.is_outside), verdict.is_outside.nonzero()[0]
    is_gone[verdict.whole] = True
    return Verdict(whole, [0] * len(whole), is_gone)
