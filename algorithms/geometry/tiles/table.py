"""Tiles as arrays, for asking about many boxes at once."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..shapes.boxes import Boxes
from ..shapes.paths import Paths
from ..shapes.ranges import expanded, owners
from ..shapes.shape import Array, Indices, Mask

NO_TILE = -1


class TooManyError(Exception):
    """An answer would take more memory than was allowed for it."""


class TileTable(Protocol):
    """Some tiles of a tiling as arrays, to query with many boxes. Numbered from 0 in key order."""

    size: int
    # Whether what lies on a border between two tiles goes to both.
    shares_borders: bool

    def lines(self) -> tuple[Array, Array]:
        """Return the sorted x and y of every border."""

    def counts(self, boxes: Boxes) -> Indices:
        """Return how many tiles each box meets."""

    def sole(self, boxes: Boxes) -> Indices:
        """Return the only tile that each box meets, or NO_TILE if it meets none or several."""

    def meeting(self, boxes: Boxes, most: float = np.inf) -> tuple[Indices, Indices]:
        """Return the sorted (box, tile) pairs that meet. Raise TooManyError for over `most`."""

    def windows(self, tiles: Indices) -> Boxes:
        """Return the tiles' rectangles."""

    def keys(self, tiles: Indices) -> Indices:
        """Return the tiles' keys in their tiling, one to a row."""

    def halves(self) -> tuple[TileTable, TileTable]:
        """Divide a table of several tiles into two."""


class Claims(NamedTuple):
    # Whether one neighbouring tile owns all of each stretch, and whether any owns more than an end.
    wholly: Mask
    partly: Mask


def claimed_by_rivals(table: TileTable, own: Boxes, stretches: Boxes) -> Claims:
    """Return whether points or border stretches belong to a tile below or right of their own."""
    wholly, partly = np.zeros((2, own.size), bool)
    if own.size and not table.shares_borders:
        stretch, tile = table.meeting(stretches)
        mine, other, claim = own.take(stretch), table.windows(tile), stretches.take(stretch)
        (_, bottom), (right, top), (other_left, other_bottom), (_, other_top) = *mine, *other
        is_rival = (other_top == bottom) | ((other_left == right) & (other_bottom != top))
        shared = np.minimum(claim.highs, other.highs) > np.maximum(claim.lows, other.lows)
        wholly[stretch[is_rival & other.contain(claim)]] = True
        partly[stretch[is_rival & shared.any(axis=0)]] = True
    return Claims(wholly, partly)


def along_edges(
    table: TileTable, paths: Paths, edges: Indices, most: float
) -> tuple[Indices, Indices]:
    """Return (edge, tile) pairs whose boxes meet, less most tiles that a slanting edge misses."""
    starts, ends = paths.xy(edges).T, paths.xy(edges + 1).T
    boxes = Boxes(np.minimum(starts, ends, order="C"), np.maximum(starts, ends, order="C"))
    with np.errstate(all="ignore"):
        steps, typical = ends - starts, table.windows(np.array([table.size // 2], np.int64))
        across = np.minimum(*(abs(steps) / (typical.highs - typical.lows))) / 2
    counts = np.where(across < np.inf, across, 0).clip(1, math.isqrt(table.size)).astype(np.int64)
    if (counts == 1).all():
        return table.meeting(boxes, most)
    if counts.sum() > most:
        raise TooManyError

    # Each long edge is taken in stretches, with room for the rounding of their ends.
    edge, stretch = owners(counts), expanded(np.zeros_like(counts), counts)
    (lows, highs), is_divided = boxes.take(edge), counts[edge] > 1
    with np.errstate(all="ignore"):
        a, b = (
            starts[:, edge] + steps[:, edge] * (at / counts[edge]) for at in (stretch, stretch + 1)
        )
        room = 8 * np.spacing(np.maximum(abs(lows), abs(highs)))
        lows = np.where(is_divided, np.maximum(lows, np.minimum(a, b) - room), lows)
        highs = np.where(is_divided, np.minimum(highs, np.maximum(a, b) + room), highs)
    which, tile = table.meeting(Boxes(lows, highs), most)
    return np.divmod(np.unique(edge[which] * table.size + tile), table.size)
