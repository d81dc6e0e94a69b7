"""Nicholl–Lee–Nicholl in words: a step for the codes, one for each ray, and one for the cuts."""

from __future__ import annotations

import math
from fractions import Fraction

from .....classic.events import Codes, Crossing, Ray
from .....classic.vertex import Edge, Place
from ....common.text import tr
from ..story.figures import RATIO, Figure, Number, told_apart, worked_out
from ..story.steps import Episode, Mark, Step
from ..story.words import Words
from . import cohen_sutherland

RULE = (
    tr("Take the segment from left to right. Its codes may accept or reject it at once."),
    tr(
        "Otherwise compare its slope with those of rays from its start to corners of the window. "
        "If its slope is the greater, it passes above that corner."
    ),
    tr(
        "Two corners can tell that it misses the window, a third by which border it enters, and "
        "the fourth by which it leaves. The start's region says which need asking."
    ),
    tr("Only then work out the intersections, so that none is in vain."),
)
SYMBOLS = {
    **cohen_sutherland.SYMBOLS,
    "m, r": tr("the slopes of the segment and of a ray: the rise in y for each unit of x"),
}
_SIGNS = {1: ">", 0: "=", -1: "<"}
_PASSES = {1: tr("above"), 0: tr("through"), -1: tr("below")}


def steps(episode: Episode, words: Words) -> list[Step]:
    (codes,), marks = episode.told(Codes), words.edge_marks(episode.edge)
    lines = [tr("The ends are swapped, to run from left to right.")]
    lines = lines * (codes.start is not episode.edge.start) + cohen_sutherland.of_codes(
        codes, words
    )
    found = [Step(lines, marks), *(_compared(codes, ray, words) for ray in episode.told(Ray))]
    if crossings := episode.told(Crossing):
        ways = [tr("It enters by {}.")] * bool(codes.start_code) + [tr("It leaves by {}.")]
        is_level = codes.end_code and codes.start.y == codes.end.y
        lines = [tr("A level segment can only leave on the right.")] if is_level else []
        for way, crossing in zip(ways, crossings):
            lines += way.format(words.border(crossing.axis, crossing.at)), words.crossing(crossing)
        found.append(Step(lines, marks))
    if episode.added and codes.start is not episode.edge.start:
        back = tr("The ends are swapped back, so that the line keeps its direction.")
        found[-1] = found[-1]._replace(lines=[*found[-1].lines, back])
    return [*found[:-1], cohen_sutherland.with_result(found[-1], episode)]


def _compared(codes: Codes, ray: Ray, words: Words) -> Step:
    start, end, rising = codes.start.place, codes.end.place, codes.end.y >= codes.start.y
    question, answer = _decision(ray, rising, words)
    if ray.corner == start:
        lines = [tr("It starts on {}, so it passes through it.").format(words.corner(start))]
    else:
        own, other = told_apart([_slope(start, end), _slope(start, ray.corner)])
        sign = ray.steeper if rising else -ray.steeper
        way = tr("left of") if sign and start[0] == end[0] else _PASSES[sign]
        lines = [
            tr("The segment: {}").format(_worked_out("m", start, end, own, words)),
            tr("The ray to {}: {}").format(
                words.corner(ray.corner), _worked_out("r", start, ray.corner, other, words)
            ),
            tr("`m {} r`, so it passes {} that corner.").format(_SIGNS[sign], way),
        ]
    marks = [Mark("ray", [[start, ray.corner]]), Mark("tick", [[ray.corner]])]
    return Step([question, *lines, answer], marks + words.edge_marks(Edge(codes.start, codes.end)))


def _decision(ray: Ray, is_rising: bool, words: Words) -> tuple[str, str]:
    """Return the question that a corner decides, and the answer."""
    left, bottom, _, top = words.window
    is_left, is_far = ray.corner[0] == left, ray.corner[1] == (top if is_rising else bottom)
    level = tr("By the top.") if ray.corner[1] == top else tr("By the bottom.")
    if is_left == is_far:
        side = tr("above") if ray.corner[1] == top else tr("below")
        misses = ray.steeper > 0 if is_left else ray.steeper < 0
        answer = tr("Yes. Reject.") if misses else tr("No.")
        return tr("Does it pass {} the window, and so miss it?").format(side), answer
    if is_left:
        return tr("By which border does it enter?"), level if ray.steeper < 0 else tr(
            "By the left."
        )
    return tr("By which border does it leave?"), tr("By the right.") if ray.steeper < 0 else level


def _slope(start: Place, end: Place) -> Number:
    run, rise = (Fraction(b) - Fraction(a) for a, b in zip(start, end))
    return rise / run if run else math.inf if rise > 0 else -math.inf


def _worked_out(name: str, start: Place, end: Place, slope: Figure, words: Words) -> str:
    if start[0] == end[0]:
        return tr("`{}`, as it is upright").format(slope.named(name))
    return worked_out(name, RATIO, (end[1], start[1], end[0], start[0]), slope, words.decimals)
