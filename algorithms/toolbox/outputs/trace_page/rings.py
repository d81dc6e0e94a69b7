"""Puts into words the events that the three polygon algorithms report for one ring."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Callable

from ....classic.events import Codes, ExtendedCodes, Midpoint, Parameters, Pass
from ....classic.maillot import CORNER, TCC, extended_code
from ....classic.vertex import Edge, Vertex
from ...common.text import tr
from .segments import move, rejected
from .story import (
    BORDERS,
    Episode,
    Mark,
    Step,
    Words,
    by_role,
    dots,
    edge_marks,
    line,
    title_of,
    typeset,
)

# It gets what was told of an edge, and the vertices that came out for it.
Narrator = Callable[[list[Any], list[Vertex], Words], Step]


def sutherland_hodgman_step(told: Pass, words: Words) -> Step:
    side = next(side for side in BORDERS if words.line_of(side) == (told.axis, told.at))
    before, after = set(map(id, told.before)), set(map(id, told.after))
    kept = [vertex for vertex in told.before if id(vertex) in after]
    dropped = [vertex for vertex in told.before if id(vertex) not in after]
    added = [vertex for vertex in told.after if id(vertex) not in before]
    text = tr(
        "{:,} vertices go in, and {:,} come out. Kept: {}. Dropped, for being beyond the border: "
        "{}. Added, where an edge crosses it: {}."
    ).format(
        len(told.before),
        len(told.after),
        words.listed(kept, in_full=False),
        words.listed(dropped, in_full=False),
        words.listed(added),
    )
    ends = [corner for corner in words.window.corners if corner[told.axis] == told.at]
    marks = [Mark("border", [ends]), line("before", told.before), line("after", told.after)]
    marks += dots("dropped", dropped) + dots("kept", kept) + by_role(added)
    return Step(tr("The pass for {}").format(words.border(side)), text, marks)


def by_edge(
    events: list[Any], out: list[Vertex], narrator: Narrator, words: Words
) -> list[Episode]:
    """Return an Episode for each edge, from Liang–Barsky's or Maillot's events and output ring."""
    firsts = [n for n, event in enumerate(events) if isinstance(event, (Parameters, ExtendedCodes))]
    counts = [*(events[n].count_before for n in firsts), len(out)]
    bounds = [*firsts, len(events)]

    def steps(number: int) -> list[Step]:
        told, own = (
            events[bounds[number] : bounds[number + 1]],
            out[counts[number] : counts[number + 1]],
        )
        step, so_far = narrator(told, own, words), line("so-far", out[: counts[number + 1]])
        return [step._replace(marks=[so_far, *step.marks, *by_role(own)])]

    is_turn = [v.is_corner and (not n or v.place != out[n - 1].place) for n, v in enumerate(out)]
    return [
        Episode(
            Edge(*events[first][:2]), partial(steps, n), any(is_turn[counts[n] : counts[n + 1]])
        )
        for n, first in enumerate(firsts)
    ]


def liang_barsky_step(told: list[Parameters], out: list[Vertex], words: Words) -> Step:
    ((start, end, *parameters, _),) = told
    edge, names = Edge(start, end), (tr("x in"), tr("x out"), tr("y in"), tr("y out"))
    in_order = sorted(zip(map(_as_float, parameters), (0, 1, 0, 1), names))
    listed = ", ".join(f"t({name}) = {_parameter(t)}" for t, _, name in in_order)
    sentences = [_from_to(edge, words), tr("In order, {}.").format(listed)]
    # A turning vertex is the only kind that the algorithm makes without an edge.
    visible = [vertex for vertex in out if not vertex.is_corner]
    later_entry, earlier_exit = max(parameters[0::2]), min(parameters[1::2])
    if visible:
        sentences += _of_visible_part(visible, leaves=earlier_exit <= 1, words=words)
    elif earlier_exit < later_entry or earlier_exit == -math.inf:
        sentences.append(
            tr("The first way out comes before the last way in: its line misses the window.")
        )
    else:
        sentences.append(tr("Its line meets the window, but not between t = 0 and t = 1."))
    sentences += [
        tr("It enters a corner region, and adds the turning vertex {}.").format(
            words.vertex(vertex)
        )
        for vertex in out
        if vertex.is_corner
    ]
    marks = [
        Mark("tick", [[(start.x + t * (end.x - start.x), start.y + t * (end.y - start.y))]], name)
        for t, _, name in in_order
        if abs(t) < 1e6
    ]
    along = Mark("ray", [[mark.paths[0][0] for mark in marks]])
    text = " ".join(sentences + [tr("Nothing is added.")] * (not out))
    return Step(title_of(edge), text, [along, *edge_marks(edge), *marks], edge)


def _of_visible_part(visible: Sequence[Vertex], leaves: bool, words: Words) -> list[str]:
    *entries, last = map(words.vertex, visible)
    sentences = [tr("The last way in gives the cut {}.").format(entry) for entry in entries]
    if leaves:
        return [*sentences, tr("The first way out gives the cut {}.").format(last)]
    return [*sentences, tr("It ends before any way out, so {} is added.").format(last)]


def _as_float(t: Any) -> float:
    """Return a number as a float, or as infinity if it is a fraction too large for one."""
    return float(t) if abs(t) < 1e300 else math.inf if t > 0 else -math.inf


def _parameter(t: float) -> str:
    return typeset(format(t + 0.0, ".0f" if 100 <= abs(t) < 1e9 else ".3g"))


def maillot_step(told: list[Any], out: list[Vertex], words: Words) -> Step:
    codes = Codes(*told[0][:4])
    edge, tests = Edge(codes.start, codes.end), [e for e in told if isinstance(e, Codes)]
    midpoints = [event for event in told if isinstance(event, Midpoint)]
    visible = [vertex for vertex in out if not vertex.is_corner]
    corners = [vertex for vertex in out if vertex.is_corner]
    sentences = [_from_to(edge, words), tr("The extended codes are {} and {}.").format(*codes[2:])]
    sentences += [move(now, following, words)[0] for now, following in zip(tests, tests[1:])]
    if visible:
        sentences.append(tr("It is visible, and adds {}.").format(words.listed(visible)))
    else:
        sentences.append(rejected(tests[-1] if tests else codes))
    if midpoints:
        found = [f"{words.place(place)} → {code}" for place, code in midpoints]
        found[3:-1] = ["…"] * (len(found) > 4)
        text = tr("It joins opposite corner regions, so it is halved, with these codes: {}.")
        sentences.append(text.format(", ".join(found)))
    if tests and not visible:
        sentences.append(_going_round(codes, corners.pop(0), words))
    for corner in corners:
        text = tr("Its end is in a corner region, which adds the corner {}.")
        sentences.append(text.format(words.vertex(corner)))
    marks = [Mark("tick", [[place]], str(code)) for place, code in midpoints[-3:]]
    text = " ".join(sentences + [tr("Nothing is added.")] * (not out))
    return Step(title_of(edge), text, edge_marks(edge) + marks, edge)


def _going_round(codes: Codes, corner: Vertex, words: Words) -> str:
    """Return a sentence on how a rejected edge's codes lead to the corner that it added."""
    x = -math.inf if corner.x == words.window.xmin else math.inf
    y = -math.inf if corner.y == words.window.ymin else math.inf
    code, (low, high) = extended_code(x, y, words.window), sorted(codes[2:])
    if low & CORNER:
        way = str(code)
    elif high & CORNER:
        way = f"{high} + Tcc({low}) = {high} {'−+'[TCC[low] > 0]} {abs(TCC[low])} = {code}"
    else:
        way = f"{codes.start_code} + {codes.end_code} + {CORNER} = {code}"
    text = tr("It goes round the corner with the code {}, and adds {}.")
    return text.format(way, words.vertex(corner))


def _from_to(edge: Edge, words: Words) -> str:
    return tr("From {} to {}.").format(*map(words.vertex, edge))
