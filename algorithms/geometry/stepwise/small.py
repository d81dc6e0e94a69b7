"""One small shape in one window, in plain Python: here NumPy's calls would be most of the time.

Like the batch path, it takes only what it is sure of, and gives the stepwise path's bits.
"""

from __future__ import annotations

import numpy as np

from ...classic.methods import Methods
from ...classic.vertex import Vertex
from ...classic.window import Window
from ..shapes.shape import Array, Kind, Part, Shape
from .passage import (
    Passage,
    SmallPath,
    UnsureError,
    crossing_edges,
    is_clear_of_border,
    passage,
    small_paths,
)
from .refill import Refill


def clip_small(shape: Shape, window: Window, methods: Methods) -> Shape:
    """Return the shape itself if all of it shows, or raise UnsureError."""
    paths = small_paths(shape)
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
            if cut > 1 or not all(is_clear_of_border(hole, window) for hole in holes):
                raise UnsureError
            way = passage(own[0], paths, window, methods.clip_ring)
            pieces.append([_shell(shape, number, way, window), *inside])
    return shape if whole == len(paths) > 0 else shape.with_parts(pieces)


def _lines(shape: Shape, line: SmallPath, window: Window, methods: Methods) -> list[Part]:
    (rows, xs, ys, _), clip_segment = line, methods.clip_segment
    row_of, pieces = Refill(rows, shape, {}).row, []
    opening, first = rows[:0], 0
    for edge in crossing_edges(line, window):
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


def _shell(shape: Shape, part: int, way: Passage, window: Window) -> Array:
    """It begins where the stepwise path's does: at the lower left corner, or else at its exit."""
    rows = shape.parts[part][0]
    border, chain = Refill(rows, shape, {}).rows(way.border, part), rows[:0]
    if way.enters != way.leaves:
        chain = way.stretch(rows, way.enters.end, way.leaves.start)
    start = next((n for n, vertex in enumerate(way.border) if vertex.place == window[:2]), 0)
    return np.concatenate([border[start:], chain, border[: start + 1]])[:: way.step]
