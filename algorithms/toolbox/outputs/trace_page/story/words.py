"""Names and describes the points, borders and intersections of one clip."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .....classic.events import Crossing
from .....classic.vertex import Edge, Place, Vertex
from .....classic.window import ABOVE, BELOW, LEFT, RIGHT, Window, X, Y
from ....common.text import tr
from .figures import INTERPOLATION, Figure, Number, worked_out
from .steps import Mark, line

BORDERS = {LEFT: tr("left"), RIGHT: tr("right"), BELOW: tr("bottom"), ABOVE: tr("top")}
# In the order of `Window.corners`.
CORNERS = tr("lower left"), tr("upper left"), tr("upper right"), tr("lower right")
_REGIONS = {
    0: tr("in the window"),
    LEFT: tr("left of the window"),
    RIGHT: tr("right of the window"),
    BELOW: tr("below the window"),
    ABOVE: tr("above the window"),
    LEFT | BELOW: tr("left and below"),
    LEFT | ABOVE: tr("left and above"),
    RIGHT | BELOW: tr("right and below"),
    RIGHT | ABOVE: tr("right and above"),
}
SIDES = LEFT | RIGHT | BELOW | ABOVE


class Words:
    """Writes one clip's points as text. The input's vertices are P1, P2, …, and cuts I1, I2, …."""

    def __init__(
        self, window: Window, detail: float, vertices: Sequence[Vertex], cuts: Sequence[Vertex]
    ) -> None:
        """Choose decimals that give `detail` four digits, and the least gap to a border two."""
        places = np.array([vertex.place for vertex in (*vertices, *cuts)], float)
        distances = abs(np.tile(places, 2) - window)
        least = float(distances[distances > 0].min(initial=window.size))
        digits = (min(window.size, detail) or window.size, 4), (least, 2)
        decimals = (count - 1 - math.floor(math.log10(min(size, 1e300))) for size, count in digits)
        self.window, self.decimals = window, min(max(*decimals, 0), 15)
        self._names = {id(cut): f"I{number}" for number, cut in enumerate(cuts, 1)}

    def figure(self, value: Number) -> Figure:
        return Figure.rounded(value, self.decimals)

    def name(self, vertex: Vertex) -> str:
        return f"P{vertex.number + 1}" if vertex.is_input else self._names.get(id(vertex), "")

    def place(self, place: Sequence[Number]) -> str:
        return "({}, {})".format(*map(self.figure, place))

    def vertex(self, vertex: Vertex) -> str:
        return f"{self.name(vertex)} {self.place(vertex.place)}".lstrip()

    def briefly(self, vertex: Vertex) -> str:
        return self.name(vertex) or self.place(vertex.place)

    def corner(self, place: Place) -> str:
        name = CORNERS[self.window.corners.index(place)]
        return tr("the {} corner {}").format(name, self.place(place))

    def region(self, vertex: Vertex, code: int) -> str:
        return tr("{} is {}").format(self.vertex(vertex), _REGIONS[code & SIDES])

    def border(self, axis: int, at: float) -> str:
        side = ((LEFT, RIGHT), (BELOW, ABOVE))[axis][at != self.window[axis]]
        return tr("the {} border, {} = {}").format(BORDERS[side], "xy"[axis], self.figure(at))

    def crossing(self, told: Crossing) -> str:
        """Return a sentence on how an intersection is worked out."""
        point, axis = told.point, told.axis
        if point.is_input:
            return tr("That is at {} itself, so nothing is worked out.").format(self.vertex(point))
        if point.cut is None:
            text = tr("This edge runs along another border, so that is {}, a corner of the window.")
            return text.format(self.vertex(point))
        start, end, other = point.cut.start.place, point.cut.end.place, Y if axis == X else X
        operands = start[other], end[other], told.at, start[axis], end[axis]
        result = self.figure(point.place[other])
        equation = worked_out("xy"[other], INTERPOLATION, operands, result, self.decimals)
        ends = "–".join(map(self.vertex, point.cut[:2]))
        return tr("On {}, that is at {}: the point {}.").format(ends, equation, self.vertex(point))

    def dots(self, style: str, vertices: Iterable[Vertex]) -> list[Mark]:
        return [Mark(style, [[vertex.place]], self.name(vertex)) for vertex in vertices]

    def by_role(self, vertices: Iterable[Vertex]) -> list[Mark]:
        """Return a mark for each vertex, styled as an input vertex, a cut or a window corner."""
        styles = (
            ("kept" if v.is_input else "corner" if v.is_corner else "cut", v) for v in vertices
        )
        return [Mark(style, [[vertex.place]], self.name(vertex)) for style, vertex in styles]

    def edge_marks(self, edge: Edge) -> list[Mark]:
        return [line("edge", edge), *self.dots("end", edge)]
