"""All the vertices of a shape in one array, so that one NumPy pass serves every ring."""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import accumulate

import numpy as np

from ...classic.window import Window
from .boxes import Boxes, members
from .shape import Indices, Shape

_SMALL, _LARGE = 128, 8192
_SPAN = 128
# Reducing from here is several times quicker than `min(axis=0)`.
_START = np.zeros(1, np.intp)


class FlatShape:
    """The rings, lines or points of a shape that is not empty, numbered in order."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.arrays = [rows for part in shape.parts for rows in part]
        self.rows = self.arrays[0] if len(self.arrays) == 1 else np.concatenate(self.arrays)
        self.first_vertex = [0, *accumulate(map(len, self.arrays))]
        self.first_path = [0, *accumulate(map(len, shape.parts))]
        self.part_of = [number for number, part in enumerate(shape.parts) for _ in part]

        # A small shape is handled in lists, where NumPy's calls would cost more than they save.
        self.columns: list[list[float]] | None = None
        # Boxes round spans of vertices let later stages pass over most of a large one.
        self.spans: Boxes | None = None
        xy = self.rows[:, :2]
        if len(xy) <= _SMALL:
            xs, ys = self.columns = xy.T.tolist()
            self.box = Window(min(xs), min(ys), max(xs), max(ys))
            self.is_finite = all(map(math.isfinite, xs + ys))
        else:
            if len(xy) <= _LARGE:
                low, high = np.minimum.reduceat(xy, _START)[0], np.maximum.reduceat(xy, _START)[0]
            else:
                firsts = np.arange(0, len(xy), _SPAN)
                self.spans = Boxes.of_runs(xy, firsts, np.minimum(firsts + _SPAN, len(xy) - 1))
                low, high = self.spans.lows.min(axis=1), self.spans.highs.max(axis=1)
            self.box = Window(*low.tolist(), *high.tolist())
            self.is_finite = all(map(math.isfinite, self.box))

        # The last answer of `crossing_edges`, with the lines that it was for.
        self.crossing: tuple[object, list[int]] | None = None

    def path_of(self, vertex: int) -> int:
        return bisect_right(self.first_vertex, vertex) - 1

    def vertices_in(self, spans: Indices) -> Indices:
        """Return the indices of the vertices in the given spans."""
        indices = members(spans, _SPAN)
        return indices[indices < len(self.rows)]
