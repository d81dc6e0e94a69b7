"""Clips the points of a shape."""

from __future__ import annotations

from ...classic.pacing import paced
from ..shapes.flat import Paths
from ..shapes.shape import Part
from ..tiles.tiling import Block, owns
from .thin import Thinned


class PointCutter:
    def __init__(self, paths: Paths) -> None:
        self._parts = paths.shape.parts
        places = paths.rows[:, :2].tolist()
        self.thinned: Thinned = [(index, [(x, y, index)]) for index, (x, y) in enumerate(places)]

    def clip(self, thinned: Thinned, block: Block) -> list[Part]:
        return [self._parts[index] for index, ((x, y, _),) in paced(thinned) if owns(block, x, y)]
