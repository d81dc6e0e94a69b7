"""Clips the points of a shape."""

from __future__ import annotations

from ...classic.pacing import paced
from ..shapes.flat import FlatShape
from ..shapes.shape import Part
from ..tiles.tiling import TileBlock, owns
from .thin import Thinned


class PointClipper:
    def __init__(self, flat: FlatShape) -> None:
        self._parts = flat.shape.parts
        places = flat.rows[:, :2].tolist()
        self.thinned: Thinned = [(index, [(x, y, index)]) for index, (x, y) in enumerate(places)]

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]:
        return [self._parts[index] for index, ((x, y, _),) in paced(thinned) if owns(block, x, y)]
