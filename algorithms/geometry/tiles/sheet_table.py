"""A selection of map sheets as arrays, for asking about many boxes at once."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..shapes.boxes import Boxes, BoxTree
from ..shapes.ranges import joined
from ..shapes.shape import Array, Indices
from .table import NO_TILE, TooManyError


class SheetTable:
    """A `TileTable` for map sheets: their rectangles, and their `numbers` in increasing order."""

    def __init__(self, sheets: Boxes, numbers: Indices, shares_borders: bool) -> None:
        self._sheets = sheets
        self._numbers = numbers
        self.size = len(numbers)
        self.shares_borders = shares_borders

    def lines(self) -> tuple[Array, Array]:
        return self._lines

    def counts(self, boxes: Boxes) -> Indices:
        counts = np.zeros(boxes.size, np.int64)
        for box, _ in self._pairs(boxes):
            counts += np.bincount(box, minlength=boxes.size)
        return counts

    def sole(self, boxes: Boxes) -> Indices:
        counts, tiles = np.zeros((2, boxes.size), np.int64)
        for box, tile in self._pairs(boxes):
            counts += np.bincount(box, minlength=boxes.size)
            tiles[box] = tile
        return np.where(counts == 1, tiles, NO_TILE)

    def meeting(self, boxes: Boxes, most: float = np.inf) -> tuple[Indices, Indices]:
        found = []
        for pairs in self._pairs(boxes):
            found.append(pairs)
            most -= len(pairs[0])
            if most < 0:
                raise TooManyError
        box, tile = joined(found)
        return np.divmod(np.sort(box * self.size + tile, kind="stable"), self.size)

    def windows(self, tiles: Indices) -> Boxes:
        return self._sheets.take(tiles)

    def keys(self, tiles: Indices) -> Indices:
        return np.column_stack([self._numbers[tiles], np.zeros_like(tiles)])

    def halves(self) -> tuple[SheetTable, SheetTable]:
        first, second = (
            SheetTable(self._sheets.take(half), self._numbers[half], self.shares_borders)
            for half in map(np.sort, np.array_split(self._nearby_first, 2))
        )
        return first, second

    @cached_property
    def _lines(self) -> tuple[Array, Array]:
        xs, ys = map(np.union1d, *self._sheets)
        return xs, ys

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree(self._sheets.take(self._nearby_first))

    @cached_property
    def _nearby_first(self) -> Indices:
        """The sheets in strips from left to right, so that neighbours in the list lie together."""
        x, y = self._sheets.lows
        strips = y.argsort(kind="stable").argsort() // (8 * math.isqrt(self.size))
        return np.lexsort((x, strips))

    def _pairs(self, boxes: Boxes) -> Iterator[tuple[Indices, Indices]]:
        return ((box, self._nearby_first[sheet]) for box, sheet in self._tree.overlaps(boxes))
