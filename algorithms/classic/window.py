"""The clip rectangle and the nine regions round it.

     9 | 8 | 10
    ---+---+---
     1 | 0 | 2
    ---+---+---
     5 | 4 | 6

The window is closed: a point on its border is in region 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

LEFT, RIGHT, BELOW, ABOVE = 1, 2, 4, 8
X, Y = 0, 1

Box = tuple[float, float, float, float]


class Window(NamedTuple):
    xmin: float
    ymin: float
    xmax: float
    ymax: float

    @classmethod
    def checked(cls, bounds: Iterable[float]) -> Window:
        """Make a window from four numbers, or raise a ValueError that says what is wrong."""
        try:
            window = cls(*map(float, bounds))
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                f"The window must be four numbers (xmin, ymin, xmax, ymax), not {bounds!r}"
            ) from None
        if not all(map(math.isfinite, window)):
            raise ValueError(f"The window is not finite: {tuple(window)}")
        if window.xmin > window.xmax or window.ymin > window.ymax:
            raise ValueError(f"The window is inverted, a minimum over its maximum: {tuple(window)}")
        if window.xmin == window.xmax or window.ymin == window.ymax:
            raise ValueError(f"The window is empty, with no width or no height: {tuple(window)}")
        return window

    @classmethod
    def around(cls, boxes: Iterable[Box]) -> Window:
        xmins, ymins, xmaxs, ymaxs = zip(*boxes)
        return cls(min(xmins), min(ymins), max(xmaxs), max(ymaxs))

    @property
    def size(self) -> float:
        """The length of the longer side."""
        return max(self.xmax - self.xmin, self.ymax - self.ymin)

    @property
    def area(self) -> float:
        return (self.xmax - self.xmin) * (self.ymax - self.ymin)

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The four corners, clockwise from the lower left."""
        xmin, ymin, xmax, ymax = self
        return [(xmin, ymin), (xmin, ymax), (xmax, ymax), (xmax, ymin)]

    def region(self, x: float, y: float) -> int:
        xmin, ymin, xmax, ymax = self
        column = LEFT if x < xmin else RIGHT if x > xmax else 0
        row = BELOW if y < ymin else ABOVE if y > ymax else 0
        return column | row

    def contains(self, box: Box) -> bool:
        xmin, ymin, xmax, ymax = self
        return xmin <= box[0] and ymin <= box[1] and box[2] <= xmax and box[3] <= ymax

    def misses(self, box: Box) -> bool:
        xmin, ymin, xmax, ymax = self
        return box[2] < xmin or box[3] < ymin or box[0] > xmax or box[1] > ymax

    def within(self, box: Box) -> Window:
        """Return the intersection of this window with a box, which must meet it."""
        return Window(*map(max, self[:2], box[:2]), *map(min, self[2:], box[2:]))

    def widened(self, margin: float) -> Window:
        xmin, ymin, xmax, ymax = self
        return Window(xmin - margin, ymin - margin, xmax + margin, ymax + margin)
