"""Small paths as Python lists, and the way of a ring that passes through a window just once."""

from __future__ import annotations

from math import isfinite
from typing import NamedTuple

import numpy as np

from ...classic.exact import turn
from ...classic.vertex import Edge, RingClipper, Vertex
from ...classic.window import Box, Window
from ..shapes.shape import Array, Shape

_MOST_VERTICES = 1000
# As a fraction of the coordinates: far more than rounding can swing an edge by.
_CLEAR = 1e-12


class UnsureError(Exception):
    """The shape is for the stepwise path."""


class SmallPath(NamedTuple):
    rows: Array
    xs: list[float]
    ys: list[float]
    box: Box


class Passage(NamedTuple):
    """With the ring turned clockwise, which `step` does."""

    # From where it leaves the window, round the corners that it covers, to where it enters.
    border: list[Vertex]
    leaves: Edge
    enters: Edge
    step: int

    def stretch(self, ring: Array, first: Vertex, last: Vertex) -> Array:
        """The ring's rows from one vertex clockwise to another."""
        start, end = (first.number, last.number)[:: self.step]
        if start <= end:
            return ring[start : end + 1][:: self.step]
        return np.concatenate([ring[start:-1], ring[: end + 1]])[:: self.step]


def small_paths(shape: Shape) -> list[list[SmallPath]]:
    if sum([len(rows) for part in shape.parts for rows in part]) > _MOST_VERTICES:
        raise UnsureError
    return [list(map(_path, part)) for part in shape.parts]


def _path(rows: Array) -> SmallPath:
    xs, ys = rows.T[:2].tolist()
    if not isfinite(sum(xs) + sum(ys)):
        raise UnsureError
    return SmallPath(rows, xs, ys, (min(xs), min(ys), max(xs), max(ys)))


def is_clear_of_border(hole: SmallPath, window: Window) -> bool:
    return window.contains(hole.box) and not any(map(float.__eq__, hole.box, window))


def crossing_edges(path: SmallPath, window: Window) -> list[int]:
    """Those whose ends are in different regions. No vertex may be on a border's line."""
    (xmin, ymin, xmax, ymax), (_, xs, ys, _) = window, path
    if xmin in xs or xmax in xs or ymin in ys or ymax in ys:
        raise UnsureError
    regions = [(x > xmin) + (x > xmax) + 3 * ((y > ymin) + (y > ymax)) for x, y in zip(xs, ys)]
    return [edge for edge, (a, b) in enumerate(zip(regions, regions[1:])) if a != b]


def passage(
    ring: SmallPath, paths: list[list[SmallPath]], window: Window, clip_ring: RingClipper
) -> Passage:
    """`paths` are all of the ring's shape."""
    rows, xs, ys, _ = ring
    count, step = len(xs) - 1, _step_clockwise(ring)
    kept = {(edge + end) % count for edge in crossing_edges(ring, window) for end in (0, 1)}
    clipped = clip_ring([Vertex(xs[n], ys[n], n) for n in sorted(kept)[::step]], window)
    cuts = {place: vertex.cut for place, vertex in enumerate(clipped) if vertex.cut}
    if len(cuts) != 2 or rows[0].tobytes() != rows[-1].tobytes():
        raise UnsureError
    leaves, enters = sorted(cuts, reverse=_is_entry(clipped, min(cuts)))
    from_exit, along = clipped[leaves:] + clipped[:leaves], (enters - leaves) % len(clipped) + 1
    edges = Edge(*cuts[leaves][:2]), Edge(*cuts[enters][:2])
    every = [path for part in paths for path in part]
    if any(v.is_corner for v in from_exit[along:]) or any(
        _is_touched(e, ring, every) for e in edges
    ):
        raise UnsureError
    return Passage(_clockwise_along_border(from_exit[:along], window), *edges, step)


def _is_entry(ring: list[Vertex], cut: int) -> bool:
    """What follows an entry is inside, or is where the same edge leaves."""
    return not (ring[(cut + 1) % len(ring)].is_corner or ring[cut - 1].is_input)


def _step_clockwise(ring: SmallPath) -> int:
    places = list(zip(ring.xs, ring.ys))[:-1]
    if len(places) > 2:
        at = places.index(min(places))
        if turning := turn(places[at - 1], places[at], places[(at + 1) % len(places)]):
            return -turning
    raise UnsureError


def _clockwise_along_border(vertices: list[Vertex], window: Window) -> list[Vertex]:
    """From an exit to an entry, with each corner once. Any step back would leave a spike."""
    xmin, ymin, xmax, ymax = window
    kept = vertices[:1]
    for vertex in vertices[1:]:
        (x0, y0), (x, y) = kept[-1].place, vertex.place
        if (x0, y0) == (x, y) and vertex.is_corner and kept[-1].is_corner:
            continue
        is_up_or_down = x0 == x == (xmin if y > y0 else xmax) and y != y0
        if not (is_up_or_down or (y0 == y == (ymax if x > x0 else ymin) and x != x0)):
            raise UnsureError
        kept.append(vertex)
    if len(kept) > 5 or any(
        v.x in (xmin, xmax) and v.y in (ymin, ymax) for v in (kept[0], kept[-1])
    ):
        raise UnsureError
    return kept


def _is_touched(edge: Edge, ring: SmallPath, every: list[SmallPath]) -> bool:
    """Whether a vertex other than its ends lies on an edge, or almost."""
    (x0, y0), (x1, y1) = edge.start.place, edge.end.place
    (left, right), run, rise = sorted((x0, x1)), x1 - x0, y1 - y0
    slack = _CLEAR * (abs(run) * (abs(y0) + abs(y1)) + abs(rise) * (abs(x0) + abs(x1)))
    bottom, top = sorted((y0, y1))
    near = [
        x
        for path in every
        for x, y in zip(path.xs[path is ring :], path.ys[path is ring :])
        if left <= x <= right and bottom <= y <= top
        if not abs(run * (y - y0) - rise * (x - x0)) > slack
    ]
    return len(near) != 2
