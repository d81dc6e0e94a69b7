"""The interfaces of a set of tiles, in which a geometry finds its tiles by repeated halving."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Callable, Protocol

import numpy as np

from ...classic.pacing import paced
from ...classic.window import Box, Window
from ..shapes.boxes import Boxes
from ..shapes.flat import FlatShape
from ..shapes.shape import Part
from .table import TileTable, TooManyError

# Names a tile by its row and column. Sheets count as one column, in the order of their list.
Key = tuple[int, int]
# The key of a single window, and of what an erase leaves.
ONLY_TILE = (0, 0)

# An increasing function that takes a border's x or y to the geometries' coordinates.
Scale = Callable[[float], float]

# Yields the parts that each tile gets of a shape whose coordinates are finite.
ShapeSplitter = Callable[[FlatShape], Iterator[tuple[Key, list[Part]]]]


class TileBlock(Protocol):
    """Some tiles that lie together, and the window round them."""

    window: Window
    size: int

    def lines(self) -> tuple[Sequence[float], Sequence[float]]:
        """Return the sorted x and y of every border of these tiles."""

    def halves(self) -> tuple[TileBlock, TileBlock]:
        """Divide a block of several tiles into two."""

    def key(self) -> Key:
        """Return the key of the tile in a one-tile block."""

    def rivals(self) -> list[Window]:
        """Return the tiles below and right of a one-tile block, which own the shared borders."""


class Tiling(Protocol):
    window: Window
    size: int

    @property
    def tile_size(self) -> float:
        """The longer side of a grid's cell, or of the smallest sheet."""

    def tile(self, key: Key) -> Window:
        """Return the rectangle of the tile with this key."""

    def block(self, box: Box) -> TileBlock | None:
        """Return the block of tiles that a box meets, or None if it meets none."""

    def table(self, box: Box) -> TileTable | None:
        """Return at least the tiles that a box meets, or None. May raise TooManyError."""


def owns(block: TileBlock, x: float, y: float) -> bool:
    """Return whether a point is in the block, and not on a border that a neighbour owns."""
    window = block.window
    if window.region(x, y):
        return False
    may_be_shared = block.size == 1 and (x == window.xmax or y == window.ymin)
    return not may_be_shared or all(rival.region(x, y) for rival in block.rivals())


def spanned(tiling: Tiling, boxes: Boxes) -> float:
    """Return the number of tiles that each box meets, summed over the boxes."""
    if not boxes.size:
        return 0
    with suppress(TooManyError):
        table = tiling.table(boxes.around())
        return float(table.counts(boxes).sum(dtype=float)) if table else 0
    each = map(tiling.block, paced(np.concatenate(boxes).T.tolist()))
    return sum(block.size for block in each if block)
