"""Leaves out the vertices that cannot affect a clip.

Border lines divide the plane into regions. A run of vertices strictly within one region matters
only at its two ends, so the algorithms see it as a single edge, and `refill` restores it.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import count, repeat

import numpy as np

from ...classic.pacing import paced
from ...classic.vertex import Vertex
from ...classic.window import Window
from ..shapes.flat import FlatShape
from ..shapes.shape import Array, Indices, Mask

# What is left of each path, with its number.
Thinned = list[tuple[int, list[Vertex]]]

# For each vertex that begins a run, the vertex that ends it.
Runs = dict[int, int]

# A region's number holds its column in the upper bits and its row in the lower. An odd column
# or row is a border line itself.
_COLUMN = np.int64(1 << 32)
_ON_LINE = _COLUMN + 1


def crossing_edges(flat: FlatShape, xs: Sequence[float], ys: Sequence[float]) -> list[int]:
    """Return the first vertex of each edge that meets one of the sorted border lines."""
    steps = _steps(xs), _steps(ys)
    if flat.crossing and flat.crossing[0] == steps:
        return flat.crossing[1]
    rows = flat.rows
    if flat.columns:
        columns = map(bisect_left, repeat(steps[0]), flat.columns[0])
        places = list(zip(columns, map(bisect_left, repeat(steps[1]), flat.columns[1])))
        pairs = zip(count(), places, places[1:])
        edges = [edge for edge, a, b in pairs if a != b or (a[0] | a[1]) & 1]
    elif flat.spans is None:
        regions = _regions(rows.T, steps)
        edges = _meets_line(regions[:-1], regions[1:]).nonzero()[0].tolist()
    else:
        lows, highs = (_regions(corner, steps) for corner in flat.spans)
        starts = flat.vertices_in(_meets_line(lows, highs).nonzero()[0])
        starts = starts[starts < len(rows) - 1]
        first, last = (_regions(rows.take(at, axis=0).T, steps) for at in (starts, starts + 1))
        edges = starts[_meets_line(first, last)].tolist()
    if len(flat.arrays) > 1:
        firsts = set(flat.first_vertex)
        edges = [edge for edge in edges if edge + 1 not in firsts]
    flat.crossing = steps, edges
    return edges


def thin(flat: FlatShape, edges: list[int], also: Iterable[int] = ()) -> tuple[Thinned, Runs]:
    """Keep the ends of each path and of the given edges, and `also` these vertices."""
    firsts = flat.first_vertex
    seconds, lasts = [edge + 1 for edge in edges], [first - 1 for first in firsts[1:]]
    kept = sorted({*edges, *seconds, *firsts[:-1], *lasts, *also})
    if flat.columns:
        xs, ys = flat.columns
        vertices = [(xs[index], ys[index], index) for index in kept]
    else:
        vertices = list(zip(*flat.rows.take(kept, axis=0).T[:2].tolist(), kept))
    bounds = [bisect_left(kept, first) for first in firsts]
    thinned = [(path, vertices[bounds[path] : end]) for path, end in enumerate(bounds[1:])]
    return thinned, {start: end for start, end in zip(kept, kept[1:]) if end - start > 1}


def narrowed(thinned: Thinned, wide: Window, narrow: Window) -> Thinned:
    """Thin again for a smaller window. What lies beyond one of its borders is one more run."""
    for side, at in enumerate(narrow):
        if at != wide[side]:
            thinned = _skip_beyond(thinned, side % 2, at, is_upper=side > 1)
    return thinned


def _skip_beyond(thinned: Thinned, axis: int, at: float, is_upper: bool) -> Thinned:
    remaining = []
    for entry in paced(thinned):
        path, vertices = entry
        if is_upper:
            near = [vertex[axis] <= at for vertex in vertices]
        else:
            near = [vertex[axis] >= at for vertex in vertices]
        if False not in near:
            remaining.append(entry)
        elif True in near:
            threes = zip(vertices, near[-1:] + near, near, near[1:] + near[:1])
            remaining.append((path, [vertex for vertex, a, b, c in threes if a or b or c]))
    return remaining


def _steps(lines: Sequence[float]) -> list[float]:
    """A coordinate's place among these is even between two lines, and odd on one."""
    return [step for at in lines for step in (math.nextafter(at, -math.inf), at)]


def _regions(axes: Array, steps: tuple[list[float], list[float]]) -> Indices:
    columns = np.array(steps[0]).searchsorted(axes[0])
    return columns * _COLUMN + np.array(steps[1]).searchsorted(axes[1])


def _meets_line(first: Indices, last: Indices) -> Mask:
    """Whether the way from one region to another crosses a line or lies on one."""
    return (first ^ last) | (first & _ON_LINE) != 0
