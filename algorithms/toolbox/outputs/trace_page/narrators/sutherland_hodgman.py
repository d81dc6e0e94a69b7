"""Sutherland–Hodgman in words: a step for each edge of each pass."""

from __future__ import annotations

from .....classic.events import Crossing, Sides
from .....classic.vertex import Vertex
from ....common.text import tr
from ..story.steps import Episode, Step
from ..story.words import Words

# By whether an edge's start is outside, and whether its end is.
_CASES = {
    (False, False): tr("Case 1, inside to inside: put out the end."),
    (False, True): tr("Case 2, inside to outside: put out the intersection."),
    (True, True): tr("Case 3, outside to outside: put out nothing."),
    (True, False): tr("Case 4, outside to inside: put out the intersection, then the end."),
}
RULE = (
    tr(
        "Go round the ring once for each border: bottom, left, top, right. What one pass puts "
        "out is the next one's ring. Each edge is one of four cases."
    ),
    *_CASES.values(),
)
SYMBOLS = {
    tr("inside"): tr(
        "on the window's side of this border's line. A vertex on the line is inside, and is its "
        "own intersection"
    )
}
_PLACES = {-1: tr("inside"), 0: tr("on the line"), 1: tr("outside")}


def steps(episode: Episode, words: Words) -> list[Step]:
    (told,), crossings = episode.told(Sides), episode.told(Crossing)
    sides = told.start_side, told.end_side
    lines = [_placed(*pair, told, words) for pair in zip(episode.edge, sides)]
    lines.append(_CASES[sides[0] > 0, sides[1] > 0])
    if sorted(sides) == [0, 1]:
        lines.append(tr("The vertex on the line is that intersection, and comes out only once."))
    lines += map(words.crossing, crossings)
    return [Step(lines, words.edge_marks(episode.edge), episode.added)]


def _placed(vertex: Vertex, side: int, told: Sides, words: Words) -> str:
    own, border = words.figure(vertex.place[told.axis]), words.figure(told.at)
    text = tr("{} is {}").format(words.vertex(vertex), _PLACES[side])
    if side and own.shown == border.shown:
        return tr("{}, by less than these decimals show.").format(text)
    sign = "=" if not side else "<" if own.shown < border.shown else ">"
    return f"{text}: `{own} {sign} {border}`"
