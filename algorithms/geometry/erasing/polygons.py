"""Erases a window from polygons: cuts each ring as the clip does, and joins the chains outside."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container
from contextlib import suppress
from itertools import filterfalse, groupby, permutations
from typing import NamedTuple

import numpy as np

from ...classic.exact import turn
from ...classic.pacing import paced
from ...classic.vertex import Place, RingClipper, Vertex
from ...classic.window import Window, X, Y
from ..shapes.boxes import Boxes, overlaps
from ..shapes.flat import FlatShape
from ..shapes.rings import CLOCKWISE, direction
from ..shapes.shape import Array, Indices, Part
from ..stepwise.fuse import overlap
from ..stepwise.nest import nest
from ..stepwise.refill import Refill
from ..stepwise.thin import ThinPath, thin
from ..stepwise.touches import Touches
from ..stepwise.untangle import Chain, TangledError
from .outline import Surround, bridged, corners_of, noded


def outside(flat: FlatShape, window: Window, clip_ring: RingClipper) -> list[Part]:
    """Return what is outside a window. Parts that at most touch it stay the same objects."""
    parts = flat.shape.parts
    if window.misses(flat.box):
        return parts
    if len(parts) == 1 and not window.contains(flat.box):
        return _PolygonEraser(flat, window, clip_ring).rests()[0]
    boxes = flat.boxes.merged(np.array(flat.first_path[:-1], np.int64))
    frame = Boxes.of_windows([window])
    is_within = frame.contain(boxes)
    rests = [[] if within else [part] for part, within in zip(parts, is_within.tolist())]
    is_near = frame.meet(boxes)
    # A part that lies beside a cut edge may have to bend it.
    edges = Boxes.of_edges(flat.rows, _crossing(flat, window))
    for part, _ in overlaps(boxes, edges.take(frame.meet(edges).nonzero()[0])):
        is_near[part] = True
    if near := (is_near & ~is_within).nonzero()[0].tolist():
        if len(near) < len(parts):
            flat = FlatShape(flat.shape.with_parts([parts[number] for number in near]))
        for number, rest in zip(near, _PolygonEraser(flat, window, clip_ring).rests()):
            rests[number] = rest
    return [part for rest in rests for part in rest]


def _crossing(flat: FlatShape, window: Window) -> Indices:
    return flat.edges_meeting(np.array(window[X::2]), np.array(window[Y::2]))


def _only_by_rounding(vertex: Vertex, twin: Vertex) -> bool:
    """Return whether `vertex` is a cut that coincides with `twin` only because of rounding."""
    ends = [twin] if twin.cut is None else [twin.cut.start, twin.cut.end]
    edge = vertex.cut
    return edge is not None and any(turn(edge.start, edge.end, end) for end in ends)


class _Ring(NamedTuple):
    """A ring's thinned vertices, with the cut points among them and the polygon on their right."""

    number: int
    vertices: list[Vertex]


