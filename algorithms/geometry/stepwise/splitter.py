"""Splits one shape among tiles, by halving their block until each part of it is one tile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Protocol

import numpy as np

from ...classic.methods import Methods
from ...classic.pacing import checkpoint
from ..shapes.boxes import Boxes
from ..shapes.flat import FlatShape
from ..shapes.shape import Kind, Part
from ..tiles.gather import joined_by_key
from ..tiles.tiling import Key, TileBlock, Tiling
from .lines import LineClipper
from .points import PointClipper
from .polygons import PolygonClipper
from .thin import Thinned, narrowed

# A block of this many tiles is worth clipping once as a whole, to see if it can be skipped.
_WORTH_PROBING = 16


class _ShapeClipper(Protocol):
    thinned: Thinned

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]: ...


class StepwiseSplitter:
    """Splits a shape among tiles with the classic algorithms. It is a `ShapeSplitter`.

    Several tilings are copies of one, on either side of the antimeridian.
    """

    def __init__(
        self, tilings: Sequence[Tiling], methods: Methods, near: Boxes | None = None
    ) -> None:
        """Set up the split. With `near`, blocks that meet none of those boxes are skipped."""
        self._tilings = tilings
        self._methods = methods
        self._near = near

    def __call__(self, flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
        blocks = [block for tiling in self._tilings if (block := tiling.block(flat.box))]
        if len(blocks) > 1:
            return joined_by_key(
                flat.shape, lambda numbered: chain(*(self._split(numbered, b) for b in blocks))
            )
        return self._split(flat, blocks[0]) if blocks else iter(())

    def _split(self, flat: FlatShape, block: TileBlock) -> Iterator[tuple[Key, list[Part]]]:
        """Yield each tile's key and parts: thin the shape once, then keep halving the block."""
        if block.size == 1 and block.window.contains(flat.box):
            yield block.key(), flat.shape.parts
            return
        clipper = self._clipper(flat, block)
        pending = [(block, clipper.thinned)]
        while pending:
            block, thinned = pending.pop()
            if block.size == 1:
                if parts := clipper.clip(thinned, block):
                    yield block.key(), parts
                continue
            checkpoint()
            if block.size >= _WORTH_PROBING and _is_blank(clipper, thinned, block):
                continue
            for half in filter(self._is_wanted, block.halves()[::-1]):
                if remaining := narrowed(thinned, block.window, half.window):
                    pending.append((half, remaining))

    def _clipper(self, flat: FlatShape, block: TileBlock) -> _ShapeClipper:
        if flat.shape.kind == Kind.POINT:
            return PointClipper(flat)
        crossing = flat.edges_meeting(*map(np.array, block.lines()))
        if flat.shape.kind == Kind.LINE:
            return LineClipper(flat, crossing, self._methods.clip_segment)
        return PolygonClipper(flat, crossing, self._methods.clip_ring, self._tilings[0].size > 1)

    def _is_wanted(self, block: TileBlock) -> bool:
        return self._near is None or bool(Boxes.of_windows([block.window]).meet(self._near).any())


def _is_blank(clipper: _ShapeClipper, thinned: Thinned, block: TileBlock) -> bool:
    """Return whether a shape misses a block, as when it goes round it or past it at a slant."""
    xmin, ymin, xmax, ymax = block.window
    for _, vertices in thinned:
        for vertex in vertices:
            if xmin <= vertex.x <= xmax and ymin <= vertex.y <= ymax:
                return False
    return not clipper.clip(thinned, block)
