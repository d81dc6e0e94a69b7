"""Liang–Barsky for polygons: one pass, in which each edge's line enters and leaves two slabs.

An edge is `start + t * (end - start)`. It is visible between its later entry and its earlier
exit. Where it reaches a corner region, that window corner is added as a turning vertex.
"""

from __future__ import annotations

from fractions import Fraction
from math import inf
from typing import Any

from .events import Listener, Parameters, telling_of_cuts
from .pacing import paced
from .vertex import Vertex, cut
from .window import Window, X, Y

# A float, or a Fraction where floats are too close to call.
_Number = Any

_CLOSE = 1e-14
_TINY = 1e-300


def clip_ring(ring: list[Vertex], window: Window, tell: Listener = None) -> list[Vertex]:
    """Return the visible part of a clockwise ring, as one ring with bridges along the border."""
    xmin, ymin, xmax, ymax = window
    clipped: list[Vertex] = []
    meet = telling_of_cuts(tell) if tell else cut
    for start, end in zip(ring[-1:] + ring, paced(ring)):
        x1, y1, x2, y2 = start.x, start.y, end.x, end.y
        x_in, x_out = (xmin, xmax) if x2 > x1 or (x2 == x1 and x1 > xmax) else (xmax, xmin)
        y_in, y_out = (ymin, ymax) if y2 > y1 or (y2 == y1 and y1 > ymax) else (ymax, ymin)
        tx_in, tx_out = _parameters(x1, x2, x_in, x_out)
        ty_in, ty_out = _parameters(y1, y2, y_in, y_out)
        if _too_close_to_call(tx_in, tx_out, ty_in, ty_out):
            tx_in, tx_out = _parameters(*map(Fraction, (x1, x2, x_in, x_out)))
            ty_in, ty_out = _parameters(*map(Fraction, (y1, y2, y_in, y_out)))
        if tell:
            borders, t = (x_in, x_out, y_in, y_out), (tx_in, tx_out, ty_in, ty_out)
            tell(Parameters(start, end, borders, t, len(clipped)))

        t1_out, t2_out = (tx_out, ty_out) if tx_out < ty_out else (ty_out, tx_out)
        if t2_out <= 0:
            continue
        t2_in = ty_in if tx_in < ty_in else tx_in
        if t1_out < t2_in:  # The line misses the window.
            if 0 < t1_out <= 1:
                clipped.append(Vertex(x_out, y_in) if tx_in < ty_in else Vertex(x_in, y_out))
        elif t1_out > 0 and t2_in <= 1:
            if t2_in >= 0:
                entry = (X, x_in) if tx_in > ty_in else (Y, y_in)
                clipped.append(meet(start, end, *entry))
            if t1_out <= 1:
                way_out = (X, x_out) if tx_out < ty_out else (Y, y_out)
                clipped.append(meet(start, end, *way_out))
            else:
                clipped.append(end)
        if t2_out <= 1:
            clipped.append(Vertex(x_out, y_out))
    return clipped


def _parameters(
    start: _Number, end: _Number, way_in: _Number, way_out: _Number
) -> tuple[_Number, _Number]:
    """Return t where the edge's line enters and where it leaves the slab between two borders."""
    if start != end:
        return (way_in - start) / (end - start), (way_out - start) / (end - start)
    within = way_out <= start <= way_in
    return -inf, inf if within else -inf


def _too_close_to_call(tx_in: float, tx_out: float, ty_in: float, ty_out: float) -> bool:
    """Return whether rounding could change how the parameters compare with 0, 1 or each other."""
    for t in (tx_in, tx_out, ty_in, ty_out):
        if not (abs(t) > _TINY and abs(t - 1) > _CLOSE):
            return True
    for tx in (tx_in, tx_out):
        margin = _CLOSE * abs(tx)
        if abs(tx - ty_in) < margin or abs(tx - ty_out) < margin:
            return True
    return False