class _PolygonEraser:
    def __init__(self, flat: FlatShape, window: Window, clip_ring: RingClipper) -> None:
        self._flat, self._window, self._clip_ring = flat, window, clip_ring
        crossing = _crossing(flat, window)
        self._touches = Touches(flat, crossing)
        thinning = thin(flat, crossing, self._touches.needed())
        self._thinned, runs = thinning.kept, thinning.runs
        self._refill = Refill(flat.rows, flat.shape, runs)
        self._part_of: list[int] = flat.part_of.tolist()
        self._shells = set(flat.first_path)

    def rests(self) -> list[list[Part]]:
        """Return what is left of each part."""
        by_part = groupby(paced(self._thinned), lambda ring: self._part_of[ring.number])
        near = {part: list(map(self._noded, rings)) for part, rings in by_part}
        rests = [[part] for part in self._flat.shape.parts]
        cut = {part: rings for part, rings in near.items() if not self._surround(rings).is_apart}
        if len(near) > 1 and (fused := self._fused_by_rounding(near, cut)):
            with suppress(TangledError):
                joined = self._untangled([ring for part in fused for ring in near[part]])
                for part in fused:
                    rests[part] = joined if part == fused[0] else []
                    cut.pop(part, None)
        for part, rings in paced(cut.items()):
            try:
                rests[part] = self._untangled(rings)
            except TangledError:
                rests[part] = self._bridged(rings)
        return rests

    def _noded(self, ring: ThinPath) -> _Ring:
        number, vertices = ring
        if len(vertices) <= 2:  # It meets no border's line, and its direction does not matter.
            return _Ring(number, vertices)
        clockwise = vertices if self._flat.direction(number) == CLOCKWISE else vertices[::-1]
        with_cuts = noded(clockwise, self._clip_ring(clockwise, self._window), self._window)
        return _Ring(number, with_cuts if number in self._shells else with_cuts[::-1])

    def _surround(self, rings: list[_Ring]) -> Surround:
        surround = Surround(self._window)
        for _, vertices in paced(rings):
            surround.add_noded(vertices)
        return surround

    def _fused_by_rounding(self, near: dict[int, list[_Ring]], cut: Container[int]) -> list[int]:
        """Return the parts that are joined because rounding a cut closed the gap between them."""
        meeting: dict[Place, list[tuple[int, Vertex]]] = defaultdict(list)
        for part, rings in near.items():
            for vertex in (vertex for ring in rings for vertex in paced(ring.vertices)):
                meeting[vertex.place].append((part, vertex))
        fused = {
            part
            for there in meeting.values()
            for (one, vertex), (other, twin) in permutations(there, 2)
            if one != other and one in cut and _only_by_rounding(vertex, twin)
            for part in (one, other)
        }
        # Parts that overlap were invalid, and as one polygon they would leave the overlap blank.
        parts = [self._flat.shape.parts[part] for part in fused]
        return [] if fused and overlap(parts) else sorted(fused)

    def _untangled(self, rings: list[_Ring]) -> list[Part]:
        surround = Surround(self._window)
        chains: list[Chain] = []
        shells: list[Array] = []
        islands: list[Array] = []
        holes: list[Array] = []
        for number, vertices in paced(rings):
            own = surround.add_noded(vertices)
            if own and number not in self._touches.rings and self._is_clear(vertices):
                (islands if number in self._shells else holes).append(self._flat.arrays[number])
            else:
                chains += (piece for chain in own for piece in self._touches.split(chain))

        shell, chains = rings[0].number, list(filterfalse(self._refill.is_spike, paced(chains)))
        for vertices, along_border in paced(surround.loops_with(chains)):
            rows = self._refill(vertices, self._part_of[shell])
            turning = direction(rows)
            if not turning:
                raise TangledError
            wanted = self._flat.direction(shell) * (1 if turning == CLOCKWISE else -1)
            if turning != CLOCKWISE and not along_border:
                ring = self._ring_of(vertices[0])
                wanted = wanted if ring in self._shells else self._flat.direction(ring)
            kind = holes if turning != CLOCKWISE else shells if along_border else islands
            kind.append(rows[:: turning * wanted])
        junctions = {chain[0].place for chain in chains} | surround.stops.keys()
        return nest([], shells + islands, holes, junctions)

    def _bridged(self, rings: list[_Ring]) -> list[Part]:
        """Return rings closed along the border, which fill correctly (even-odd) however tangled."""
        part, closed = self._part_of[rings[0].number], []
        # The bridges need go no further than the polygon does.
        boxes = self._flat.boxes.take(np.array([ring.number for ring in rings], np.int64))
        window = self._window.within(boxes.around())
        for number, vertices in paced(rings):
            if self._is_clear(vertices):
                closed.append((vertices, self._flat.arrays[number]))
            elif chains := Surround(self._window).add_noded(vertices):
                is_turned = (number in self._shells) != (self._flat.direction(number) == CLOCKWISE)
                ring = bridged(chains, window)
                closed.append((ring, self._refill(ring[::-1] if is_turned else ring, part)))
        surround = Surround(window)
        for ring, _ in paced(closed):
            surround.add_noded(ring)
        if not surround.is_apart:  # The bridges go round the window.
            corners = corners_of(window)
            closed.append((corners, self._refill([*corners, corners[0]], part)))
        arrays = [rows for _, rows in closed if len(rows) > 3]
        return [arrays] if arrays else []

    def _is_clear(self, vertices: list[Vertex]) -> bool:
        return all(self._window.region(vertex.x, vertex.y) for vertex in vertices)

    def _ring_of(self, vertex: Vertex) -> int:
        number = vertex.cut.start.number if vertex.cut else vertex.number
        return int(self._flat.path_of(np.array(number, np.int64)))
