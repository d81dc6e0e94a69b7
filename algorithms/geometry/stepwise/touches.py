"""Finds where a polygon's vertices touch its edges, and keeps those touches through a cut.

Two things can go wrong at a touch. Rounding a cut point swings its edge, which may then pass on
the wrong side of a vertex. And once two rings meet the border, a touch between rings can be all
that joins two pieces. Both are cured by making the vertex a junction of the edge.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ...classic.exact import cross, turn
from ...classic.pacing import paced
from ...classic.vertex import Edge, Vertex
from ...classic.window import Window, X, Y
from ..shapes.boxes import Boxes, overlaps, overlaps_across
from ..shapes.flat import FlatShape
from ..shapes.shape import Indices
from .thin import crossing_edges

# Rounding moves an edge by less than this fraction of its coordinates, with room to spare.
_NEAR = 16 * math.ulp(1.0)

# An edge and a vertex by index, then the edge's ends and the vertex as points.
_Candidate = tuple[Any, ...]


class Touches:
    """The vertices of a polygon shape that lie on an edge, or within rounding error of one."""

    def __init__(self, flat: FlatShape, crossing: list[int]) -> None:
        self._flat = flat
        self._beside: dict[int, list[Vertex]] = {}
        self.junctions: set[int] = set()
        self.rings: set[int] = set()
        if not crossing:
            return

        pairs = self._touching(_beside_edges(flat, crossing))
        if not pairs and len(flat.arrays) == len(flat.shape.parts):
            return
        part_of, path_of = flat.part_of, flat.path_of
        across_parts = any(part_of[path_of(a)] != part_of[path_of(b)] for a, b in pairs)
        if across_parts or _cuts_two_rings_of_a_part(flat, crossing):
            pairs |= self._touching(_between_rings(flat, across_parts))
        for edge, index in paced(sorted(pairs)):
            self._add(edge, index)

    def needed(self) -> set[int]:
        """The vertices that thinning must keep: touched edges, junctions and their neighbours."""
        near = {index + step for index in self.junctions for step in (-1, 0, 1)}
        near.update(edge + step for edge in self._beside for step in (0, 1))
        return near - {-1, len(self._flat.rows)}

    def split(self, chain: list[Vertex]) -> Iterator[list[Vertex]]:
        """Lead a chain through the vertices that touch it, and divide it at every junction."""
        piece = [chain[0]]
        for first, last in zip(paced(chain), chain[1:]):
            start, end = edge = source_edge(first, last)
            if abs(start[2] - end[2]) == 1 and (near := self._beside.get(min(start[2], end[2]))):
                for junction in _taut(first, last, edge, near):
                    yield [*piece, junction]
                    piece = [junction]
            piece.append(last)
            if type(last[2]) is int and last[2] in self.junctions:
                yield piece
                piece = [last]
        if len(piece) > 1:
            yield piece

    def _touching(self, candidates: Iterable[_Candidate]) -> set[tuple[int, int]]:
        pairs = set()
        for edge, index, (x0, y0), (x1, y1), (x, y) in candidates:
            run, rise = x1 - x0, y1 - y0
            slack = abs(run) * max(abs(y0), abs(y1)) + abs(rise) * max(abs(x0), abs(x1))
            is_clear = abs(run * (y - y0) - rise * (x - x0)) > _NEAR * slack
            if not is_clear and self._twin(index) not in (edge, edge + 1):
                pairs.add((edge, index))
        return pairs

    def _add(self, edge: int, index: int) -> None:
        flat = self._flat
        start, end, point = flat.rows[[edge, edge + 1, index], :2].tolist()
        junctions = [index]
        if point in (start, end):
            junctions.append(edge if point == start else edge + 1)
        else:
            self._beside.setdefault(edge, []).append((point[0], point[1], index))
        self.junctions.update(junctions, map(self._twin, junctions))
        self.rings.update((flat.path_of(edge), flat.path_of(index)))

    def _twin(self, index: int) -> int:
        """A ring's first and last vertices are one point: return the other of the two."""
        ring = self._flat.path_of(index)
        first, last = self._flat.first_vertex[ring], self._flat.first_vertex[ring + 1] - 1
        return last if index == first else first if index == last else index


def undisturbed(flat: FlatShape, window: Window) -> Window | None:
    """Return the middle of a window, which no cut edge of a finite shape reaches."""
    edges = np.array(crossing_edges(flat, window[::2], window[1::2]))
    if not len(edges):
        return window
    longest = abs(flat.rows.take(edges + 1, axis=0) - flat.rows.take(edges, axis=0)).max()
    core = window.widened(-2 * float(longest))
    return core if core.xmin < core.xmax and core.ymin < core.ymax else None


def source_edge(first: Vertex, last: Vertex) -> Edge:
    """Return the input edge that a clipped edge is part of."""
    for _, _, origin in (first, last):
        if type(origin) is tuple:
            return origin[0], origin[1]
    return first, last


