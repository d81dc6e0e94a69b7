"""Cohen–Sutherland: move an outside end to one border at a time, until region codes decide."""

from __future__ import annotations

from .events import Codes, Cutter, Listener, telling_of_cuts
from .vertex import Edge, Vertex, cut, side
from .window import ABOVE, BELOW, LEFT, RIGHT, Window, X, Y


def clip_segment(start: Vertex, end: Vertex, window: Window, tell: Listener = None) -> Edge | None:
    """Return the visible part of the segment, in its own direction, or None."""
    first, first_code = start, window.region(start.x, start.y)
    last, last_code = end, window.region(end.x, end.y)
    meet: Cutter = cut
    if tell:
        tell(Codes(first, last, first_code, last_code))
        meet = telling_of_cuts(tell)
    while first_code | last_code:
        if first_code & last_code:
            return None
        # Moving whichever end is outside, rather than swapping them, keeps the direction.
        if first_code:
            first = _move_to_border(start, end, first_code, window, meet)
            first_code = _region_before_rounding(first, window)
        else:
            last = _move_to_border(start, end, last_code, window, meet)
            last_code = _region_before_rounding(last, window)
        if tell:
            tell(Codes(first, last, first_code, last_code))
    return Edge(first, last)


def _move_to_border(start: Vertex, end: Vertex, code: int, window: Window, meet: Cutter) -> Vertex:
    if code & LEFT:
        return meet(start, end, X, window.xmin)
    if code & RIGHT:
        return meet(start, end, X, window.xmax)
    if code & BELOW:
        return meet(start, end, Y, window.ymin)
    return meet(start, end, Y, window.ymax)


def _region_before_rounding(point: Vertex, window: Window) -> int:
    """Return the exact point's region code. It only advances, so it cannot bounce at a corner."""
    x, y = point.place
    if x not in window or y not in window:  # Rounding can only mislead at a corner.
        return window.region(x, y)
    return (
        LEFT * (side(point, X, window.xmin) < 0)
        | RIGHT * (side(point, X, window.xmax) > 0)
        | BELOW * (side(point, Y, window.ymin) < 0)
        | ABOVE * (side(point, Y, window.ymax) > 0)
    )
