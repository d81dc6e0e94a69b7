"""A regular grid of tiles, keyed by (row, column) from the top-left corner."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, Callable

import numpy as np

from ...classic.window import Box, Window
from .grid_table import Bands, GridTable
from .table import TileTable
from .tiling import Key, Scale, TileBlock

# An axis with more cells than this computes its borders on demand.
_LISTED = 100_000
# The same, where each border has to be transformed.
_LISTED_IF_SCALED = 10_000

# A last row or column thinner than this fraction of a cell is rounding error, not a cell.
_SLIVER = 1e-9


class Grid:
    """The last row and column stop at the extent. `overlap` widens every cell on all sides.

    Without overlap a cell owns its top and left borders, and the grid's outer edge.
    """

    def __init__(
        self,
        extent: Window,
        spacing: tuple[float, float],
        overlap: float = 0.0,
        scales: tuple[Scale, Scale] = (float, float),
    ) -> None:
        self.overlap = overlap
        self.x = _Axis(extent.xmin, extent.xmax, spacing[0], overlap, scales[0])
        self.y = _Axis(extent.ymax, extent.ymin, spacing[1], overlap, scales[1])
        self.size, self.first_key = self.x.count * self.y.count, (0, 0)
        self.window = _Cells(self, 0, self.x.count, 0, self.y.count).window

    def tile(self, key: Key) -> Window:
        row, column = key
        level = self.y.count - 1 - row
        return _Cells(self, column, column + 1, level, level + 1).window

    def block(self, box: Box) -> TileBlock | None:
        left, right, bottom, top = self._range(box)
        return _Cells(self, left, right, bottom, top) if left < right and bottom < top else None

    def table(self, box: Box) -> TileTable | None:
        left, right, bottom, top = self._range(box)
        if not (0 < right - left <= self.x.listed and 0 < top - bottom <= self.y.listed):
            return None
        x, y = self.x.bands(left, right), self.y.bands(bottom, top)
        return GridTable(x, y, self.y.count - top, left, shares_borders=self.overlap > 0)

    def _range(self, box: Box) -> tuple[int, int, int, int]:
        (xmin, ymin, xmax, ymax), x, y = box, self.x, self.y
        left, right = bisect_left(x.highs, xmin), bisect_right(x.lows, xmax)
        return left, right, bisect_left(y.highs, ymin), bisect_right(y.lows, ymax)


class _Axis:
    """The cells' lower and upper borders along one axis, in increasing order."""

    def __init__(
        self, origin: float, end: float, spacing: float, overlap: float, scale: Scale
    ) -> None:
        resolution = math.ulp(max(abs(origin), abs(end)))
        if spacing < 4 * resolution:
            raise ValueError(f"A spacing of {spacing} is too fine for coordinates this large")
        length = abs(end - origin) - 2 * resolution
        self.count = count = max(1, math.ceil(length / spacing - _SLIVER))

        def border(number: int) -> float:
            if origin < end:
                return end if number == count else origin + number * spacing
            return end if number == 0 else origin - (count - number) * spacing

        self.listed = _LISTED if scale is float else _LISTED_IF_SCALED
        self.lows = self._sequence(lambda cell: scale(border(cell) - overlap))
        self.highs = self._sequence(lambda cell: scale(border(cell + 1) + overlap))

    def lines(self, first: int, stop: int) -> list[float]:
        return sorted({*self.lows[first:stop], *self.highs[first:stop]})

    def bands(self, first: int, stop: int) -> Bands:
        if self.count <= self.listed:
            return self._every_band.sliced(first, stop)
        return Bands(np.array(self.lows[first:stop]), np.array(self.highs[first:stop]))

    @cached_property
    def _every_band(self) -> Bands:
        return Bands(np.array(self.lows), np.array(self.highs))

    def _sequence(self, item: Callable[[int], float]) -> Sequence[float]:
        count = self.count
        return list(map(item, range(count))) if count <= self.listed else _OnDemand(count, item)


class _Cells:
    """A block of columns from `left` up to `right`, and of levels: rows counted upward."""

    __slots__ = ("_grid", "_range", "size", "window")

    def __init__(self, grid: Grid, left: int, right: int, bottom: int, top: int) -> None:
        x, y = grid.x, grid.y
        self._grid = grid
        self._range = left, right, bottom, top
        self.size = (right - left) * (top - bottom)
        self.window = Window(x.lows[left], y.lows[bottom], x.highs[right - 1], y.highs[top - 1])

    def lines(self) -> tuple[Sequence[float], Sequence[float]]:
        left, right, bottom, top = self._range
        return self._grid.x.lines(left, right), self._grid.y.lines(bottom, top)

    def halves(self) -> tuple[TileBlock, TileBlock]:
        grid, (left, right, bottom, top) = self._grid, self._range
        if right - left > top - bottom:
            middle = (left + right) // 2
            return _Cells(grid, left, middle, bottom, top), _Cells(grid, middle, right, bottom, top)
        middle = (bottom + top) // 2
        return _Cells(grid, left, right, middle, top), _Cells(grid, left, right, bottom, middle)

    def key(self) -> Key:
        left, _, _, top = self._range
        return self._grid.y.count - top, left

    def rivals(self) -> list[Window]:
        grid, (row, column) = self._grid, self.key()
        if grid.overlap:
            return []
        neighbours = ((row + 1, column), (row, column + 1))
        return [
            grid.tile(key) for key in neighbours if key[0] < grid.y.count and key[1] < grid.x.count
        ]


class _OnDemand(Sequence[float]):
    def __init__(self, count: int, item: Callable[[int], float]) -> None:
        self._indices = range(count)
        self._item = lru_cache(maxsize=_LISTED)(item)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(map(self._item, self._indices[index]))
        return self._item(self._indices[index])
