"""Nicholl–Lee–Nicholl: compare slopes to find the borders crossed, then cut only at those.

The segment is taken left to right, so it starts inside, on the left, below or above, or in a
left corner region. The cases for a falling segment mirror those for a rising one and share its
code: `near` is the horizontal border that the segment faces first, and `far` the other.

      far  +-----+
           |     | /
      near +-----+/
                 /
"""

from __future__ import annotations

from .events import Codes, Cutter, Listener, telling_of_cuts, telling_of_rays
from .exact import turn
from .vertex import Edge, Vertex, cut
from .window import LEFT, Window, X, Y


def clip_segment(start: Vertex, end: Vertex, window: Window, tell: Listener = None) -> Edge | None:
    """Return the visible part of the segment, in its own direction, or None."""
    if start.x <= end.x:
        return _clip_rightward(start, end, window, tell)
    visible = _clip_rightward(end, start, window, tell)
    return None if visible is None else Edge(visible.end, visible.start)


def _clip_rightward(start: Vertex, end: Vertex, window: Window, tell: Listener) -> Edge | None:
    start_code, end_code = window.region(start.x, start.y), window.region(end.x, end.y)
    if tell:
        tell(Codes(start, end, start_code, end_code))
    if start_code & end_code:
        return None
    if not start_code | end_code:
        return Edge(start, end)

    left, bottom, right, top = window
    rising, near, far = (1, bottom, top) if end.y >= start.y else (-1, top, bottom)

    def steeper_than(x: float, y: float) -> int:
        """Compare the segment's slope with that of the ray from its start to a corner."""
        return -rising * turn(start, end, (x, y))

    meet: Cutter = cut
    if tell:
        steeper_than, meet = telling_of_rays(steeper_than, tell), telling_of_cuts(tell)

    if start_code == 0:
        first = start
    elif start_code == LEFT:
        if end_code and steeper_than(left, far) > 0:
            return None
        first = meet(start, end, X, left)
    elif not start_code & LEFT:  # below or above
        if end_code and steeper_than(right, near) < 0:
            return None
        first = meet(start, end, Y, near)
    else:  # a corner region
        if steeper_than(left, far) > 0 or steeper_than(right, near) < 0:
            return None
        through_left = steeper_than(left, near) >= 0
        first = meet(start, end, X, left) if through_left else meet(start, end, Y, near)

    if end_code == 0:
        return Edge(first, end)
    # A level segment can only leave on the right, even when it lies along the far border.
    if start.y == end.y or steeper_than(right, far) < 0:
        return Edge(first, meet(start, end, X, right))
    return Edge(first, meet(start, end, Y, far))
