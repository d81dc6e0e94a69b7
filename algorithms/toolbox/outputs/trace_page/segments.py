"""Puts into words the events that Cohen–Sutherland and Nicholl–Lee–Nicholl report for a segment."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ....classic import cohen_sutherland, nicholl_lee_nicholl
from ....classic.events import Codes, Ray
from ....classic.vertex import Edge, Place, Vertex
from ....classic.window import ABOVE, BELOW, LEFT, RIGHT
from ...common.text import tr
from .story import BORDERS, Mark, Step, Words, bits, by_role, edge_marks, line, title_of, typeset

_REGIONS = {
    0: tr("in the window"),
    LEFT: tr("left of the window"),
    RIGHT: tr("right of the window"),
    BELOW: tr("below the window"),
    ABOVE: tr("above the window"),
    LEFT | BELOW: tr("in the lower left corner region"),
    LEFT | ABOVE: tr("in the upper left corner region"),
    RIGHT | BELOW: tr("in the lower right corner region"),
    RIGHT | ABOVE: tr("in the upper right corner region"),
}
# In the order of `Window.corners`.
_CORNERS = tr("lower left"), tr("upper left"), tr("upper right"), tr("lower right")
_COMPARED = {1: tr("above"), 0: tr("through"), -1: tr("below")}


def cohen_sutherland_steps(edge: Edge, words: Words) -> list[Step]:
    """Return a step for each time that the two codes are tested."""
    tests: list[Codes] = []
    visible = cohen_sutherland.clip_segment(*edge, words.window, tests.append)
    steps = []
    for now, following in zip(tests, [*tests[1:], None]):
        text = _with_codes(now, words) + " "
        marks = [line("passed", edge), *edge_marks(Edge(now.start, now.end))]
        if following:
            sentence, moved = move(now, following, words)
            text, marks = text + sentence, marks + by_role([moved])
        elif visible:
            text, marks = text + _accepted() + _if_a_point(visible), marks + _visible_marks(visible)
        else:
            text += rejected(now)
        steps.append(Step(title_of(edge), text, marks, edge))
    return steps


def move(now: Codes, following: Codes, words: Words) -> tuple[str, Vertex]:
    """Return a sentence on which end Cohen–Sutherland moved between two tests, and that end."""
    if now.start is following.start:
        which, code, moved = tr("end"), now.end_code, following.end
    else:
        which, code, moved = tr("start"), now.start_code, following.start
    border = words.border(words.side_under(moved, code))
    text = tr("The {} moves to {}, at {}.").format(which, border, words.place(moved.place))
    return text, moved


def rejected(codes: Codes) -> str:
    shared = codes.start_code & codes.end_code
    sides = tr(" and the ").join(name for side, name in BORDERS.items() if side & shared)
    return tr("C₁ & C₂ = {}: both are beyond the {} border. Reject.").format(bits(shared), sides)


def nicholl_lee_nicholl_steps(edge: Edge, words: Words) -> list[Step]:
    events: list[Any] = []
    visible = nicholl_lee_nicholl.clip_segment(*edge, words.window, events.append)
    codes, *rays = events
    start, end = codes.start, codes.end
    is_swapped = start is not edge.start
    sentences = [tr("The ends are swapped, to run from left to right.")] * is_swapped
    sentences.append(tr("The start is {}.").format(_REGIONS[codes.start_code]))
    sentences.append(_with_codes(codes, words))
    if rays:
        sentences.append(tr("The slope is {}.").format(_slope(start.place, end.place)))
    sentences += [_compared(codes, ray, words) for ray in rays]
    if visible is None:
        sentences.append(tr("So it misses the window. Reject.") if rays else rejected(codes))
    else:
        sentences += _borders(codes, Edge(*visible[:: -1 if is_swapped else 1]), words)
        sentences[-1] += _if_a_point(visible)
    marks = [Mark("ray", [[start.place, ray.corner]]) for ray in rays]
    marks += edge_marks(edge) + (_visible_marks(visible) if visible else [])
    return [Step(title_of(edge), " ".join(sentences), marks, edge)]


def _compared(codes: Codes, ray: Ray, words: Words) -> str:
    corner = _CORNERS[words.window.corners.index(ray.corner)]
    if ray.corner == codes.start.place:
        return tr("It starts on the {} corner.").format(corner)
    rising = 1 if codes.end.y >= codes.start.y else -1
    is_beside = codes.start.x == codes.end.x and ray.steeper
    return tr("The ray to the {} corner has the slope {}, so the line passes {} it.").format(
        corner,
        _slope(codes.start.place, ray.corner),
        tr("left of") if is_beside else _COMPARED[ray.steeper * rising],
    )


def _borders(codes: Codes, visible: Edge, words: Words) -> Iterator[str]:
    ways = tr("It enters by {}, at {}."), tr("It leaves by {}, at {}.")
    for way, code, vertex in zip(ways, (codes.start_code, codes.end_code), visible):
        if code:
            yield way.format(words.border(words.side_under(vertex)), words.place(vertex.place))
    if not codes.start_code | codes.end_code:
        yield _accepted()


def _slope(start: Place, end: Place) -> str:
    run, rise = end[0] - start[0], end[1] - start[1]
    slope = rise / run if run else math.copysign(math.inf, rise)
    return typeset(f"{slope + 0.0:.4g}")


def _with_codes(codes: Codes, words: Words) -> str:
    return tr("C₁ = {} for {}, and C₂ = {} for {}.").format(
        bits(codes.start_code),
        words.vertex(codes.start),
        bits(codes.end_code),
        words.vertex(codes.end),
    )


def _accepted() -> str:
    return tr("Both codes are zero. Accept.")


def _if_a_point(visible: Edge) -> str:
    is_point = visible.start.place == visible.end.place
    return tr(" That is a single point, which adds nothing to a line.") if is_point else ""


def _visible_marks(visible: Edge) -> list[Mark]:
    return [line("visible", visible), *by_role(visible)]
