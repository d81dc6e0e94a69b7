"""The events that an algorithm reports as it works, to its optional `tell` callback."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple, Optional, TypeVar, cast

from .vertex import Place, Vertex

Listener = Optional[Callable[[Any], None]]
_Compare = TypeVar("_Compare", bound=Callable[[float, float], int])


class Codes(NamedTuple):
    """The two ends of a segment as they are now, with their region codes."""

    start: Vertex
    end: Vertex
    start_code: int
    end_code: int


class Ray(NamedTuple):
    """An event: Nicholl–Lee–Nicholl compared the segment with a ray from its start to a corner."""

    corner: Place
    # 1 if the segment is the steeper in the way that it runs, -1 if the ray is, and else 0.
    steeper: int


def telling_of_rays(compare: _Compare, tell: Callable[[Ray], None]) -> _Compare:
    """Wrap a slope comparison to report each call as a `Ray`. Unwrapped, it pays for no check."""

    def compared(x: float, y: float) -> int:
        tell(ray := Ray((x, y), compare(x, y)))
        return ray.steeper

    return cast(_Compare, compared)


class Pass(NamedTuple):
    """An event: Sutherland–Hodgman has clipped the ring to one border."""

    axis: int
    at: float
    before: list[Vertex]
    after: list[Vertex]


class Parameters(NamedTuple):
    """An event: Liang–Barsky begins an edge. `count_before` vertices have been output so far."""

    start: Vertex
    end: Vertex
    tx_in: float
    tx_out: float
    ty_in: float
    ty_out: float
    count_before: int


class ExtendedCodes(NamedTuple):
    """An event: Maillot begins an edge, whose ends have these extended region codes."""

    start: Vertex
    end: Vertex
    start_code: int
    end_code: int
    count_before: int


class Midpoint(NamedTuple):
    place: Place
    code: int
