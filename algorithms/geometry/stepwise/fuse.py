"""Holds clipped polygon parts until they are untangled, and finds those that rounding joined."""

from __future__ import annotations

import numpy as np

from ...classic.exact import turn
from ...classic.pacing import paced
from ...classic.vertex import Edge, Place, Vertex
from ...classic.window import Window
from ..shapes.paths import Paths
from ..shapes.ranges import owners
from ..shapes.rings import meetings, turns
from ..shapes.shape import Array, Part
from .touches import source_edge
from .untangle import Outline


class PartOutline(Outline):
    """The `Outline` of one clipped polygon part, with its interior on the right of every chain."""

    def __init__(self, window: Window, part: int, is_whole: bool = False) -> None:
        super().__init__(window)
        self.part = part
        self.is_whole = is_whole
        self.untouched: list[Array] = []
        # The algorithm's own rings, each in the direction of its source.
        self.bridged: list[list[Vertex]] = []


def fused_by_rounding(polygons: list[PartOutline], parts: list[Part]) -> set[int]:
    """Return the parts that now share an edge, where the input had a hair's breadth between."""
    sources: dict[tuple[Place, Place], tuple[int, Edge]] = {}
    fused: set[int] = set()
    for polygon in paced(polygons):
        for first, last in (chain for chain in polygon.chains if len(chain) == 2):
            edge = source_edge(first, last)
            sources[first.place, last.place] = here = polygon.part, edge
            other_part, other_edge = sources.get((last.place, first.place), here)
            if other_part != polygon.part and any(turn(*edge, end) for end in other_edge):
                fused |= {polygon.part, other_part}
    # Parts that overlap were invalid, and as one polygon they would leave the overlap blank.
    return set() if fused and overlap([parts[part] for part in fused]) else fused


def merged(polygons: list[PartOutline]) -> PartOutline:
    whole = PartOutline(polygons[0].window, polygons[0].part)
    for polygon in polygons:
        whole.chains += polygon.chains
        whole.stops.update(polygon.stops)
        whole.winding += polygon.winding
        whole.untouched += polygon.untouched
    return whole


def overlap(parts: list[Part]) -> bool:
    """Return whether the edges of any of these polygons cross another's."""
    rings = Paths.of([ring for part in parts for ring in part])
    owner = owners(list(map(len, parts)))
    return any(
        (turns(a, b, c) * turns(a, b, d) * turns(c, d, a) * turns(c, d, b)).any()
        for a, b, c, d, _ in meetings(rings, owner, np.full_like(owner, len(parts)))
    )
