"""Keeps a vertex that touches a polygon's edge touching after a cut, by adding it to the edge."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ...classic.exact import cross, turn
from ...classic.pacing import paced
from ...classic.vertex import Cut, Edge, Vertex
from ...classic.window import Window, X, Y
from ..shapes.flat import FlatShape
from ..shapes.shape import Indices
from ..shapes.touching import touching


class Touches:
    def __init__(self, flat: FlatShape, crossing: Indices) -> None:
        self._flat = flat
        # The vertices that touch each edge, other than at its ends.
        self._beside: dict[int, list[Vertex]] = {}
        edges, vertices = touching(flat, crossing, flat.part_of, np.zeros_like(flat.part_of))
        self.rings: set[int] = set(flat.path_of(np.concatenate([edges, vertices])).tolist())
        self.junctions: set[int] = set()
        for edge, number in paced(sorted(set(zip(edges.tolist(), vertices.tolist())))):
            self._add(edge, number)
        # A ring's first and last vertices are one point.
        for ring in self.rings:
            twins = {int(flat.firsts[ring]), int(flat.lasts[ring])}
            if twins & self.junctions:
                self.junctions |= twins

    def needed(self) -> set[int]:
        """Return the vertices thinning must keep: touched edges' ends, junctions, neighbours."""
        near = {number + step for number in self.junctions for step in (-1, 0, 1)}
        near.update(edge + step for edge in self._beside for step in (0, 1))
        return near - {-1, len(self._flat.rows)}

    def split(self, chain: list[Vertex]) -> Iterator[list[Vertex]]:
        """Lead a chain through the vertices that touch it, and divide it at every junction."""
        piece = [chain[0]]
        for first, last in zip(paced(chain), chain[1:]):
            edge = source_edge(first, last)
            earlier, later = sorted((edge.start.number, edge.end.number))
            if later - earlier == 1 and (near := self._beside.get(earlier)):
                for junction in _taut(first, last, edge, near):
                    yield [*piece, junction]
                    piece = [junction]
            piece.append(last)
            if last.number in self.junctions:
                yield piece
                piece = [last]
        if len(piece) > 1:
            yield piece

    def _add(self, edge: int, number: int) -> None:
        start, end, point = self._flat.xy(np.array([edge, edge + 1, number], np.int64)).tolist()
        self.junctions.add(number)
        if point in (start, end):
            self.junctions.add(edge if point == start else edge + 1)
        else:
            self._beside.setdefault(edge, []).append(Vertex(point[X], point[Y], number))


def source_edge(first: Vertex, last: Vertex) -> Edge:
    """Return the input edge that a clipped edge is part of."""
    cut = first.cut or last.cut
    return Edge(cut.start, cut.end) if cut else Edge(first, last)


def _taut(first: Vertex, last: Vertex, edge: Edge, near: list[Vertex]) -> list[Vertex]:
    """Return the vertices that a string from `first` to `last` must bend round or pass through.

    The string leaves each nearby vertex on the side where the uncut edge had it.
    """
    start, end = edge
    axis = X if abs(end.x - start.x) >= abs(end.y - start.y) else Y
    along = axis if first.place[axis] != last.place[axis] else 1 - axis
    is_onward = (last.place[along] > first.place[along]) == (end.place[along] > start.place[along])
    sided = [(vertex, turn(start, end, vertex) * (1 if is_onward else -1)) for vertex in near]

    bends: list[Vertex] = []
    pending = [(first, last, sided)]
    while pending:
        a, b, sided = pending.pop()
        box = Window.around([a.place + a.place, b.place + b.place])
        sided = [
            (vertex, side)
            for vertex, side in sided
            if not box.region(*vertex.place) and vertex.place not in (a.place, b.place)
        ]
        wrong = [vertex for vertex, side in sided if side * turn(a, b, vertex) <= 0]
        if not wrong:
            bends.append(b)
            continue
        # Of those equally far from the string, the middle one halves the work that is left.
        distances = [abs(Fraction(*cross(a, b, vertex))) for vertex in wrong]
        greatest = max(distances)
        furthest = sorted(v.place for v, distance in zip(wrong, distances) if distance == greatest)
        bend = Vertex(*furthest[len(furthest) // 2], cut=Cut(start, end, axis))
        pending += (bend, b, sided), (a, bend, sided)
    return bends[:-1]
