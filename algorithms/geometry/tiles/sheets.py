"""Tiles that are any list of rectangles: map sheets, or a single window."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...classic.window import Box, Window, X
from ..shapes.boxes import Boxes
from ..shapes.shape import Indices
from .sheet_table import SheetTable
from .table import TileTable
from .tiling import Key, TileBlock


class Sheets:
    """Rectangles in any arrangement, keyed by their place in the list.

    With `share_borders`, what lies on a border between two sheets goes to both.
    """

    def __init__(self, windows: Sequence[Window], share_borders: bool = False) -> None:
        self.windows = windows
        self.window = Window.around(windows)
        self.size = len(windows)
        self.share_borders = share_borders
        self._boxes = Boxes.of_windows(windows)
        # In order of their left sides, with how far right any has reached so far.
        self._from_left = self._boxes.lows[X].argsort(kind="stable")
        self._lefts = self._boxes.lows[X, self._from_left]
        self._reach = np.maximum.accumulate(self._boxes.highs[X, self._from_left])

    def tile(self, key: Key) -> Window:
        return self.windows[key]

    def meeting(self, box: Box) -> Indices:
        """Look only at the sheets in the box's own strip of the map."""
        xmin, ymin, xmax, ymax = box
        strip = self._from_left[
            self._reach.searchsorted(xmin) : self._lefts.searchsorted(xmax, "right")
        ]
        (_, bottom), (right, top) = self._boxes.take(strip)
        return np.sort(strip[(bottom <= ymax) & (right >= xmin) & (top >= ymin)])

    def block(self, box: Box) -> TileBlock | None:
        sheets = self.meeting(box).tolist()
        return _SheetBlock(self, sheets) if sheets else None

    def table(self, box: Box) -> TileTable | None:
        near = self.meeting(box)
        return SheetTable(self._boxes.take(near), near, self.share_borders) if len(near) else None


class _SheetBlock:
    def __init__(self, tiling: Sheets, sheets: list[int]) -> None:
        self._tiling = tiling
        self._sheets = sheets
        self._windows = [tiling.windows[sheet] for sheet in sheets]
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
        return self._sheets[0]

    def rivals(self) -> list[Window]:
        if self._tiling.share_borders:
            return []
        own = self.window
        touching = [self._tiling.windows[sheet] for sheet in self._tiling.meeting(own)]
        return [
            other
            for other in touching
            if other.ymax == own.ymin or (other.xmin == own.xmax and other.ymin != own.ymax)
        ]
