"""Vertices that remember where they came from, and the one function that cuts an edge."""

from __future__ import annotations

from typing import Callable, NamedTuple, Optional

from .exact import interpolate, turn
from .window import Window, X

Place = tuple[float, float]


class Vertex(NamedTuple):
    """A point of a clip: an input vertex (with a `number`), a `cut`, or else a window corner."""

    x: float
    y: float
    number: int = -1
    cut: Cut | None = None

    @property
    def place(self) -> Place:
        return self.x, self.y

    @property
    def is_input(self) -> bool:
        return self.number >= 0

    @property
    def is_corner(self) -> bool:
        return self.number < 0 and self.cut is None


class Cut(NamedTuple):
    """The input edge that a vertex lies on, and the axis on which its coordinate is exact."""

    start: Vertex
    end: Vertex
    axis: int


class Edge(NamedTuple):
    start: Vertex
    end: Vertex


SegmentClipper = Callable[[Vertex, Vertex, Window], Optional[Edge]]
RingClipper = Callable[[list[Vertex], Window], list[Vertex]]


def cut(start: Vertex, end: Vertex, axis: int, at: float) -> Vertex:
    """Return the point of an input edge whose coordinate on `axis` is `at`.

    The other coordinate is the float nearest the true one. Its bits therefore depend on neither
    the edge's direction nor the algorithm, and rounding never swaps two cuts along a border.
    """
    if start.place[axis] == at:
        return start
    if end.place[axis] == at:
        return end
    if axis == X:
        x, y = at, interpolate(at, start.x, end.x, start.y, end.y)
    else:
        x, y = interpolate(at, start.y, end.y, start.x, end.x), at
    return Vertex(x, y, cut=Cut(start, end, axis))


def side(vertex: Vertex, axis: int, at: float) -> int:
    """Return -1, 0 or 1 as the vertex, before any rounding, is under, at or over `at`."""
    value = vertex.place[axis]
    if value != at:
        return 1 if value > at else -1
    if vertex.cut is None or vertex.cut.axis == axis:
        return 0
    # A cut that rounding may have put on a corner: ask on which side the edge passes it.
    start, end, cut_axis = vertex.cut
    onward = 1 if end.place[cut_axis] > start.place[cut_axis] else -1
    return turn(start, end, vertex) * (onward if axis == X else -onward)
