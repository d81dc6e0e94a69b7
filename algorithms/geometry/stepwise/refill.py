"""Turns clipped vertices back into arrays: thinned runs return, and new points get Z and M."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...classic.exact import interpolate
from ...classic.pacing import paced
from ...classic.vertex import Vertex
from ..shapes.planes import Plane, corner_planes, corner_rows
from ..shapes.shape import Array, Shape
from .thin import Runs


class Refill:
    """Turns clipped vertices back into rows, restoring thinned runs and giving new points Z and M.

    A vertex's number is its index in `rows`, which are the shape's.
    """

    def __init__(self, rows: Array, shape: Shape, runs: Runs) -> None:
        self._rows, self._shape = rows, shape
        self._runs = runs
        self._planes: dict[int, list[Plane]] = {}

    def __call__(self, vertices: list[Vertex], part: int = 0) -> Array:
        """Return the rows for a line, or for a ring of the given polygon part."""
        source, runs = self._rows, self._runs
        has_values = source.shape[1] > 2
        chunks: list[Any] = []
        rows: list[Sequence[float]] = []
        for previous, vertex in zip(vertices[:1] + vertices, paced(vertices)):
            row = self.row(vertex, part) if has_values else vertex.place
            last, this = previous.number, vertex.number
            if previous.is_input and vertex.is_input and last != this:
                if runs.get(last) == this:
                    chunks += rows, source[last + 1 : this]
                    rows = []
                elif runs.get(this) == last:
                    chunks += rows, source[last - 1 : this : -1]
                    rows = []
                elif abs(this - last) > 1 and _are_equal(rows[-1], row):
                    rows.pop()  # The source ring's closing vertex, met next to its first.
            rows.append(row)
        return np.concatenate([*chunks, rows]) if chunks else np.array(rows)

    def is_spike(self, chain: list[Vertex]) -> bool:
        """Return whether a chain goes no further than to one point and back."""
        if chain[0].place != chain[-1].place or len({vertex.place for vertex in chain}) > 2:
            return False
        return len(set(map(tuple, self(chain)[:, :2].tolist()))) <= 2

    def row(self, vertex: Vertex, part: int = 0) -> list[float]:
        source = self._rows
        if source.shape[1] == 2:
            return [vertex.x, vertex.y]
        if vertex.is_input:
            return source[vertex.number].tolist()
        if vertex.cut is None:
            corner = np.array([vertex.place])
            return corner_rows(self._planes_of(part), corner, source.shape[1])[0].tolist()
        start, end, axis = vertex.cut.start, vertex.cut.end, vertex.cut.axis
        at, begins, ends = vertex.place[axis], start.place[axis], end.place[axis]
        row = [vertex.x, vertex.y]
        for first, last in zip(source[start.number, 2:].tolist(), source[end.number, 2:].tolist()):
            is_known = math.isfinite(first) and math.isfinite(last)
            row.append(interpolate(at, begins, ends, first, last) if is_known else math.nan)
        return row

    def _planes_of(self, part: int) -> list[Plane]:
        if part not in self._planes:
            shape = self._shape
            self._planes[part] = corner_planes(shape.parts[part][0], shape.has_z + shape.has_m)
        return self._planes[part]


def _are_equal(row: Sequence[float], other: Sequence[float]) -> bool:
    return all(a == b or (math.isnan(a) and math.isnan(b)) for a, b in zip(row, other))
