"""Clips the polygons of a shape: turn each ring clockwise, clip it, untangle, turn back."""

from __future__ import annotations

from contextlib import suppress
from itertools import filterfalse, groupby

from ...classic.pacing import paced
from ...classic.vertex import RingClipper, Vertex
from ...classic.window import Window
from ..shapes.flat import FlatShape
from ..shapes.rings import ANTICLOCKWISE, CLOCKWISE, direction
from ..shapes.shape import Array, Part
from ..tiles.tiling import TileBlock
from .fuse import PartOutline, fused_by_rounding, merged
from .nest import nest
from .refill import Refill
from .thin import Thinned, thin
from .touches import Touches, source_edge
from .untangle import Chain, Place, TangledError, without_hole_touches

# Where a ring's box is: strictly inside, inside but on the border, across it, or clear of it.
_INSIDE, _TOUCHING, _CROSSING, _BEYOND = range(4)


class PolygonClipper:
    def __init__(
        self, flat: FlatShape, crossing: list[int], clip_ring: RingClipper, tiles: int
    ) -> None:
        # Between tiles every vertex on a border stays, so that the two sides match.
        self._has_neighbours = tiles > 1
        self._flat = flat
        self._clip_ring = clip_ring
        self._touches = Touches(flat, crossing)
        self.thinned, runs = thin(flat, crossing, self._touches.needed())
        self._refill = Refill(flat, runs)
        self._directions: dict[int, int] = {}

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]:
        flat, window, touched = self._flat, block.window, self._touches.rings
        pieces: dict[int, list[Part]] = {}
        polygons = []
        for part, group in groupby(paced(thinned), lambda entry: flat.part_of[entry[0]]):
            rings = list(group)
            source = flat.shape.parts[part]
            places = [_place(window, vertices) for _, vertices in paced(rings)]
            is_whole = len(rings) == len(source) and max(places) <= _TOUCHING
            if is_whole:
                pieces[part] = [source]
                if not any(ring in touched for ring, _ in rings):
                    continue
            elif min(places) == _BEYOND:
                continue
            pieces.setdefault(part, [])
            polygons.append(self._clip_rings(rings, places, PartOutline(window, part, is_whole)))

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

    def _clip_rings(self, rings: Thinned, places: list[int], polygon: PartOutline) -> PartOutline:
        window, touched = polygon.window, self._touches.rings
        shell = self._flat.first_path[polygon.part]
        for (ring, vertices), place in zip(paced(rings), places):
            if place == _INSIDE and ring not in touched:
                polygon.untouched.append(self._flat.arrays[ring])
                continue
            if place == _BEYOND:
                continue
            step = 1 if self._direction(ring) == CLOCKWISE else -1
            clipped = self._clip_ring(vertices[::step], window)
            if polygon.add(clipped if ring == shell else clipped[::-1]):
                polygon.bridged.append(clipped[::step])
        if touched:
            chains = paced(polygon.chains)
            polygon.chains = [piece for chain in chains for piece in self._touches.split(chain)]
        polygon.chains = list(filterfalse(self._is_spike, paced(polygon.chains)))
        return polygon

    def _untangled(self, polygon: PartOutline) -> list[Part]:
        part = polygon.part
        shells: list[Array] = []
        islands: list[Array] = []
        holes: list[Array] = []
        loops = polygon.loops()
        if len(loops) == 1 and loops[0].along_border:
            step = 1 if self._direction(self._flat.first_path[part]) == CLOCKWISE else -1
            return [[self._refill(loops[0].vertices[::step], part), *polygon.untouched]]
        if not self._has_neighbours:
            loops = without_hole_touches(loops, polygon.window)
        for vertices, along_border in paced(loops):
            turning = CLOCKWISE if along_border else direction(self._refill(vertices, part))
            if not turning:
                raise TangledError
            if turning == CLOCKWISE:
                ring, kind = self._flat.first_path[part], shells if along_border else islands
            else:
                ring, kind = self._flat.path_of(source_edge(*vertices[:2])[0][2]), holes
                if ring == self._flat.first_path[part]:
                    turning = CLOCKWISE  # A bay of the shell, closed off: it runs against it.
            step = 1 if turning == self._direction(ring) else -1
            kind.append(self._refill(vertices[::step], part))

        def junctions() -> set[Place]:
            return {chain[0][:2] for chain in polygon.chains} | polygon.stops.keys()

        return nest(shells, islands, holes + polygon.untouched, junctions)

    def _bridged(self, polygon: PartOutline) -> list[Part]:
        """The algorithm's own rings fill the right points by the even-odd rule, however tangled."""
        rings = [
            self._refill([*ring, ring[0]], polygon.part)
            for ring in paced(list(map(_without_idle_corners, polygon.bridged)))
        ]
        rings = [ring for ring in rings + polygon.untouched if len(ring) > 3]
        return [rings] if rings else []

    def _direction(self, ring: int) -> int:
        if ring not in self._directions:
            self._directions[ring] = direction(self._flat.arrays[ring]) or ANTICLOCKWISE
        return self._directions[ring]

    def _is_spike(self, chain: Chain) -> bool:
        """Whether a chain goes no further than to one point and back."""
        if chain[0][:2] != chain[-1][:2] or len({vertex[:2] for vertex in chain}) > 2:
            return False
        return len(set(map(tuple, self._refill(chain)[:, :2].tolist()))) <= 2


def _place(window: Window, vertices: list[Vertex]) -> int:
    xmin, ymin, xmax, ymax = window
    xs, ys, _ = zip(*vertices)
    left, bottom, right, top = min(xs), min(ys), max(xs), max(ys)
    if xmin <= left and right <= xmax and ymin <= bottom and top <= ymax:
        touches = left == xmin or right == xmax or bottom == ymin or top == ymax
        return _TOUCHING if touches else _INSIDE
    return _BEYOND if right < xmin or left > xmax or top < ymin or bottom > ymax else _CROSSING


def _without_idle_corners(ring: list[Vertex]) -> list[Vertex]:
    """The algorithms add a corner again for every vertex that stays in its region."""
    before = ring[-1:] + ring
    return [v for v, previous in zip(ring, before) if v[2] is not None or v[:2] != previous[:2]]
