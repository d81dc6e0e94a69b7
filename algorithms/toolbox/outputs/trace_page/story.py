"""What a trace is made of: steps, each with a sentence and the marks to draw for it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....classic.vertex import Edge, Place, Vertex
from ....classic.window import ABOVE, BELOW, LEFT, RIGHT, Window, X, Y
from ...common.text import tr

BORDERS = {LEFT: tr("left"), RIGHT: tr("right"), BELOW: tr("bottom"), ABOVE: tr("top")}
_MOST_LISTED = 8


class Mark(NamedTuple):
    """A line, rings or points to draw in a picture. `style` is a CSS class of the page."""

    style: str
    # Each is an array of x and y, or a list of places or of vertices.
    paths: Sequence[Any]
    label: str = ""


class Step(NamedTuple):
    title: str
    text: str
    marks: Sequence[Mark] = ()
    # The drawing closes in on this edge, if it would otherwise be too small to see.
    focus: Edge | None = None


class Episode(NamedTuple):
    """The work on one edge. Its steps are put into words only if they are shown."""

    edge: Edge
    steps: Callable[[], list[Step]]
    # Whether it adds a corner of the window at which the ring was not already.
    turns: bool = False


class Words(NamedTuple):
    """Formats one clip's points and borders as text, with enough decimals to tell them apart."""

    window: Window
    decimals: int

    @classmethod
    def fitted_to(cls, window: Window, detail: float, vertices: Sequence[Vertex]) -> Words:
        """Return Words that give `detail` four digits, and the least distance to a border two."""
        places = np.array([vertex.place for vertex in vertices], float)
        distances = abs(np.tile(places, 2) - window)
        least = float(distances[distances > 0].min(initial=window.size))
        digits = (min(window.size, detail) or window.size, 4), (least, 2)
        decimals = (count - 1 - math.floor(math.log10(min(size, 1e300))) for size, count in digits)
        return cls(window, min(max(*decimals, 0), 15))

    def number(self, value: float) -> str:
        text = f"{round(value, self.decimals) + 0.0:.{self.decimals}f}"
        return typeset(text.rstrip("0").rstrip(".") if self.decimals else text)

    def place(self, place: Place) -> str:
        return "({}, {})".format(*map(self.number, place))

    def vertex(self, vertex: Vertex) -> str:
        return f"{name_of(vertex)} {self.place(vertex.place)}".lstrip()

    def listed(self, vertices: Sequence[Vertex], in_full: bool = True) -> str:
        """Return the first few vertices as text. Without `in_full`, the input's get names only."""
        names = [
            self.vertex(v) if in_full or not v.is_input else name_of(v)
            for v in vertices[:_MOST_LISTED]
        ]
        more = len(vertices) - len(names)
        return ", ".join(names) + (tr(" and {:,} more").format(more) if more else "") or tr("none")

    def border(self, side: int) -> str:
        axis, at = self.line_of(side)
        return tr("the {} border, {} = {}").format(BORDERS[side], "xy"[axis], self.number(at))

    def line_of(self, side: int) -> tuple[int, float]:
        xmin, ymin, xmax, ymax = self.window
        return {LEFT: (X, xmin), RIGHT: (X, xmax), BELOW: (Y, ymin), ABOVE: (Y, ymax)}[side]

    def side_under(self, vertex: Vertex, code: int = 15) -> int:
        """Return the border that a cut lies on, among those of a region code."""
        lines = {side: self.line_of(side) for side in BORDERS if side & code}
        return next(
            side
            for side, (axis, at) in lines.items()
            if vertex.place[axis] == at and (vertex.cut is None or vertex.cut.axis == axis)
        )


def typeset(number: str) -> str:
    """Return a number's text with the typographic signs for minus and infinity."""
    return number.replace("inf", "∞").replace("-", "−")


def name_of(vertex: Vertex) -> str:
    return f"P{vertex.number + 1}" if vertex.is_input else ""


def bits(code: int) -> str:
    return f"{code & 15:04b}"


def title_of(edge: Edge) -> str:
    return tr("Edge {}–{}").format(*map(name_of, edge))


def line(style: str, vertices: Iterable[Vertex]) -> Mark:
    return Mark(style, [list(vertices)])


def dots(style: str, vertices: Iterable[Vertex]) -> list[Mark]:
    return [Mark(style, [[vertex.place]], name_of(vertex)) for vertex in vertices]


def by_role(vertices: Iterable[Vertex]) -> list[Mark]:
    """Return a mark for each output vertex, styled as an input vertex, a cut or a window corner."""
    return [
        Mark("kept" if v.is_input else "corner" if v.is_corner else "cut", [[v.place]])
        for v in vertices
    ]


def edge_marks(edge: Edge) -> list[Mark]:
    return [line("edge", edge), *dots("end", edge)]
