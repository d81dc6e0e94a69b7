"""All the vertices of a shape in one array, so that one NumPy pass serves every ring."""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import accumulate

import numpy as np

from ..classic.window import Window
from .boxes import Boxes, members
from .shape import Array, Shape

_BLOCK = 256
_FEW_BLOCKS = 8


class Paths:
    """The rings, lines or points of a shape that is not empty, numbered in order."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.arrays = [rows for part in shape.parts for rows in part]
        self.rows = self.arrays[0] if len(self.arrays) == 1 else np.concatenate(self.arrays)
        self.first_vertex = [0, *accumulate(map(len, self.arrays))]
        self.first_path = [0, *accumulate(map(len, shape.parts))]
        self.part_of = [number for number, part in enumerate(shape.parts) for _ in part]

        # Boxes round blocks of vertices let later stages pass over most of a large shape.
        xy = self.rows[:, :2]
        self.blocks: Boxes | None = None
        if len(xy) > _FEW_BLOCKS * _BLOCK:
            firsts = np.arange(0, len(xy), _BLOCK)
            self.blocks = Boxes.of_runs(xy, firsts, np.minimum(firsts + _BLOCK, len(xy) - 1))
            lows, highs = self.blocks
            bounds = [float(low.min()) for low in lows] + [float(high.max()) for high in highs]
        else:
            (low,), (high,) = np.minimum.reduceat(xy, [0]), np.maximum.reduceat(xy, [0])
            bounds = low.tolist() + high.tolist()
        self.box = Window(*bounds)

    @property
    def is_finite(self) -> bool:
        return all(map(math.isfinite, self.box))

    def path_of(self, vertex: int) -> int:
        return bisect_right(self.first_vertex, vertex) - 1

    def vertices_in(self, blocks: Array) -> Array:
        """Return the indices of the vertices in the given blocks."""
        indices = members(blocks, _BLOCK)
        return indices[indices < len(self.rows)]
