"""Tiles that are any list of rectangles: map sheets, or a single window."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...classic.window import Box, Window, X, Y
from ..shapes.boxes import Boxes
from ..shapes.ranges import distinct, up_to
from ..shapes.shape import Array, Indices
from .sheet_table import SheetTable
from .table import TileTable
from .tiling import Key, TileBlock

# Picking out and sorting more sheets than this takes longer than searching one table of them all.
_MANY = 4096


def sheet_number(key: Key) -> int:
    row, _ = key
    return row


class Sheets:
    """Rectangles in any arrangement, keyed by their place in the list.

    With `share_borders`, what lies on a border between two sheets goes to both.
    """

    def __init__(self, windows: Sequence[Window] | Array, share_borders: bool = False) -> None:
        """`windows` may be an array with a row for each, which suits a great many."""
        self._windows, self.size, self.share_borders = windows, len(windows), share_borders
        self.window = self.numbered(0) if self.size == 1 else self._boxes.around()

    @cached_property
    def tile_size(self) -> float:
        return float((self._boxes.highs - self._boxes.lows).max(axis=0).min())

    def tile(self, key: Key) -> Window:
        return self.numbered(sheet_number(key))

    def numbered(self, sheet: int) -> Window:
        window = self._windows[sheet]
        return window if isinstance(window, Window) else Window._make(window.tolist())

    def meeting(self, box: Box) -> Indices:
        """Return the sorted numbers of the sheets that a box meets, searching only its x range."""
        if self.size == 1:
            return up_to(0 if self.window.misses(box) else 1)
        (xmin, ymin, _, ymax), strip = box, self._strip(box)
        (_, bottom), (right, top) = self._boxes.take(strip)
        return np.sort(strip[(bottom <= ymax) & (right >= xmin) & (top >= ymin)])

    def block(self, box: Box) -> TileBlock | None:
        sheets = self.meeting(box).tolist()
        return _SheetBlock(self, sheets) if sheets else None

    def table(self, box: Box) -> TileTable | None:
        if self.size > _MANY and len(self._strip(box)) > _MANY and not self.window.misses(box):
            return self._whole_table
        near = self.meeting(box)
        return SheetTable(self._boxes.take(near), near, self.share_borders) if len(near) else None

    def have_overlaps(self) -> bool:
        """Return whether any two sheets have more in common than a border."""
        lows, highs = self._boxes
        lines = list(map(np.union1d, lows, highs))
        ranks = [list(map(np.searchsorted, lines, own)) for own in self._boxes]
        (left, bottom), (right, top) = np.array(ranks, np.int64)
        if (right == left + 1).all() and (top == bottom + 1).all():  # They are a grid's cells.
            return len(distinct(left * len(lines[Y]) + bottom)) < self.size
        insides = Boxes(np.nextafter(lows, np.inf), np.nextafter(highs, -np.inf))
        parts = np.array_split(up_to(self.size), self.size // _MANY + 1)
        return any((self._whole_table.counts(insides.take(part)) > 1).any() for part in parts)

    def _strip(self, box: Box) -> Indices:
        """Return the numbers of the sheets that may lie in a box's range of x."""
        from_left, lefts, reach = self._index
        return from_left[reach.searchsorted(box[0]) : lefts.searchsorted(box[2], "right")]

    @cached_property
    def _whole_table(self) -> SheetTable:
        return SheetTable(self._boxes, up_to(self.size), self.share_borders)

    @cached_property
    def _boxes(self) -> Boxes:
        return Boxes.of_windows(self._windows)

    @cached_property
    def _index(self) -> tuple[Indices, Array, Array]:
        """The sheets' order by left side, those sides, and the running maximum of right sides."""
        order = self._boxes.lows[X].argsort(kind="stable")
        return order, self._boxes.lows[X, order], np.maximum.accumulate(self._boxes.highs[X, order])


class _SheetBlock:
    def __init__(self, tiling: Sheets, sheets: list[int]) -> None:
        self._tiling = tiling
        self._sheets = sheets
        self._windows = list(map(tiling.numbered, sheets))
        self.size = len(sheets)
        self.window = self._windows[0] if self.size == 1 else Window.around(self._windows)

    def lines(self) -> tuple[Sequence[float], Sequence[float]]:
        xmins, ymins, xmaxs, ymaxs = zip(*self._windows)
        return sorted({*xmins, *xmaxs}), sorted({*ymins, *ymaxs})

    def halves(self) -> tuple[TileBlock, TileBlock]:
        xmins, ymins, _, _ = zip(*self._windows)
        starts = max(xmins, ymins, key=lambda values: max(values) - min(values))
        ordered = [sheet for _, sheet in sorted(zip(starts, self._sheets))]
        tiling, middle = self._tiling, self.size // 2
        return _SheetBlock(tiling, ordered[:middle]), _SheetBlock(tiling, ordered[middle:])

    def key(self) -> Key:
        return self._sheets[0], 0

    def rivals(self) -> list[Window]:
        if self._tiling.share_borders:
            return []
        own = self.window
        touching = map(self._tiling.numbered, self._tiling.meeting(own).tolist())
        return [
            other
            for other in touching
            if other.ymax == own.ymin or (other.xmin == own.xmax and other.ymin != own.ymax)
        ]
