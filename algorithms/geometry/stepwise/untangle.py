"""Turns the algorithms' rings, with their bridges along the border, into simple loops.

Edges along the border cancel in opposite pairs, across shell and holes. What is left of the
border joins the chains that run inside the window.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cmp_to_key
from typing import NamedTuple

from ...classic.exact import turn
from ...classic.pacing import paced
from ...classic.vertex import Place, Vertex
from ...classic.window import Window, X, Y

Chain = list[Vertex]


class TangledError(Exception):
    """The rings cross each other or themselves, so no simple loops can stand for them."""


class Loop(NamedTuple):
    """A closed ring, with the polygon on its right. In a clip, one along the border is a shell."""

    vertices: list[Vertex]
    along_border: bool


class CoveredBorder(NamedTuple):
    stretches: list[Chain]
    # Whether the chains run against them.
    is_reversed: bool


class Outline:
    """Clipped rings, split at the window's border into chains of vertices that run inside it."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.chains: list[Chain] = []
        # The vertices on the border.
        self.stops: dict[Place, Vertex] = {}
        # How often the rings run up the border from its lower left corner, less how often down.
        self.winding = 0

    def add(self, ring: list[Vertex]) -> bool:
        """Split a clipped ring into chains and add them. Return whether it shows in the window."""
        xmin, ymin, xmax, ymax = self.window
        on_border = [
            index for index, v in enumerate(ring) if v.x in (xmin, xmax) or v.y in (ymin, ymax)
        ]
        if not on_border:
            if ring:
                self.chains.append([*ring, ring[0]])
            return bool(ring)

        chains, winding = [], 0
        begin = on_border[-1] - len(ring)
        for end in paced(on_border):
            (x0, y0), (x, y) = ring[begin].place, ring[end].place
            self.add_stop(ring[end])
            is_one_edge = end - begin == 1
            if is_one_edge and x0 == x == xmin:
                winding += (y0 == ymin) - (y == ymin)
            elif not (is_one_edge and (x0 == x == xmax or (y0 == y and y in (ymin, ymax)))):
                chains.append(
                    ring[begin : end + 1] if begin >= 0 else ring[begin:] + ring[: end + 1]
                )
            begin = end
        self.chains += chains
        self.winding += winding
        return bool(chains or winding % 2)

    def add_stop(self, vertex: Vertex) -> None:
        if not vertex.is_corner and _is_better_stop(vertex, self.stops.get(vertex.place)):
            self.stops[vertex.place] = vertex

    def loops(self) -> list[Loop]:
        """Join the chains and the border into loops, or raise TangledError."""
        stretches, is_reversed = self.covered_border()
        chains = [chain[::-1] for chain in self.chains] if is_reversed else self.chains
        return traced(stretches, chains)

    def covered_border(self) -> CoveredBorder:
        """Return the stretches of border that are left when opposite edges have cancelled."""
        xmin, ymin, xmax, ymax = self.window
        stops, winding = self.stops, self.winding
        arrivals: dict[Place, int] = {}
        for chain in paced(self.chains):
            first, last = chain[0].place, chain[-1].place
            arrivals[first] = arrivals.get(first, 0) - 1
            arrivals[last] = arrivals.get(last, 0) + 1

        # In sorted order, the left and top sides run clockwise and the other two against it.
        ordered = sorted({(xmin, ymin), (xmin, ymax), (xmax, ymin), (xmax, ymax), *stops})
        clockwise: list[Place] = []
        back: list[Place] = []
        for place in ordered:
            (clockwise if place[X] == xmin or place[Y] == ymax else back).append(place)
        clockwise += reversed(back)

        stretches, lowest, highest = [], winding, winding
        stretch = [stops.get(ordered[0]) or Vertex(xmin, ymin)] if winding % 2 else []
        for place in paced(clockwise[1:] + clockwise[:1]):
            if stretch:
                stretch.append(stops.get(place) or Vertex(*place))
            if place in arrivals:
                if stretch:
                    stretches.append(stretch)
                winding += arrivals[place]
                lowest, highest = min(lowest, winding), max(highest, winding)
                stretch = [stops[place]] if winding % 2 else []
        if len(stretch) > 1:
            stretches.append(stretch)
        if highest - lowest > 1:
            raise TangledError
        return CoveredBorder(stretches, highest > lowest and lowest % 2 == 1)


