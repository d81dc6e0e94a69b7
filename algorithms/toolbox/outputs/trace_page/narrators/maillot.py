"""Maillot in words: for each edge, its codes, its clip, any midpoints, and its turning points."""

from __future__ import annotations

from .....classic.events import Codes, ExtendedCodes, Midpoint, Turn
from .....classic.maillot import CORNER, TCC
from .....classic.vertex import Edge, Vertex
from ....common.text import tr
from ..story.figures import MEAN, worked_out
from ..story.steps import Episode, Mark, Step
from ..story.words import SIDES, Words
from . import cohen_sutherland

RULE = (
    tr(
        "Clip each edge with Cohen–Sutherland. If some is visible, put out its start if that was "
        "moved, and then its end."
    ),
    tr(
        "An edge that is rejected only after a move goes round a corner of the window. The table "
        "gives that turning point's code, T."
    ),
    tr("If an edge ends in a corner region, put out that corner too."),
)
SYMBOLS = {
    "C₁, C₂": tr(
        "the codes of the start and the end. Their five bits stand for corner region (16), above "
        "(8), below (4), right (2) and left (1). “& 15” leaves out the first"
    ),
    "C₁′, C₂′": tr("the last four bits, for the ends as Cohen–Sutherland moves them"),
    **cohen_sutherland.OPERATORS,
    "Tcc": ", ".join(f"Tcc({code}) = {step}".replace("-", "−") for code, step in TCC.items()),
}
TABLE = (
    (tr("From a region"), tr("To one"), "T"),
    (tr("at a side"), tr("at a side"), "C₁ + C₂ + 16"),
    (tr("at a side"), tr("at a corner"), "C₂ + Tcc(C₁)"),
    (tr("at a corner"), tr("at a side"), "C₁ + Tcc(C₂)"),
    (tr("at a corner"), tr("at a corner"), tr("halve the edge")),
)
_MOST_MIDPOINTS = 4


def steps(episode: Episode, words: Words) -> list[Step]:
    (codes,), marks = episode.told(ExtendedCodes), words.edge_marks(episode.edge)
    visible = [vertex for vertex in episode.added if not vertex.is_corner]
    corners = [vertex for vertex in episode.added if vertex.is_corner]
    is_clipped, turns = bool(episode.told(Codes)), episode.told(Turn)
    found = [Step(_of_extended_codes(codes, words), marks, [] if is_clipped else visible)]
    if is_clipped:
        found += cohen_sutherland.steps(episode._replace(added=visible), words, "′")
    if is_clipped and visible:
        moved = tr("The start was moved, so both ends come out.")
        text = (
            moved if codes.start_code else tr("The start was not moved, so only the end comes out.")
        )
        found[-1] = found[-1]._replace(lines=[*found[-1].lines, text])
    midpoints, lines = episode.told(Midpoint), []
    for number, midpoint in enumerate(midpoints, 1):
        if number < _MOST_MIDPOINTS or number == len(midpoints):
            found.append(_halved(number, midpoint, codes, words))
    if is_clipped and not visible:
        lines = _going_round(codes, midpoints[-1].code if midpoints else None, turns[0].code)
        lines.append(_put_out(turns[0].code, corners[0], words))
    if codes.end_code & CORNER:
        lines.append(tr("It ends in a corner region: `T = C₂ = {}`").format(turns[-1].code))
        lines.append(_put_out(turns[-1].code, corners[-1], words))
    return found + [Step(lines, marks, corners)] * bool(corners)


def _of_extended_codes(codes: ExtendedCodes, words: Words) -> list[str]:
    first, second = codes.start_code, codes.end_code
    lines = [
        f"{words.region(codes.start, first)}: {_code('C₁', first)}",
        f"{words.region(codes.end, second)}: {_code('C₂', second)}",
    ]
    if not first | second:
        either = f"`C₁ | C₂ = {first:05b} | {second:05b} = {first | second:05b}`"
        return [*lines, tr("{}: both are in the window, so the end comes out.").format(either)]
    shared = first & second & SIDES
    both = f"`C₁ & C₂ & 15 = {first:05b} & {second:05b} & {SIDES:05b} = {shared:05b}`"
    if shared:
        return [*lines, cohen_sutherland.rejected(both, shared)]
    return [*lines, tr("An end is outside, but {}. Cohen–Sutherland must clip it.").format(both)]


def _halved(number: int, midpoint: Midpoint, codes: ExtendedCodes, words: Words) -> Step:
    lines = [tr("The edge joins opposite corner regions. Halving number {}:").format(number)]
    if number > _MOST_MIDPOINTS:
        text = tr("The halvings between go alike, and are left out. They leave {} to {}.")
        lines.insert(0, text.format(words.place(midpoint.start), words.place(midpoint.end)))
    for name, value, *ends in zip("xy", midpoint.place, midpoint.start, midpoint.end):
        lines.append(worked_out(name, MEAN, ends, words.figure(value), words.decimals))
    lines.append(tr("The midpoint M has the code {}").format(_code("C", midpoint.code)))
    again = {
        codes.start_code: tr("That is the start's code, so go on with the half after M."),
        codes.end_code: tr("That is the end's code, so go on with the half before M."),
    }
    lines.append(again.get(midpoint.code, tr("That is neither end's code, so it decides.")))
    tick = Mark("tick", [[tuple(map(float, midpoint.place))]], "M")
    return Step(lines, [*words.edge_marks(Edge(codes.start, codes.end)), tick])


def _going_round(codes: ExtendedCodes, middle: int | None, turn: int) -> list[str]:
    """Return lines on how a rejected edge's codes give that of the corner which it goes round."""
    first, second = codes.start_code, codes.end_code

    def moved(name: str, code: int, by: str, side: int) -> str:
        step = f"{'−+'[TCC[side] > 0]} {abs(TCC[side])}"
        return f"`T = {name} + Tcc({by}) = {code} + Tcc({side}) = {code} {step} = {turn}`"

    if middle is not None and middle & CORNER:
        return [tr("The midpoint is in a corner region: `T = C = {}`").format(turn)]
    if middle is not None:
        shared = f"`C & C₂ = {middle:05b} & {second:05b} = {middle & second:05b}`"
        if middle & second:
            text = tr("{}: the midpoint is beside the end, so the turn came before it.")
            return [text.format(shared), moved("C₁", first, "C", middle)]
        text = tr("{}: the midpoint is beside the start, so the turn comes after it.")
        return [text.format(shared), moved("C₂", second, "C", middle)]
    if second & CORNER:
        return [tr("It goes from a side to a corner region."), moved("C₂", second, "C₁", first)]
    if first & CORNER:
        return [tr("It goes from a corner region to a side."), moved("C₁", first, "C₂", second)]
    equation = f"`T = C₁ + C₂ + {CORNER} = {first} + {second} + {CORNER} = {turn}`"
    return [tr("It goes from one side to another."), equation]


def _put_out(code: int, corner: Vertex, words: Words) -> str:
    return tr("{} stands for {}, which comes out.").format(
        _code("T", code), words.corner(corner.place)
    )


def _code(name: str, code: int) -> str:
    return f"`{name} = {code:05b} = {code}`"
