"""Rings taken apart at a window's border, as `Outline` does, but to keep what is outside."""

from __future__ import annotations

from collections import defaultdict

from ...classic.exact import turn
from ...classic.pacing import paced
from ...classic.vertex import Vertex, cut
from ...classic.window import Window, X, Y
from ..stepwise.untangle import Chain, Loop, Outline, traced


def noded(ring: list[Vertex], clipped: list[Vertex], window: Window) -> list[Vertex]:
    """Return a closed ring with the cut points from its `clipped` version inserted."""
    cuts: dict[int, list[Vertex]] = defaultdict(list)
    for vertex in paced(clipped):
        if vertex.cut:
            cuts[vertex.cut.start.number].append(vertex)
    corners, result = window.corners, ring[:1]
    regions = [window.region(vertex.x, vertex.y) for vertex in paced(ring)]
    for start, end, one, other in zip(paced(ring), ring[1:], regions, regions[1:]):
        if (one or other) and not one & other:
            along, on_edge = X if start.x != end.x else Y, cuts.get(start.number, [])
            # An algorithm need not report an edge that only passes through a corner.
            low, high = sorted((start.place[along], end.place[along]))
            for corner in corners:
                if low < corner[along] < high and not turn(start, end, corner):
                    on_edge.append(cut(start, end, along, corner[along]))
            signs = (1 if end.x > start.x else -1), (1 if end.y > start.y else -1)
            places = {v.place: v for v in on_edge if v.place not in (start.place, end.place)}
            result += sorted(places.values(), key=lambda v: (signs[X] * v.x, signs[Y] * v.y))
        result.append(end)
    return result


class Surround(Outline):
    """An `Outline` of the chains outside the window, kept backwards to fit the clockwise border."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        # Whether an edge runs through the window, and how many along its left side at the bottom.
        self._is_entered, self._along_left = False, 0

    @property
    def is_apart(self) -> bool:
        """Whether the polygon at most touches the window."""
        return not self._is_entered and (self.winding + self._along_left) % 2 == 0

    def add_noded(self, ring: list[Vertex]) -> list[Chain]:
        """Add a closed ring with its polygon on the right. Return its outside chains, in order."""
        xmin, ymin, xmax, ymax = window = self.window
        is_out = [bool(window.region(vertex.x, vertex.y)) for vertex in paced(ring)]
        chains: list[Chain] = []
        for a, b, a_is_out, b_is_out in zip(paced(ring), ring[1:], is_out, is_out[1:]):
            rises = (a.y > ymin) != (b.y > ymin)
            if a_is_out or b_is_out:
                if not (a_is_out and chains):
                    chains.append([a])
                chains[-1].append(b)
                if rises:  # It may cross a ray to the left from just above the corner.
                    low, high = (a, b) if a.y < b.y else (b, a)
                    self.winding ^= (turn(low, high, (xmin, ymin)) or high.x - xmin) < 0
            elif a.x == b.x in (xmin, xmax) or a.y == b.y in (ymin, ymax):
                self._along_left += rises and a.x == xmin
            else:
                self._is_entered = True
            if not a_is_out and (a.x in (xmin, xmax) or a.y in (ymin, ymax)):
                self.add_stop(a)
        if is_out[0] and len(chains) > 1:  # The first and last vertices are one, and both stay.
            chains[0] = chains.pop() + chains[0]
        elif is_out[0] and chains:
            chains[0].append(ring[0])
        return chains

    def loops_with(self, chains: list[Chain]) -> list[Loop]:
        """Join chains and the border into loops, or raise TangledError."""
        self.chains = [chain[::-1] for chain in chains]
        covered = self.covered_border()
        backwards = [stretch[::-1] for stretch in covered.stretches]
        return traced(backwards, self.chains if covered.is_reversed else chains)


def bridged(chains: list[Chain], window: Window) -> list[Vertex]:
    """Close one ring's chains clockwise along the border, however tangled they are."""
    ring, corners = [], corners_of(window)
    for chain, following in zip(paced(chains), chains[1:] + chains[:1]):
        ring += chain
        if chain[-1].place != following[0].place:
            leaves, enters = _round(chain[-1], window), _round(following[0], window)
            sides = range(leaves[0] + 1, enters[0] + 1 + 4 * (enters < leaves))
            ring += (corners[side % 4] for side in sides)
    return ring if ring[-1].place == ring[0].place else [*ring, ring[0]]


def corners_of(window: Window) -> list[Vertex]:
    return [Vertex(x, y) for x, y in window.corners]


def _round(vertex: Vertex, window: Window) -> tuple[int, float]:
    """Return a border vertex's side, clockwise from the left one, and its position along it."""
    (x, y), (xmin, _, xmax, ymax) = vertex.place, window
    return (0, y) if x == xmin else (1, x) if y == ymax else (2, -y) if x == xmax else (3, -x)
