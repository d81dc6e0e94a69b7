"""One small shape in one window, in plain Python: here NumPy's calls would be most of the time.

Like the batch path, it takes only what it is sure of, and gives the stepwise path's bits.
"""

from __future__ import annotations

from math import isfinite
from typing import NamedTuple

import numpy as np

from ..classic.exact import turn
from ..classic.methods import Methods
from ..classic.vertex import Edge, Vertex
from ..classic.window import Box, Window
from .shapes.shape import Array, Kind, Part, Shape
from .stepwise.refill import Refill

_MOST_VERTICES = 1000
# As a fraction of the coordinates: far more than rounding can swing an edge by.
_CLEAR = 1e-12


class UnsureError(Exception):
    """The shape is for the stepwise path."""


class _Path(NamedTuple):
    rows: Array
    xs: list[float]
    ys: list[float]
    box: Box


def clip_small(shape: Shape, window: Window, methods: Methods) -> Shape:
    """Return the shape itself if all of it shows, or raise UnsureError."""
    if sum([len(rows) for part in shape.parts for rows in part]) > _MOST_VERTICES:
        raise UnsureError
    paths = [list(map(_path, part)) for part in shape.parts]
    pieces: list[Part] = []
    whole = cut = 0
    for number, own in enumerate(paths):
        inside = [path.rows for path in own if window.contains(path.box)]
        if len(inside) == len(own):
            whole += 1
            pieces.append(shape.parts[number])
        elif all(window.misses(path.box) for path in own):
            continue
        elif shape.kind == Kind.LINE:
            pieces += _lines(shape, own[0], window, methods)
        else:
            holes = [hole for hole in own[1:] if not window.misses(hole.box)]
            cut += 1
            if cut > 1 or not all(_is_clear_of_border(hole, window) for hole in holes):
                raise UnsureError
            every = [path for part in paths for path in part]
            pieces.append([_shell(shape, number, own[0], every, window, methods), *inside])
    return shape if whole == len(paths) > 0 else shape.with_parts(pieces)


def _path(rows: Array) -> _Path:
    xs, ys = rows.T[:2].tolist()
    if not isfinite(sum(xs) + sum(ys)):
        raise UnsureError
    return _Path(rows, xs, ys, (min(xs), min(ys), max(xs), max(ys)))


def _is_clear_of_border(hole: _Path, window: Window) -> bool:
    return window.contains(hole.box) and not any(map(float.__eq__, hole.box, window))


def _crossing_edges(path: _Path, window: Window) -> list[int]:
    """Those whose ends are in different regions. No vertex may be on a border's line."""
    (xmin, ymin, xmax, ymax), (_, xs, ys, _) = window, path
    if xmin in xs or xmax in xs or ymin in ys or ymax in ys:
        raise UnsureError
    regions = [(x > xmin) + (x > xmax) + 3 * ((y > ymin) + (y > ymax)) for x, y in zip(xs, ys)]
    return [edge for edge, (a, b) in enumerate(zip(regions, regions[1:])) if a != b]


def _lines(shape: Shape, line: _Path, window: Window, methods: Methods) -> list[Part]:
    (rows, xs, ys, _), clip_segment = line, methods.clip_segment
    row_of, pieces = Refill(rows, shape, {}).row, []
    opening, first = rows[:0], 0
    for edge in _crossing_edges(line, window):
        start, end = Vertex(xs[edge], ys[edge], edge), Vertex(xs[edge + 1], ys[edge + 1], edge + 1)
        if visible := clip_segment(start, end, window):
            if visible.start.place == visible.end.place:
                raise UnsureError
            if visible.start is not start:
                opening, first = np.array([row_of(visible.start)]), edge + 1
            if visible.end is not end:
                closing = [row_of(visible.end)]
                pieces.append([np.concatenate([opening, rows[first : edge + 1], closing])])
    if not window.region(xs[-1], ys[-1]):
        pieces.append([np.concatenate([opening, rows[first:]])])
    return pieces


def _shell(
    shape: Shape, part: int, ring: _Path, every: list[_Path], window: Window, methods: Methods
) -> Array:
    """For a ring that enters the window once, and leaves it."""
    rows, xs, ys, _ = ring
    count, step = len(xs) - 1, _step_clockwise(ring)
    kept = sorted(
        {(edge + end) % count for edge in _crossing_edges(ring, window) for end in (0, 1)}
    )
    clipped = methods.clip_ring([Vertex(xs[n], ys[n], n) for n in kept[::step]], window)
    cuts = [place for place, vertex in enumerate(clipped) if vertex.cut]
    if len(cuts) != 2 or rows[0].tobytes() != rows[-1].tobytes():
        raise UnsureError
    leaves, enters = cuts[::-1] if _is_entry(clipped, cuts[0]) else cuts
    from_exit, count_along = (
        clipped[leaves:] + clipped[:leaves],
        (enters - leaves) % len(clipped) + 1,
    )
    border = _clockwise_along_border(from_exit[:count_along], window)
    inside = from_exit[count_along:]
    if not all(vertex.is_input for vertex in inside):
        raise UnsureError
    for vertex in border[0], border[-1]:
        if vertex.cut is None or _is_touched(Edge(*vertex.cut[:2]), ring, every):
            raise UnsureError

    row_of, chain = Refill(rows, shape, {}).row, rows[:0]
    outline = [row_of(vertex, part) for vertex in border]
    if inside:
        first, last = (inside[0].number, inside[-1].number)[::step]
        chain = rows[first : last + 1]
        if first > last:
            chain = np.concatenate([rows[first:-1], rows[: last + 1]])
    return np.concatenate([outline, chain[::step], outline[:1]])[::step]


def _is_entry(ring: list[Vertex], cut: int) -> bool:
    """What follows an entry is inside, or is where the same edge leaves."""
    return not (ring[(cut + 1) % len(ring)].is_corner or ring[cut - 1].is_input)


def _step_clockwise(ring: _Path) -> int:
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


def _is_touched(edge: Edge, ring: _Path, every: list[_Path]) -> bool:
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
