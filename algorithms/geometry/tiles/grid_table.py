"""Some rows and columns of a grid, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..shapes.boxes import Boxes
from ..shapes.ranges import expanded, owners
from ..shapes.shape import Array, Indices
from .table import NO_TILE, TooManyError


class Bands(NamedTuple):
    """The lower and upper borders of columns, or of rows, in increasing order."""

    lows: Array
    highs: Array

    def sliced(self, first: int, stop: int) -> Bands:
        return Bands(self.lows[first:stop], self.highs[first:stop])

    def met(self, lows: Array, highs: Array) -> tuple[Indices, Indices]:
        """Return the first band that each interval meets, and how many bands it meets."""
        firsts = self.highs.searchsorted(lows)
        return firsts, np.maximum(self.lows.searchsorted(highs, "right") - firsts, 0)


class GridTable:
    """A `TileTable` for a block of grid cells, whose top-left cell is at `row` and `column`."""

    def __init__(self, x: Bands, y: Bands, row: int, column: int, shares_borders: bool) -> None:
        self._x, self._y = x, y
        self._row, self._column = row, column
        self._width, self._height = len(x.lows), len(y.lows)
        self.size = self._width * self._height
        self.shares_borders = shares_borders

    def lines(self) -> tuple[Array, Array]:
        return np.union1d(*self._x), np.union1d(*self._y)

    def counts(self, boxes: Boxes) -> Indices:
        _, widths, heights = self._met(boxes)
        return widths * heights

    def sole(self, boxes: Boxes) -> Indices:
        top_left, widths, heights = self._met(boxes)
        return np.where(widths * heights == 1, top_left, NO_TILE)

    def meeting(self, boxes: Boxes, most: float = np.inf) -> tuple[Indices, Indices]:
        top_left, widths, heights = self._met(boxes)
        if (widths * heights).sum() > most:
            raise TooManyError
        heights *= widths > 0
        box, leftmost = owners(heights), expanded(top_left, heights, self._width)
        return box.repeat(widths[box]), expanded(leftmost, widths[box])

    def windows(self, tiles: Indices) -> Boxes:
        rows, columns = np.divmod(tiles, self._width)
        levels = self._height - 1 - rows
        return Boxes(*(np.array([x[columns], y[levels]]) for x, y in zip(self._x, self._y)))

    def keys(self, tiles: Indices) -> Indices:
        rows, columns = np.divmod(tiles, self._width)
        return np.column_stack([rows + self._row, columns + self._column])

    def halves(self) -> tuple[GridTable, GridTable]:
        x, y, row, column, shares = self._x, self._y, self._row, self._column, self.shares_borders
        if self._width > self._height:
            middle = self._width // 2
            return (
                GridTable(x.sliced(0, middle), y, row, column, shares),
                GridTable(x.sliced(middle, self._width), y, row, column + middle, shares),
            )
        middle = self._height // 2
        return (
            GridTable(x, y.sliced(middle, self._height), row, column, shares),
            GridTable(x, y.sliced(0, middle), row + self._height - middle, column, shares),
        )

    def _met(self, boxes: Boxes) -> tuple[Indices, Indices, Indices]:
        """Return the top-left cell that each box meets, and how many columns and rows it meets."""
        (left, widths), (bottom, heights) = map(Bands.met, (self._x, self._y), *boxes)
        return (self._height - bottom - heights) * self._width + left, widths, heights
