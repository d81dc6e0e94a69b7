"""Vertices that remember where they came from, and the one function that cuts an edge.

A vertex is `(x, y, origin)`. Its origin is one of:

- an int: the vertex is the input's, and this is its index;
- `(start, end, axis)`: it lies on that input edge, and its coordinate on that axis is exact;
- None: it is a window corner.
"""

from __future__ import annotations

from typing import Any, Callable, Optional

from .exact import interpolate, turn
from .window import Window, X

Vertex = tuple[float, float, Any]
Edge = tuple[Vertex, Vertex]
SegmentClipper = Callable[[Vertex, Vertex, Window], Optional[Edge]]
RingClipper = Callable[[list[Vertex], Window], list[Vertex]]


def cut(start: Vertex, end: Vertex, axis: int, at: float) -> Vertex:
    """Return the point of an input edge whose coordinate on `axis` is `at`.

    The other coordinate is the float nearest the true one. Its bits therefore depend on neither
    the edge's direction nor the algorithm, and rounding never swaps two cuts along a border.
    """
    if start[axis] == at:
        return start
    if end[axis] == at:
        return end
    origin = (start, end, axis)
    if axis == X:
        return at, interpolate(at, start[0], end[0], start[1], end[1]), origin
    return interpolate(at, start[1], end[1], start[0], end[0]), at, origin


def side(vertex: Vertex, axis: int, at: float) -> int:
    """Return -1, 0 or 1 as the vertex, before any rounding, is under, at or over `at`."""
    value, origin = vertex[axis], vertex[2]
    if value != at:
        return 1 if value > at else -1
    if type(origin) is not tuple or origin[2] == axis:
        return 0
    # A cut that rounding may have put on a corner: ask on which side the edge passes it.
    start, end, cut_axis = origin
    onward = 1 if end[cut_axis] > start[cut_axis] else -1
    return turn(start, end, vertex) * (onward if axis == X else -onward)