def traced(stretches: list[Chain], chains: list[Chain]) -> list[Loop]:
    """Join border stretches and chains into loops. Both must have the polygon on their right."""
    return list(_trace(stretches, _without_opposite_pairs(chains)))


def without_hole_touches(loops: list[Loop], window: Window) -> list[Loop]:
    """Drop shell vertices where a shell runs straight along the border past a hole's tip."""
    tips = {
        v.place for vertices, along_border in paced(loops) if not along_border for v in vertices
    }
    if not tips:
        return loops

    def is_idle(before: Vertex, vertex: Vertex, after: Vertex) -> bool:
        return vertex.place in tips and any(
            before.place[axis] == vertex.place[axis] == after.place[axis] in window[axis::2]
            for axis in (X, Y)
        )

    def straightened(ring: list[Vertex]) -> list[Vertex]:
        threes = zip(ring[-1:] + ring, ring, ring[1:] + ring[:1])
        kept = [vertex for before, vertex, after in threes if not is_idle(before, vertex, after)]
        return [*kept, kept[0]]

    return [Loop(straightened(v[:-1]), True) if along else Loop(v, False) for v, along in loops]


def _is_better_stop(vertex: Vertex, known: Vertex | None) -> bool:
    """Return whether to replace `known`. An input vertex beats a cut, whichever came first."""
    return known is None or (
        vertex.is_input and (not known.is_input or vertex.number < known.number)
    )


def _without_opposite_pairs(chains: list[Chain]) -> list[Chain]:
    """Drop pairs of opposite one-edge chains, which are slivers that rounding has flattened."""
    if len(chains) < 2:
        return chains
    kept: list[Chain] = []
    edges: dict[tuple[Place, Place], list[Chain]] = {}
    for chain in paced(chains):
        if len(chain) > 2:
            kept.append(chain)
        elif opposite := edges.get((chain[1].place, chain[0].place)):
            opposite.pop()
        else:
            edges.setdefault((chain[0].place, chain[1].place), []).append(chain)
    return kept + [chain for same in edges.values() for chain in same]


def _trace(stretches: list[Chain], chains: list[Chain]) -> Iterator[Loop]:
    """Follow the boundary, and close a loop whenever it comes back to a place on its way."""
    if len(chains) > 1:
        chains.sort(
            key=lambda chain: (chain[0].place, chain[1].place)
        )  # The same for every method.
    ways = stretches + chains
    leaving: dict[Place, list[int]] = {}
    for number, way in enumerate(paced(ways)):
        leaving.setdefault(way[0].place, []).append(number)

    followed = [False] * len(ways)
    for first in paced(range(len(ways))):
        if followed[first]:
            continue
        trail: list[int] = []
        depth_at: dict[Place, int] = {}
        number = first
        while not followed[number]:
            followed[number] = True
            way = ways[number]
            depth_at[way[0].place] = len(trail)
            trail.append(number)
            place = way[-1].place
            if place in depth_at:
                loop, trail[depth_at[place] :] = trail[depth_at[place] :], []
                vertices = []
                for member in loop:
                    del depth_at[ways[member][0].place]
                    vertices += ways[member][:-1]
                yield Loop([*vertices, vertices[0]], min(loop) < len(stretches))
            choices = leaving[place]
            number = choices[0] if len(choices) == 1 else _sharpest_right(way, choices, ways)
        if number != first:
            raise TangledError


def _sharpest_right(arriving: Chain, choices: Iterable[int], ways: list[Chain]) -> int:
    """Return the first way out that a ray meets, turning anticlockwise from the way in."""
    here = arriving[-1].place
    back = next((vertex.place for vertex in reversed(arriving) if vertex.place != here), here)

    def sector(point: Place) -> int:
        if side := turn(here, back, point):
            return 0 if side > 0 else 2
        return 3 if (point > here) == (back > here) else 1

    def compare(one: int, other: int) -> int:
        a, b = ways[one][1].place, ways[other][1].place
        return sector(a) - sector(b) or -turn(here, a, b)

    return min(choices, key=cmp_to_key(compare))
