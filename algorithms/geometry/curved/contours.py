"""Traces what a transform takes into a tile, by marching squares that are fine at its border."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...classic.pacing import checkpoint, paced
from ...classic.window import Window
from ..shapes.ranges import offsets
from ..shapes.shape import Array, Indices, Mask
from .helpers import Transform

_COARSEST, _FINEST = 32, 2048
# Where a projection gives noise, every square would be divided.
_MOST_SQUARES = 30_000
_BISECTIONS = 13

# The row and column of a square's corners, anticlockwise.
_CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0)], np.int64)


def contours(forward: Transform, tile: Window, box: Window) -> Iterator[Array]:
    """Yield closed rings round the region of `box` that `forward` takes into `tile`.

    The rings never cross, and fill the region even-odd.
    """

    def holds(uv: Array) -> Mask:
        return np.logical_and.reduce((tile[:2] <= uv) & (uv <= tile[2:]), axis=-1)

    def places(nodes: Indices, side: int) -> Array:
        return box[:2] + nodes[:, ::-1] / side * np.subtract(box[2:], box[:2])

    side, is_inside = _COARSEST, np.zeros((_COARSEST + 1, _COARSEST + 1), bool)
    squares = np.argwhere(~is_inside[1:, 1:])
    while True:
        checkpoint()
        nodes, corner = np.unique(
            (squares[:, None] + _CORNERS) @ (side + 1, 1), return_inverse=True
        )
        projected = forward(places(np.column_stack(np.divmod(nodes, side + 1)), side))
        is_inside.flat[nodes] = holds(projected)
        squares = squares[_may_meet_border(projected[corner.reshape(-1, 4)], tile)]
        if side == _FINEST or not 0 < len(squares) <= _MOST_SQUARES:
            break
        side, squares = 2 * side, (2 * squares[:, None] + _CORNERS).reshape(-1, 2)
        is_inside = is_inside.repeat(2, axis=0).repeat(2, axis=1)[:-1, :-1].copy()

    is_inside[[0, -1]] = is_inside[:, [0, -1]] = False
    loops = [[*loop, loop[0]] for loop in _loops(is_inside)]
    if loops:
        ends = np.array([crossing for loop in loops for crossing in loop], np.int64).T
        inner, outer = (places(np.column_stack(np.divmod(end, side + 1)), side) for end in ends)
        for _ in range(_BISECTIONS):
            middle = (inner + outer) / 2
            is_held = holds(forward(middle))[:, None]
            inner, outer = np.where(is_held, middle, inner), np.where(is_held, outer, middle)
        # The point just outside is taken, so that the region holds what lies on its border.
        yield from np.split(outer, offsets(list(map(len, loops)))[1:-1])


def _may_meet_border(corners: Array, tile: Window) -> Mask:
    """Return which squares, by their projected corners, may meet the tile's or the map's edge."""
    lows, highs = np.fmin.reduce(corners, axis=1), np.fmax.reduce(corners, axis=1)
    margin = (highs - lows) / 2
    lows, highs = lows - margin, highs + margin
    is_near = ((lows <= tile[2:]) & (tile[:2] <= highs)).all(axis=1)
    is_within = ((tile[:2] <= lows) & (highs <= tile[2:])).all(axis=1)
    unmapped = np.isnan(corners[..., 0]).sum(axis=1)
    return (is_near & ~is_within) | (unmapped % 4 > 0)


def _loops(is_inside: Mask) -> Iterator[list[tuple[int, int]]]:
    """Yield for each ring the edges that it crosses, as an inner and an outer node's number."""
    first = is_inside[:-1, :-1]
    is_mixed = (first != is_inside[1:, :-1]) | (first != is_inside[:-1, 1:])
    squares = np.argwhere(is_mixed | (first != is_inside[1:, 1:]))
    nodes = (squares[:, None] + _CORNERS) @ (len(is_inside), 1)
    holds, following = is_inside.tobytes(), {}
    for square in paced(nodes.tolist()):
        sides = zip(square, square[1:] + square[:1])
        crossed = [(a, b) for a, b in sides if holds[a] != holds[b]]
        for leaving, (outer, inner) in zip(crossed, crossed[1:] + crossed[:1]):
            if holds[inner]:
                following[leaving] = inner, outer
    while following:
        start, crossing = following.popitem()
        loop = [start]
        while crossing != start:
            loop.append(crossing)
            crossing = following.pop(crossing)
        yield loop
