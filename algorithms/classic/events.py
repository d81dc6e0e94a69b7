"""The events that an algorithm reports as it works, to its optional `tell` callback."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, NamedTuple, Optional, TypeVar, cast

from .vertex import Place, Vertex, cut

Listener = Optional[Callable[[Any], None]]
Cutter = Callable[[Vertex, Vertex, int, float], Vertex]
_Compare = TypeVar("_Compare", bound=Callable[[float, float], int])


class Crossing(NamedTuple):
    """An intersection has been worked out, with the line on which `axis` has the value `at`."""

    point: Vertex
    axis: int
    at: float


def telling_of_cuts(tell: Callable[[Crossing], None]) -> Cutter:
    """Return `cut`, wrapped to report each call. Unwrapped, it pays for no check."""

    def told(start: Vertex, end: Vertex, axis: int, at: float) -> Vertex:
        tell(crossing := Crossing(cut(start, end, axis, at), axis, at))
        return crossing.point

    return told


class Codes(NamedTuple):
    """The two ends of a segment as they are now, with their region codes."""

    start: Vertex
    end: Vertex
    start_code: int
    end_code: int


class Ray(NamedTuple):
    """Nicholl–Lee–Nicholl has compared the segment with a ray from its start to a corner."""

    corner: Place
    # 1 if the segment is the steeper in the way that it runs, -1 if the ray is, and else 0.
    steeper: int


def telling_of_rays(compare: _Compare, tell: Callable[[Ray], None]) -> _Compare:
    """Return a comparison of slopes, wrapped to report each call."""

    def compared(x: float, y: float) -> int:
        tell(ray := Ray((x, y), compare(x, y)))
        return ray.steeper

    return cast(_Compare, compared)


class Sides(NamedTuple):
    """Sutherland–Hodgman begins an edge. `count_before` vertices have come out in this pass."""

    start: Vertex
    end: Vertex
    # 1 outside the border's line, 0 on it, and -1 inside.
    start_side: int
    end_side: int
    axis: int
    at: float
    count_before: int


class Pass(NamedTuple):
    """Sutherland–Hodgman has clipped the ring to one border."""

    axis: int
    at: float
    before: list[Vertex]
    after: list[Vertex]


class Parameters(NamedTuple):
    """Liang–Barsky begins an edge. `count_before` vertices have come out so far."""

    start: Vertex
    end: Vertex
    # Both are for the ways in and out of the range of x, and then for those of y.
    borders: Sequence[float]
    t: Sequence[Any]
    count_before: int


class ExtendedCodes(NamedTuple):
    """Maillot begins an edge, whose ends have these extended region codes."""

    start: Vertex
    end: Vertex
    start_code: int
    end_code: int
    count_before: int


class Midpoint(NamedTuple):
    """Maillot has halved a stretch of an edge. The coordinates are fractions."""

    start: Sequence[Any]
    end: Sequence[Any]
    place: Sequence[Any]
    code: int


class Turn(NamedTuple):
    """Maillot puts out the corner of the window that has this extended code."""

    code: int
