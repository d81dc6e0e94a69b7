"""Clips the points of a shape."""

from __future__ import annotations

from ..classic.pacing import paced
from .paths import Paths
from .shape import Part
from .thin import Thinned
from .tiles import Block


class PointCutter:
    def __init__(self, paths: Paths) -> None:
        self._parts = paths.shape.parts
        places = paths.rows[:, :2].tolist()
        self.thinned: Thinned = [(index, [(x, y, index)]) for index, (x, y) in enumerate(places)]

    def clip(self, thinned: Thinned, block: Block) -> list[Part]:
        window = block.window
        kept = []
        for index, ((x, y, _),) in paced(thinned):
            if window.region(x, y):
                continue
            may_be_shared = block.size == 1 and (x == window.xmax or y == window.ymin)
            if not may_be_shared or all(rival.region(x, y) for rival in block.rivals()):
                kept.append(self._parts[index])
        return kept
