"""Clips the polygons of a shape: turn each ring clockwise, clip it, untangle, turn back."""

from __future__ import annotations

from contextlib import suppress
from enum import IntEnum
from itertools import filterfalse, groupby
from operator import eq

import numpy as np

from ...classic.pacing import paced
from ...classic.vertex import RingClipper, Vertex
from ...classic.window import Window
from ..shapes.flat import FlatShape
from ..shapes.rings import CLOCKWISE, direction
from ..shapes.shape import Array, Indices, Part
from ..tiles.tiling import TileBlock
from .fuse import PartOutline, fused_by_rounding, merged
from .nest import nest
from .refill import Refill
from .thin import Thinned, thin
from .touches import Touches, source_edge
from .untangle import TangledError, without_hole_touches


class _Position(IntEnum):
    """Where a ring's bounding box lies relative to the window."""

    INSIDE = 0
    ON_THE_BORDER = 1
    ACROSS = 2
    BEYOND = 3


class PolygonClipper:
    def __init__(
        self, flat: FlatShape, crossing: Indices, clip_ring: RingClipper, has_neighbours: bool
    ) -> None:
        # Between tiles every vertex on a border stays, so that the two sides match.
        self._has_neighbours = has_neighbours
        self._flat = flat
        self._part_of: list[int] = flat.part_of.tolist()
        self._clip_ring = clip_ring
        self._touches = Touches(flat, crossing)
        thinning = thin(flat, crossing, self._touches.needed())
        self.thinned, runs = thinning.kept, thinning.runs
        self._refill = Refill(flat.rows, flat.shape, runs)

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]:
        flat, window, touched = self._flat, block.window, self._touches.rings
        pieces: dict[int, list[Part]] = {}
        polygons = []
        for part, group in groupby(paced(thinned), lambda ring: self._part_of[ring.number]):
            rings = list(group)
            source = flat.shape.parts[part]
            positions = [_position(window, vertices) for _, vertices in paced(rings)]
            is_whole = len(rings) == len(source) and max(positions) <= _Position.ON_THE_BORDER
            if is_whole:
                pieces[part] = [source]
                if not any(ring in touched for ring, _ in rings):
                    continue
            elif min(positions) == _Position.BEYOND:
                continue
            pieces.setdefault(part, [])
            polygons.append(self._clip_rings(rings, positions, PartOutline(window, part, is_whole)))

        if len(polygons) > 1 and (fused := fused_by_rounding(polygons, flat.shape.parts)):
            with suppress(TangledError):
                joined = self._untangled(merged([p for p in polygons if p.part in fused]))
                pieces.update({part: [] for part in fused} | {min(fused): joined})
                polygons = [polygon for polygon in polygons if polygon.part not in fused]

        for polygon in paced(polygons):
            if not polygon.is_whole:
                try:
                    pieces[polygon.part] = self._untangled(polygon)
                except TangledError:
                    pieces[polygon.part] = self._bridged(polygon)
        return [piece for of_part in pieces.values() for piece in of_part]

    def _clip_rings(
        self, rings: Thinned, positions: list[_Position], polygon: PartOutline
    ) -> PartOutline:
        window, touched = polygon.window, self._touches.rings
        shell = self._flat.first_path[polygon.part]
        for (ring, vertices), position in zip(paced(rings), positions):
            if position == _Position.INSIDE and ring not in touched:
                polygon.untouched.append(self._flat.arrays[ring])
                continue
            if position == _Position.BEYOND:
                continue
            step = 1 if self._flat.direction(ring) == CLOCKWISE else -1
            clipped = self._clip_ring(vertices[::step], window)
            if polygon.add(clipped if ring == shell else clipped[::-1]):
                polygon.bridged.append(clipped[::step])
        if touched:
            chains = paced(polygon.chains)
            polygon.chains = [piece for chain in chains for piece in self._touches.split(chain)]
        polygon.chains = list(filterfalse(self._refill.is_spike, paced(polygon.chains)))
        return polygon

    def _untangled(self, polygon: PartOutline) -> list[Part]:
        part = polygon.part
        shells: list[Array] = []
        islands: list[Array] = []
        holes: list[Array] = []
        loops = polygon.loops()
        if not self._has_neighbours:
            loops = without_hole_touches(loops, polygon.window)
        for vertices, along_border in paced(loops):
            turning = CLOCKWISE if along_border else direction(self._refill(vertices, part))
            if not turning:
                raise TangledError
            if turning == CLOCKWISE:
                ring, kind = self._flat.first_path[part], shells if along_border else islands
            else:
                on_ring = source_edge(vertices[0], vertices[1]).start.number
                ring, kind = int(self._flat.path_of(np.array(on_ring, np.int64))), holes
                if ring == self._flat.first_path[part]:
                    turning = CLOCKWISE  # A bay of the shell, closed off: it runs against it.
            step = 1 if turning == self._flat.direction(ring) else -1
            kind.append(
                self._refill(
                    self._from_start(vertices[::step], ring) if kind is holes else vertices[::step],
                    part,
                )
            )
        junctions = {chain[0].place for chain in polygon.chains} | polygon.stops.keys()
        return nest(shells, islands, holes + polygon.untouched, junctions)

    def _from_start(self, loop: list[Vertex], ring: int) -> list[Vertex]:
        """Rotate a hole's loop to begin where its input ring does, if that vertex survives."""
        numbers = [vertex.number for vertex in loop]
        twins = int(self._flat.firsts[ring]), int(self._flat.lasts[ring])
        start = next((numbers.index(number) for number in twins if number in numbers), 0)
        return loop[start:-1] + loop[: start + 1]

    def _bridged(self, polygon: PartOutline) -> list[Part]:
        """Return the algorithm's raw rings, which fill correctly (even-odd) however tangled."""
        rings = [
            self._refill([*ring, ring[0]], polygon.part)
            for ring in paced(list(map(_without_idle_corners, polygon.bridged)))
        ]
        rings = [ring for ring in rings + polygon.untouched if len(ring) > 3]
        return [rings] if rings else []


def _position(window: Window, vertices: list[Vertex]) -> _Position:
    xs, ys = [vertex.x for vertex in vertices], [vertex.y for vertex in vertices]
    box = min(xs), min(ys), max(xs), max(ys)
    if window.contains(box):
        return _Position.ON_THE_BORDER if any(map(eq, box, window)) else _Position.INSIDE
    return _Position.BEYOND if window.misses(box) else _Position.ACROSS


def _without_idle_corners(ring: list[Vertex]) -> list[Vertex]:
    """Drop repeated window corners. The algorithms add one per vertex in a corner's region."""
    before = ring[-1:] + ring
    return [v for v, previous in zip(ring, before) if not v.is_corner or v.place != previous.place]
