"""Turns clipped vertices back into arrays: thinned runs return, and new points get Z and M."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...classic.exact import interpolate
from ...classic.pacing import paced
from ...classic.vertex import Vertex
from ..shapes.flat import FlatShape
from ..shapes.shape import Array
from .thin import Runs


class Refill:
    def __init__(self, flat: FlatShape, runs: Runs) -> None:
        self._flat = flat
        self._runs = runs
        self._planes: dict[int, list[_Plane]] = {}

    def __call__(self, vertices: list[Vertex], part: int = 0) -> Array:
        """Return the rows for a line, or for a ring of the given polygon part."""
        source, runs = self._flat.rows, self._runs
        is_flat = source.shape[1] == 2
        chunks: list[Any] = []
        rows: list[Sequence[float]] = []
        previous = None
        for vertex in paced(vertices):
            row = vertex[:2] if is_flat else self._row(vertex, part)
            index = vertex[2] if type(vertex[2]) is int else None
            if index is not None and previous is not None and abs(index - previous) > 1:
                if runs.get(previous) == index:
                    chunks += rows, source[previous + 1 : index]
                    rows = []
                elif runs.get(index) == previous:
                    chunks += rows, source[previous - 1 : index : -1]
                    rows = []
                elif rows[-1] == row:
                    rows.pop()  # The source ring's closing vertex, met next to its first.
            rows.append(row)
            previous = index
        return np.concatenate([*chunks, rows]) if chunks else np.array(rows)

    def _row(self, vertex: Vertex, part: int) -> list[float]:
        x, y, origin = vertex
        source = self._flat.rows
        if origin is None:
            row = [x, y, *(plane.at(x, y) for plane in self._planes_of(part))]
            # Any columns after Z and M are a caller's own, and a corner has no value for them.
            return row + [math.nan] * (source.shape[1] - len(row))
        if type(origin) is int:
            return list(source[origin].tolist())
        start, end, axis = origin
        row = [x, y]
        for first, last in zip(source[start[2], 2:].tolist(), source[end[2], 2:].tolist()):
            if math.isfinite(first) and math.isfinite(last):
                row.append(interpolate(vertex[axis], start[axis], end[axis], first, last))
            else:
                row.append(math.nan)
        return row

    def _planes_of(self, part: int) -> list[_Plane]:
        if part not in self._planes:
            shape = self._flat.shape
            shell = shape.parts[part][0]
            columns = shell.T[2 : 2 + shape.has_z + shape.has_m]
            self._planes[part] = [_Plane(shell[:, :2], values) for values in columns]
        return self._planes[part]


class _Plane:
    """The Z or M of a window corner: the shell's least-squares plane, held to the shell's range.

    A level or evenly sloping polygon stays so, and cells that share a corner agree on it.
    """

    def __init__(self, xy: Array, values: Array) -> None:
        known = np.isfinite(values)
        known[-1] &= not known[0]  # The closing vertex would count twice.
        xy, values = xy[known], values[known]
        self._range = (float(values.min()), float(values.max())) if len(values) else None
        self._centre, self._mean, self._slope = [0.0, 0.0], 0.0, [0.0, 0.0]
        if self._range and self._range[0] < self._range[1]:
            with np.errstate(all="ignore"):
                centre, mean = xy.mean(axis=0), values.mean()
                offsets, rises = xy - centre, values - mean
                if np.isfinite(offsets).all() and np.isfinite(rises).all():
                    self._centre, self._mean = centre.tolist(), float(mean)
                    self._slope = np.linalg.lstsq(offsets, rises, rcond=None)[0].tolist()

    def at(self, x: float, y: float) -> float:
        if self._range is None:
            return math.nan
        (x0, y0), (dx, dy), (lowest, highest) = self._centre, self._slope, self._range
        return min(highest, max(lowest, self._mean + dx * (x - x0) + dy * (y - y0)))
