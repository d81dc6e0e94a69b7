"""A regular grid of tiles, keyed by (row, column) from the top-left corner."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Callable, Union

import numpy as np

from ...classic.pacing import paced
from ...classic.window import Box, Window
from .decimals import as_typed, decimal_sum
from .grid_table import Bands, GridTable
from .table import TileTable, TooManyError
from .tiling import Key, Scale, TileBlock

# A cell's width and height.
Spacing = tuple[Union[float, Fraction], Union[float, Fraction]]

# The most that the features' boxes may span in one job.
MAX_CELLS = 100_000_000

# An axis with more cells than this computes its borders on demand.
_LISTED = 100_000
# The same, where each border has to be transformed.
_LISTED_IF_SCALED = 10_000

# A last row or column thinner than this fraction of a cell is rounding error, not a cell.
_SLIVER = 1e-9

# How many decimals a dialog takes for a spacing.
DECIMALS = 8


def with_room_for_a_cell(box: Window, spacing: Spacing) -> Window:
    """Return the box, widened to one cell along any axis on which it has no size."""
    if box.xmin == box.xmax:
        box = box._replace(xmax=decimal_sum(box.xmin, spacing[0]))
    return box._replace(ymin=decimal_sum(box.ymax, -spacing[1])) if box.ymin == box.ymax else box


def aligned(box: Window, spacing: Spacing) -> Window:
    """Grow a box to whole cells whose borders are multiples of the spacing."""
    steps = list(map(as_typed, spacing)) * 2
    left, bottom, right, top = (as_typed(side) / step for side, step in zip(box, steps))
    west, north = math.floor(left), math.ceil(top)
    counts = west, min(math.floor(bottom), north - 1), max(math.ceil(right), west + 1), north
    return Window(*(float(count * step) for count, step in zip(counts, steps)))


class Grid:
    """A regular grid of tiles over an extent, at which the last row and column stop.

    `overlap` widens every cell on all sides. Without it a cell owns its top and left borders, and
    the grid's outer edge. A border is the float nearest to the origin plus so many spacings,
    reckoned in decimals.
    """

    def __init__(
        self,
        extent: Window,
        spacing: Spacing,
        overlap: float = 0.0,
        scales: tuple[Scale, Scale] = (float, float),
        columns: Axis | None = None,
    ) -> None:
        """Lay out the cells. `columns`, which may have gaps between them, replace even ones."""
        self.overlap = overlap
        self.x = columns or _even_axis(extent.xmin, extent.xmax, spacing[0], overlap, scales[0])
        self.y = _even_axis(extent.ymax, extent.ymin, spacing[1], overlap, scales[1])
        self.size = self.x.count * self.y.count
        self.window = _Cells(self, 0, self.x.count, 0, self.y.count).window

    @property
    def tile_size(self) -> float:
        middle = (self.y.count - 1) // 2, (self.x.count - 1) // 2
        return self.tile(middle).size

    def tile(self, key: Key) -> Window:
        row, column = key
        level = self.y.count - 1 - row
        return _Cells(self, column, column + 1, level, level + 1).window

    def block(self, box: Box) -> TileBlock | None:
        left, right, bottom, top = self._range(box)
        return _Cells(self, left, right, bottom, top) if left < right and bottom < top else None

    def table(self, box: Box) -> TileTable | None:
        left, right, bottom, top = self._range(box)
        if left >= right or bottom >= top:
            return None
        if right - left > self.x.listed or top - bottom > self.y.listed:
            raise TooManyError
        x, y = self.x.bands(left, right), self.y.bands(bottom, top)
        return GridTable(x, y, self.y.count - top, left, shares_borders=self.overlap > 0)

    def _range(self, box: Box) -> tuple[int, int, int, int]:
        (xmin, ymin, xmax, ymax), x, y = box, self.x, self.y
        left, right = bisect_left(x.highs, xmin), bisect_right(x.lows, xmax)
        return left, right, bisect_left(y.highs, ymin), bisect_right(y.lows, ymax)


class Axis:
    """The cells' lower and upper borders along one axis, in increasing order."""

    def __init__(
        self, count: int, low: Callable[[int], float], high: Callable[[int], float], scale: Scale
    ) -> None:
        self.count = count
        self.listed = _LISTED if scale is float else _LISTED_IF_SCALED
        self.lows = self._sequence(lambda cell: scale(low(cell)))
        self.highs = self._sequence(lambda cell: scale(high(cell)))

    def lines(self, first: int, stop: int) -> list[float]:
        return list(dict.fromkeys(sorted([*self.lows[first:stop], *self.highs[first:stop]])))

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


def _even_axis(
    origin: float, end: float, spacing: float | Fraction, overlap: float, scale: Scale
) -> Axis:
    if spacing < 4 * math.ulp(max(abs(origin), abs(end))):
        raise ValueError(f"A spacing of {spacing} is too fine for coordinates this large")
    count = _count(origin, end, spacing)

    # In whole units of the last decimal, since Python rounds a quotient of integers correctly.
    typed = list(map(as_typed, (origin, end, spacing, overlap)))
    unit = math.lcm(*(number.denominator for number in typed))
    first, last, step, margin = (int(number * unit) for number in typed)

    def border(number: int) -> int:
        if first < last:
            return last if number == count else first + number * step
        return last if number == 0 else first - (count - number) * step

    return Axis(
        count,
        lambda cell: (border(cell) - margin) / unit,
        lambda cell: (border(cell + 1) + margin) / unit,
        scale,
    )


def _count(origin: float, end: float, spacing: float | Fraction) -> int:
    """Return the number of cells along an axis. A remainder due to rounding joins the last one."""
    step = as_typed(spacing)
    whole, remainder = divmod(abs(as_typed(end) - as_typed(origin)), step)
    explained = _SLIVER * spacing + 2 * math.ulp(max(abs(origin), abs(end)))
    # Such as 0.08333333 for a twelfth. The last of the decimals may happen to be a zero.
    if round(step, DECIMALS - 2) != step == round(step, DECIMALS):
        explained += min(whole / 10**DECIMALS, float(spacing) / 2)
    return max(1, whole + (remainder > explained))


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
            return list(map(self._item, paced(self._indices[index])))
        return self._item(self._indices[index])
