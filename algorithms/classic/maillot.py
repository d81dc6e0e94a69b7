"""Maillot: Cohen–Sutherland on each edge, and region codes alone to tell which corners to add.

Extended codes mark the four corner regions with a fifth bit:

    25 | 8 | 26
    ---+---+---
     1 | 0 | 2
    ---+---+---
    21 | 4 | 22
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from . import cohen_sutherland
from .events import ExtendedCodes, Listener, Midpoint, Turn
from .pacing import paced
from .vertex import Vertex
from .window import ABOVE, BELOW, LEFT, RIGHT, Window

CORNER = 16
_SIDES = LEFT | RIGHT | BELOW | ABOVE

# Added to a corner's code, this moves it across the window to the given side region.
TCC = {LEFT: -1, RIGHT: 1, BELOW: -4, ABOVE: 4}


def clip_ring(ring: list[Vertex], window: Window, tell: Listener = None) -> list[Vertex]:
    """Return the visible part of a clockwise ring, as one ring with bridges along the border."""
    clipped: list[Vertex] = []
    if not ring:
        return clipped
    start = ring[-1]
    start_code = extended_code(start.x, start.y, window)
    for end in paced(ring):
        end_code = turning_code = extended_code(end.x, end.y, window)
        if tell:
            tell(ExtendedCodes(start, end, start_code, end_code, len(clipped)))
        if not start_code | end_code:
            clipped.append(end)
        elif start_code & end_code & _SIDES:
            pass  # Both ends are beyond one border.
        elif visible := cohen_sutherland.clip_segment(start, end, window, tell):
            if start_code:
                clipped.append(visible.start)
            clipped.append(visible.end)
        else:  # The edge goes round a corner.
            if start_code & end_code & CORNER:
                clipped.append(_angle(_corner_passed(start, end, window, tell), window, tell))
            elif end_code & CORNER:
                clipped.append(_angle(end_code + TCC[start_code], window, tell))
            elif start_code & CORNER:
                turning_code = start_code + TCC[end_code]
            else:
                turning_code = start_code + end_code + CORNER
        if turning_code & CORNER:
            clipped.append(_angle(turning_code, window, tell))
        start, start_code = end, end_code
    return clipped


def extended_code(x: Any, y: Any, window: Window) -> int:
    code = window.region(x, y)
    return code | CORNER if code & (LEFT | RIGHT) and code & (BELOW | ABOVE) else code


def _angle(code: int, window: Window, tell: Listener) -> Vertex:
    if tell:
        tell(Turn(code))
    x = window.xmin if code & LEFT else window.xmax
    y = window.ymin if code & BELOW else window.ymax
    return Vertex(x, y)


def _corner_passed(start: Vertex, end: Vertex, window: Window, tell: Listener) -> int:
    """Bisect an unseen edge between opposite corner regions, to learn which way it goes round.

    Exact midpoints stay on the edge. None can land in the window, so the search ends.
    """
    x1, y1, x2, y2 = map(Fraction, (*start.place, *end.place))
    start_code, end_code = extended_code(x1, y1, window), extended_code(x2, y2, window)
    while True:
        x, y = (x1 + x2) / 2, (y1 + y2) / 2
        code = extended_code(x, y, window)
        if tell:
            tell(Midpoint((x1, y1), (x2, y2), (x, y), code))
        if code == end_code:
            x2, y2 = x, y
        elif code == start_code:
            x1, y1 = x, y
        elif code & CORNER:
            return code
        else:
            return (start_code if code & end_code else end_code) + TCC[code]
