"""Cohen–Sutherland in words: a step for each test of the two codes."""

from __future__ import annotations

from .....classic.events import Codes, Crossing
from .....classic.vertex import Edge
from ....common.text import tr
from ..story.steps import Episode, Step, line
from ..story.words import BORDERS, SIDES, Words

RULE = (
    tr("Give each end of a segment the code of its region."),
    tr("If C₁ | C₂ is zero, both ends are in the window: accept the segment."),
    tr("If C₁ & C₂ is not zero, both are beyond one border: reject it."),
    tr(
        "Otherwise move an end that is outside, the start first, to the border that the "
        "rightmost 1 of its code stands for. Then test again."
    ),
)
OPERATORS = {"|  &": tr("“or” and “and”, taken bit by bit")}
SYMBOLS = {
    "C₁, C₂": tr(
        "the codes of the start and the end, in binary. From left to right, their bits stand "
        "for above, below, right and left"
    ),
    **OPERATORS,
}


def steps(episode: Episode, words: Words, mark: str = "") -> list[Step]:
    """Return a step for each test. `mark` is put after the codes' names."""
    found, crossings = [], iter(episode.told(Crossing))
    for codes in episode.told(Codes):
        lines = of_codes(codes, words, mark)
        marks = [line("passed", episode.edge), *words.edge_marks(Edge(codes.start, codes.end))]
        if crossing := next(crossings, None):
            which = tr("The start") if codes.start_code else tr("The end")
            border = words.border(crossing.axis, crossing.at)
            lines += tr("{} moves to {}.").format(which, border), words.crossing(crossing)
            marks += words.by_role([crossing.point])
        found.append(Step(lines, marks))
    return [*found[:-1], with_result(found[-1], episode)]


def of_codes(codes: Codes, words: Words, mark: str = "") -> list[str]:
    """Return the lines that give a segment's two codes, and test them."""
    one, two, (start, end, first, second) = f"C₁{mark}", f"C₂{mark}", codes
    lines = [
        f"{words.region(start, first)}: `{one} = {first:04b}`",
        f"{words.region(end, second)}: `{two} = {second:04b}`",
    ]
    if not first | second:
        either = f"`{one} | {two} = {first:04b} | {second:04b} = {first | second:04b}`"
        return [*lines, tr("{}: both are in the window. Accept.").format(either)]
    both = f"`{one} & {two} = {first:04b} & {second:04b} = {first & second:04b}`"
    if first & second:
        return [*lines, rejected(both, first & second)]
    return [*lines, tr("An end is outside, but {}. That decides nothing.").format(both)]


def rejected(equation: str, shared: int) -> str:
    sides = tr(" and the ").join(name for side, name in BORDERS.items() if side & shared & SIDES)
    return tr("{}: both are beyond the {} border. Reject.").format(equation, sides)


def with_result(step: Step, episode: Episode) -> Step:
    """Return an edge's last step, with what comes out."""
    added = episode.added
    if len(added) == 2 and added[0].place == added[1].place:
        step = step._replace(lines=[*step.lines, tr("That is a single point, with no length.")])
    return step._replace(added=added)
