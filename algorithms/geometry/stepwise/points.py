"""Clips the points of a shape."""

from __future__ import annotations

from ...classic.pacing import paced
from ...classic.vertex import Vertex
from ..shapes.flat import FlatShape
from ..shapes.shape import Part
from ..tiles.tiling import TileBlock, owns
from .thin import Thinned, ThinPath


class PointClipper:
    def __init__(self, flat: FlatShape) -> None:
        self._parts = flat.shape.parts
        places = enumerate(zip(flat.x.tolist(), flat.y.tolist()))
        self.thinned = [ThinPath(number, [Vertex(x, y, number)]) for number, (x, y) in places]

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]:
        return [
            self._parts[number] for number, (point,) in paced(thinned) if owns(block, *point.place)
        ]
