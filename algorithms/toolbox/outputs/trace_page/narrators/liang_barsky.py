"""Liang–Barsky in words: for each edge, its parameters, its visible part, its turning vertices."""

from __future__ import annotations

from .....classic.events import Crossing, Parameters
from .....classic.vertex import Vertex
from .....classic.window import X, Y
from ....common.text import tr
from ..story.figures import RATIO, Figure, told_apart, worked_out
from ..story.steps import Episode, Mark, Step
from ..story.words import Words

RULE = (
    tr(
        "The window is where a band of x and a band of y overlap. For each edge, find where its "
        "line goes in and out of each band."
    ),
    tr("It is visible from the last way in to the first way out, as far as that is on the edge."),
    tr(
        "A way out with 0 < t ≤ 1 is on the edge. If the edge is then outside both bands, it has "
        "reached a corner region, and that corner of the window is put out as a turning vertex."
    ),
    tr("That holds for the last way out, and for the first if the line misses the window."),
)
SYMBOLS = {
    "t": tr(
        "how far along the edge a point is: 0 at its start and 1 at its end. The four values of "
        "t are not counted as intersections"
    )
}
_LAST_IN, _FIRST_OUT, _LAST_OUT = "t(last in)", "t(first out)", "t(last out)"
# A way in or out that is more edges' lengths away is not drawn.
_FAR = 1e6


def steps(episode: Episode, words: Words) -> list[Step]:
    (told,), (start, end) = episode.told(Parameters), episode.edge
    x_in, x_out, y_in, y_out = figures = told_apart(told.t, (0, 1))
    last_in, (first_out, last_out) = max(x_in, y_in), sorted((x_out, y_out))
    ticks = [
        Mark("tick", [[(start.x + t * (end.x - start.x), start.y + t * (end.y - start.y))]], name)
        for own, name in zip(told.t, (tr("x in"), tr("x out"), tr("y in"), tr("y out")))
        if abs(own) < _FAR and (t := float(own)) == t
    ]
    along = Mark("ray", [sorted(mark.paths[0][0] for mark in ticks)])
    marks = [along, *words.edge_marks(episode.edge), *ticks]
    lines = [tr("From {} to {}.").format(words.vertex(start), words.vertex(end))]
    lines += *_of_band(told, X, figures[:2], words), *_of_band(told, Y, figures[2:], words)

    picked = [
        f"`{_LAST_IN} = max({x_in}, {y_in}) = {last_in}`",
        f"`{_FIRST_OUT} = min({x_out}, {y_out}) = {first_out}`",
    ]
    visible = [vertex for vertex in episode.added if not vertex.is_corner]
    corners = [vertex for vertex in episode.added if vertex.is_corner]
    turning = []
    if first_out.value < last_in.value:
        text = tr("`{} < {}`: it is out of one band before it is in the other. The line misses.")
        picked.append(text.format(first_out, last_in))
        turning.append(_turning(_FIRST_OUT, first_out, corners[:1], words))
    else:
        picked += _of_visible_part(last_in, first_out, episode, words)
    turning.append(f"`{_LAST_OUT} = max({x_out}, {y_out}) = {last_out}`")
    turning.append(_turning(_LAST_OUT, last_out, corners[-1:], words))
    question = tr("Does it reach a corner region? That needs a way out with 0 < t ≤ 1.")
    return [
        Step(lines, marks),
        Step(picked, marks, visible),
        Step([question, *turning], marks, corners),
    ]


def _of_band(told: Parameters, axis: int, figures: list[Figure], words: Words) -> list[str]:
    letter, start, end = "xy"[axis], told.start.place[axis], told.end.place[axis]
    names, borders = (f"t({letter} in)", f"t({letter} out)"), told.borders[2 * axis :][:2]
    if start == end:
        text = tr("Its {} does not change, and is outside the band: `{}` and `{}`")
        if figures[1].value > 0:
            text = tr("Its {} does not change, and is within the band: `{}` and `{}`")
        return [text.format(letter, *map(Figure.named, figures, names))]
    text = tr("It goes in at {0} = {1}, and out at {0} = {2}.")
    return [
        text.format(letter, *map(words.figure, borders)),
        *(
            worked_out(name, RATIO, (at, start, end, start), figure, words.decimals)
            for name, at, figure in zip(names, borders, figures)
        ),
    ]


def _of_visible_part(
    last_in: Figure, first_out: Figure, episode: Episode, words: Words
) -> list[str]:
    if first_out.value <= 0:
        return [tr("`{} ≤ 0`: it is out before the edge begins.").format(first_out)]
    if last_in.value > 1:
        return [tr("`{} > 1`: the edge ends before it is in.").format(last_in)]
    crossings = episode.told(Crossing)

    def crossing(text: str, t: Figure) -> str:
        told = crossings.pop(0)
        return f"{text.format(t, words.border(told.axis, told.at))} {words.crossing(told)}"

    lines = [tr("`{} < 0`: the edge starts in the window.").format(last_in)]
    if last_in.value >= 0:
        lines = [crossing(tr("`0 ≤ {} ≤ 1`: it enters by {}."), last_in)]
    if first_out.value <= 1:
        return [*lines, crossing(tr("`0 < {} ≤ 1`: it leaves by {}."), first_out)]
    return [*lines, tr("`{} > 1`: it ends in the window, so its end comes out.").format(first_out)]


def _turning(name: str, t: Figure, corners: list[Vertex], words: Words) -> str:
    if 0 < t.value <= 1:
        text = tr("For {}, `0 < {} ≤ 1`: the turning vertex is {}.")
        return text.format(name, t, words.corner(corners[0].place))
    return tr("For {}, `{} {}`: no turning vertex.").format(
        name, t, "> 1" if t.value > 1 else "≤ 0"
    )
