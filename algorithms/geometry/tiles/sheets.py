"""Tiles that are any list of rectangles: map sheets, or a single window."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Callable

from ...classic.window import Box, Window
from .tiling import Key, TileBlock


class Sheets:
    """Rectangles in any arrangement, keyed by their place in the list.

    `find` is a spatial index: it returns at least the sheets that a box meets. With
    `share_borders`, what lies on a border between two sheets goes to both.
    """

    def __init__(
        self,
        windows: Sequence[Window],
        find: Callable[[Box], Iterable[int]] | None = None,
        share_borders: bool = False,
    ) -> None:
        self.windows = windows
        self.window = Window.around(windows)
        self.size = len(windows)
        self.share_borders = share_borders
        self._find = find or (lambda _: range(len(windows)))

    def tile(self, key: Key) -> Window:
        return self.windows[key]

    def meeting(self, box: Box) -> list[int]:
        return sorted([sheet for sheet in self._find(box) if not self.windows[sheet].misses(box)])

    def block(self, box: Box) -> TileBlock | None:
        sheets = self.meeting(box)
        return _SheetBlock(self, sheets) if sheets else None

    def home(self, box: Box) -> tuple[Key, Window] | None:
        sheets = self.meeting(box)
        if len(sheets) == 1 and self.windows[sheets[0]].contains(box):
            return sheets[0], self.windows[sheets[0]]
        return None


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
