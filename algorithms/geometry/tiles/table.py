"""Tiles as arrays, for asking about many boxes at once."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ..shapes.boxes import Boxes
from ..shapes.shape import Array, Indices, Mask

NO_TILE = -1


class TooManyError(Exception):
    """An answer would take more memory than was allowed for it."""


class TileTable(Protocol):
    """Some tiles of a tiling, numbered from 0 in the order of their keys."""

    size: int
    # Whether what lies on a border between two tiles goes to both.
    shares_borders: bool

    def lines(self) -> tuple[Array, Array]:
        """The sorted x and y of every border."""

    def counts(self, boxes: Boxes) -> Indices:
        """How many tiles each box meets."""

    def sole(self, boxes: Boxes) -> Indices:
        """The only tile that each box meets, or NO_TILE."""

    def meeting(self, boxes: Boxes, most: float = np.inf) -> tuple[Indices, Indices]:
        """Each box with each tile that it meets, sorted. Over `most` pairs raise TooManyError."""

    def windows(self, tiles: Indices) -> Boxes:
        """The tiles' rectangles."""

    def keys(self, tiles: Indices) -> list[Any]:
        """The tiles' keys in their tiling."""

    def halves(self) -> tuple[TileTable, TileTable]:
        """Divide a table of several tiles."""


def claimed_by_rivals(table: TileTable, own: Boxes, stretches: Boxes) -> tuple[Mask, Mask]:
    """Whether points, or stretches of border, belong to a tile below or right of their own.

    Return whether one rival has all of each, and whether any has more than its end.
    """
    wholly, partly = np.zeros((2, own.size), bool)
    if own.size and not table.shares_borders:
        stretch, tile = table.meeting(stretches)
        mine, other, claim = own.take(stretch), table.windows(tile), stretches.take(stretch)
        (_, bottom), (right, top), (other_left, other_bottom), (_, other_top) = *mine, *other
        is_rival = (other_top == bottom) | ((other_left == right) & (other_bottom != top))
        shared = np.minimum(claim.highs, other.highs) > np.maximum(claim.lows, other.lows)
        wholly[stretch[is_rival & other.contain(claim)]] = True
        partly[stretch[is_rival & shared.any(axis=0)]] = True
    return wholly, partly