def _beside_edges(flat: FlatShape, crossing: list[int]) -> Iterator[_Candidate]:
    """Yield edges with the vertices in their boxes, other than their own ends."""
    if flat.columns:
        xs, ys = flat.columns
        order = sorted(range(len(xs)), key=xs.__getitem__)
        sorted_xs = sorted(xs)
        for edge in crossing:
            x0, x1, y0, y1 = xs[edge], xs[edge + 1], ys[edge], ys[edge + 1]
            left, right = (x0, x1) if x0 < x1 else (x1, x0)
            low, high = (y0, y1) if y0 < y1 else (y1, y0)
            for index in order[bisect_left(sorted_xs, left) : bisect_right(sorted_xs, right)]:
                if low <= ys[index] <= high and not 0 <= index - edge <= 1:
                    yield edge, index, (x0, y0), (x1, y1), (xs[index], ys[index])
        return

    rows, edges = flat.rows, np.array(crossing)
    boxes = Boxes.of_edges(rows, edges)
    nearby = None
    if flat.spans is not None:
        is_near = np.zeros(flat.spans.size, bool)
        for spans, _ in overlaps(flat.spans, boxes):
            is_near[spans] = True
        nearby = flat.vertices_in(is_near.nonzero()[0])
        rows = rows.take(nearby, axis=0)
    for i, j in overlaps(boxes, Boxes.of_points(rows)):
        found, indices = edges[i], j if nearby is None else nearby[j]
        others = ((indices - found) >> 1).nonzero()[0]
        if len(others):
            yield from _candidates(flat, found[others], indices[others])


def _candidates(flat: FlatShape, edges: Indices, indices: Indices) -> Iterator[_Candidate]:
    points = flat.rows.take((edges, edges + 1, indices), axis=0)[..., :2]
    return zip(edges.tolist(), indices.tolist(), *points.tolist())


def _cuts_two_rings_of_a_part(flat: FlatShape, crossing: list[int]) -> bool:
    rings = {flat.path_of(edge) for edge in crossing}
    return max(Counter(flat.part_of[ring] for ring in rings).values()) > 1


def _between_rings(flat: FlatShape, across_parts: bool) -> Iterator[_Candidate]:
    """Yield edges with the vertices of other rings in their boxes."""
    rows, firsts = flat.rows, np.array(flat.first_vertex)
    edges = np.delete(np.arange(len(rows)), firsts[1:] - 1)
    ring = np.repeat(np.arange(len(flat.arrays)), np.diff(firsts) - 1)
    if across_parts:
        last_partner = np.full(len(ring), len(flat.arrays))
    else:
        last_partner = (np.array(flat.first_path)[1:] - 1)[flat.part_of][ring]
    boxes = Boxes.of_edges(rows, edges)
    for i, j in overlaps_across(boxes, ring, last_partner):
        for own, other in ((i, j), (j, i)):
            for indices in (edges[other], edges[other] + 1):
                (low, high), points = boxes.take(own), rows.take(indices, axis=0).T[:2]
                inside = ((low <= points) & (points <= high)).all(axis=0)
                yield from _candidates(flat, edges[own[inside]], indices[inside])


def _taut(first: Vertex, last: Vertex, edge: Edge, near: list[Vertex]) -> list[Vertex]:
    """Return the vertices that a string from `first` to `last` must bend round or pass through.

    The string leaves each nearby vertex on the side where the uncut edge had it.
    """
    start, end = edge
    rise, run = end[1] - start[1], end[0] - start[0]
    axis = X if abs(run) >= abs(rise) else Y
    onward = 1 if (last[axis] > first[axis]) == (end[axis] > start[axis]) else -1
    if first[axis] == last[axis]:
        onward = (
            1 if (last[1 - axis] > first[1 - axis]) == (end[1 - axis] > start[1 - axis]) else -1
        )
    sided = [(vertex, onward * turn(start, end, vertex)) for vertex in near]

    bends: list[Vertex] = []
    pending = [(first, last, sided)]
    while pending:
        a, b, sided = pending.pop()
        box = Window.around([a[:2] * 2, b[:2] * 2])
        sided = [
            (vertex, side)
            for vertex, side in sided
            if not box.region(vertex[0], vertex[1]) and vertex[:2] not in (a[:2], b[:2])
        ]
        wrong = [vertex for vertex, side in sided if side * turn(a, b, vertex) <= 0]
        if not wrong:
            bends.append(b)
            continue
        # Of those equally far from the string, the middle one halves the work that is left.
        distances = [abs(Fraction(*cross(a, b, vertex))) for vertex in wrong]
        greatest = max(distances)
        furthest = sorted(v[:2] for v, distance in zip(wrong, distances) if distance == greatest)
        bend = (*furthest[len(furthest) // 2], (start, end, axis))
        pending += (bend, b, sided), (a, bend, sided)
    return bends[:-1]
