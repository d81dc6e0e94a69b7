"""Sutherland–Hodgman: one pass round the ring for each border, keeping its inner side."""

from __future__ import annotations

from typing import NamedTuple

from .events import Crossing, Listener, Pass, Sides
from .pacing import paced
from .vertex import Edge, Vertex, cut, side
from .window import Window, X, Y


class _Step(NamedTuple):
    """A vertex with the input edge that leads to it, or None where the way there is along a border.

    Later passes cut that edge, never a piece of it that an earlier pass has rounded.
    """

    vertex: Vertex
    edge: Edge | None


def clip_ring(ring: list[Vertex], window: Window, tell: Listener = None) -> list[Vertex]:
    """Return the visible part of a clockwise ring, as one ring with bridges along the border."""
    steps = [_Step(end, Edge(start, end)) for start, end in zip(ring[-1:] + ring, paced(ring))]
    for axis, at, outward in (
        (Y, window.ymin, -1),
        (X, window.xmin, -1),
        (Y, window.ymax, 1),
        (X, window.xmax, 1),
    ):
        if not steps:
            break
        before, steps = steps, _clip_to_border(steps, axis, at, outward, tell)
        if tell:
            tell(Pass(axis, at, [step.vertex for step in before], [step.vertex for step in steps]))
    return [step.vertex for step in steps]


def _clip_to_border(
    steps: list[_Step], axis: int, at: float, outward: int, tell: Listener
) -> list[_Step]:
    # Q is the cross product of a vertex with the border, positive outside. For a border along an
    # axis, its sign is that of one difference. Only signs are kept, which cannot underflow.
    kept: list[_Step] = []
    previous = steps[-1].vertex
    q0 = outward * side(previous, axis, at)
    for step in paced(steps):
        vertex, edge = step
        q1 = outward * side(vertex, axis, at)
        if tell:
            tell(Sides(previous, vertex, q0, q1, axis, at, len(kept)))
            previous = vertex
        if q0 * q1 < 0:
            crossing = cut(*edge, axis, at) if edge else _corner(vertex, axis, at)
            if tell:
                tell(Crossing(crossing, axis, at))
            kept.append(_Step(crossing, edge if q0 < 0 else None))
        if q1 == 0 and q0 > 0:
            kept.append(_Step(vertex, None))
        elif q1 <= 0:
            kept.append(step)
        q0 = q1
    return kept


def _corner(on_earlier_border: Vertex, axis: int, at: float) -> Vertex:
    x, y = on_earlier_border.place
    return Vertex(at, y) if axis == X else Vertex(x, at)
