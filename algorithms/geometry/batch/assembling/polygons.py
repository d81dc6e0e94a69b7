"""Assembles the pieces of a batch's polygons: take apart, mark the border, stitch, nest.

Each step skips the part–tile pairs in doubt so far, and returns those that it doubts itself.
"""

from __future__ import annotations

import numpy as np

from ....classic.pacing import checkpoint, paced
from ...shapes.planes import corner_planes, corner_rows
from ...shapes.ranges import changes, expanded, offsets, up_to
from ...shapes.rings import CLOCKWISE, bends, directions
from ...shapes.shape import Array, Indices, Mask
from ...tiles.table import TileTable
from ..arrays.features import Batch
from ..arrays.pieces import Assembled, Doubts
from ..arrays.visible import NO_VERTEX, Points
from .border import CORNER, TIP, Marks, border
from .chains import Chains, taken_apart
from .junctions import Junctions
from .loops import Loops
from .nest import nested
from .part_tile_pairs import PartTilePairs
from .stitch import Stitcher


class PolygonAssembler:
    """Clips a batch's polygons. Between tiles all border vertices stay, so the two sides match."""

    def __init__(self, batch: Batch, every_tile: TileTable, has_neighbours: bool) -> None:
        self._batch, self._rings = batch, batch.paths
        self._has_neighbours = has_neighbours
        self._edges = batch.paths.edges_meeting(*every_tile.lines())
        self._part_of_edge = batch.part_of_path[batch.paths.path_of(self._edges)]
        found = directions(batch.paths)
        self._is_clockwise, self._has_plain_turn = found.turning == CLOCKWISE, found.is_plain
        # Whether each ring has its polygon on the right.
        self._is_forward = self._is_clockwise == batch.begins_part
        self._junctions = Junctions(batch, self._edges, self._is_forward, self._has_plain_turn)

    def assembled(self, table: TileTable, most: float) -> tuple[Assembled, Doubts]:
        batch, pairs = self._batch, PartTilePairs(self._batch, table, most)
        is_doubtful = pairs.is_flat | pairs.among(pairs.near(self._junctions.odd))
        shells, tips, pool, is_doubtful = self._shells(pairs, is_doubtful)
        checkpoint()
        ring, pair = self._rings_within(pairs)
        is_doubtful[pair[batch.begins_part[ring]]] = True  # A shell, though a hole is outside.
        ring, pair = np.concatenate([tips.ring, ring]), np.concatenate([tips.pair, pair])
        shell = batch.first_path[pairs.part[pair]]
        is_reversed = self._is_forward[ring] != self._is_forward[shell]
        holes = self._as_loops(ring, pair)
        parted = self._junctions.parted(shells, holes, is_reversed, pool, pairs, is_doubtful)
        is_doubtful[parted.doubts] = True
        shells, holes = parted.shells, parted.holes
        nesting = nested(holes, shells, pool, self._junctions.vertices, pairs, is_doubtful)
        is_doubtful[nesting.doubts] = True
        doubts = Doubts(batch.feature_of_part[pairs.part[is_doubtful]], pairs.tile[is_doubtful])
        return self._assemble(pairs, shells, holes, nesting.home, pool), doubts

    def _shells(self, pairs: PartTilePairs, is_doubtful: Mask) -> tuple[Loops, Chains, Array, Mask]:
        """Return the new shells, the holes with a tip on the border, the rows, and all doubts."""
        batch, rings = self._batch, self._rings
        is_covered = pairs.covered_at_start(self._edges, self._part_of_edge)
        apart = taken_apart(rings, self._edges, self._part_of_edge, pairs, is_doubtful)

        # A hole that touches the border at one vertex, its tip, is still a hole.
        first, last = apart.chains.opening.vertex, apart.chains.closing.vertex
        is_tip = (first == last) & (first != NO_VERTEX) & ~batch.begins_part[apart.chains.ring]
        tips, chains = apart.chains.take(is_tip), apart.chains.take(~is_tip)

        checkpoint()
        is_open, is_forward = is_covered.copy(), self._is_forward[chains.ring]
        is_open[chains.pair] = is_open[tips.pair] = True
        marked = border(
            rings, pairs, is_open, chains, is_forward, apart.stops, tips, self._junctions
        )
        doubts = [
            apart.doubts,
            self._fusing(apart.chains, pairs),
            tips.pair[~self._is_plain_hole(tips)],
            marked.doubts,
            _tangled(marked.marks, is_covered),
        ]
        is_doubtful = is_doubtful | pairs.among(np.concatenate(doubts))

        checkpoint()
        is_clockwise = self._is_clockwise[batch.first_path[pairs.part]]
        is_idle = self._is_idle(marked.marks, pairs)
        stitcher = Stitcher(marked, chains, is_covered, is_doubtful, is_hidden=is_idle)
        del marked, apart  # The next step takes the most memory.
        stitched = stitcher.stitched(is_forward, is_clockwise, base=len(rings.rows))
        self._give_corners_values(stitcher.marks, pairs)
        pool = np.concatenate([rings.rows, stitcher.marks.rows])
        return stitched.shells, tips, pool, is_doubtful | pairs.among(stitched.doubts)

    def _fusing(self, chains: Chains, pairs: PartTilePairs) -> Indices:
        """Return the pairs in which rounding gives two parts of a feature one cut, joining them."""
        if len(self._batch.first_path) == self._batch.size:
            return chains.pair[:0]
        pair = np.tile(chains.pair, 2)
        ends = Points.joined(chains.opening, chains.closing)
        piece, (x, y) = pairs.piece[pair], ends.rows.T[:2]
        order = np.lexsort((y, x, piece))
        again = (~changes(piece[order], x[order], y[order])).nonzero()[0]
        one, other = order[again - 1], order[again]
        return pair[one[(ends.vertex[one] == NO_VERTEX) | (ends.vertex[other] == NO_VERTEX)]]

    def _is_plain_hole(self, tips: Chains) -> Mask:
        """Return which holes touch no other ring, and bend at their tip as a simple ring must."""
        bend = bends(self._rings, tips.opening.vertex, tips.ring)
        is_simple = self._has_plain_turn[tips.ring] & (
            (bend == CLOCKWISE) == self._is_clockwise[tips.ring]
        )
        return (
            is_simple
            & (bend != 0)
            & ~np.isin(tips.ring, self._rings.path_of(self._junctions.vertices))
        )

    def _is_idle(self, marks: Marks, pairs: PartTilePairs) -> Mask:
        """Return the marks to omit: in a lone window, hole tips that a shell runs straight past."""
        is_idle = (marks.role == TIP) & (not self._has_neighbours)
        places, (lows, highs) = marks.rows[is_idle].T[:2], pairs.windows.take(marks.pair[is_idle])
        is_idle[is_idle] = ~((places == lows) | (places == highs)).all(axis=0)
        return is_idle

    def _give_corners_values(self, marks: Marks, pairs: PartTilePairs) -> None:
        form, rows = self._batch.form, marks.rows
        if not (form.has_z or form.has_m):
            return
        corners = (marks.role == CORNER).nonzero()[0]
        part = pairs.part[marks.pair[corners]]
        firsts = changes(part).nonzero()[0]
        for number, own in zip(paced(part[firsts]), np.split(corners, firsts[1:])):
            planes = corner_planes(
                self._rings[self._batch.first_path[number]], form.has_z + form.has_m
            )
            rows[own] = corner_rows(planes, rows[own, :2], rows.shape[1])

    def _rings_within(self, pairs: PartTilePairs) -> tuple[Indices, Indices]:
        """Return the rings strictly inside a pair's tile, and their pairs, except whole pairs."""
        batch, rings = self._batch, self._rings
        ring = (np.bincount(batch.part_of_path)[batch.part_of_path] > 1).nonzero()[0]
        which, pair = pairs.at(rings.firsts[ring], batch.part_of_path[ring])
        ring, (lows, highs) = ring[which], pairs.windows.take(pair)
        boxes = rings.boxes.take(ring)
        is_inside = ((lows < boxes.lows) & (boxes.highs < highs)).all(axis=0)
        return ring[is_inside], pair[is_inside]

    def _as_loops(self, ring: Indices, pair: Indices) -> Loops:
        counts = np.diff(self._rings.bounds)[ring]
        return Loops(pair, expanded(self._rings.firsts[ring], counts), offsets(counts))

    def _assemble(
        self, pairs: PartTilePairs, shells: Loops, holes: Loops, home: Indices, pool: Array
    ) -> Assembled:
        """Put each hole after its shell, and add the parts that lie within their tile."""
        batch, whole = self._batch, pairs.is_whole.nonzero()[0]
        ring_counts = np.bincount(batch.part_of_path)[pairs.part[whole]]
        ring = expanded(batch.first_path[pairs.part[whole]], ring_counts)
        loops = Loops.joined(shells, holes, self._as_loops(ring, whole.repeat(ring_counts)))
        count = len(shells.pair)
        polygon = np.concatenate([up_to(count), home, np.zeros_like(ring)])
        begins_part = np.concatenate([up_to(count + len(home)) < count, batch.begins_part[ring]])
        order = (loops.pair * (count + 1) + polygon).argsort(kind="stable")
        pair = loops.pair[order]
        return Assembled(
            pool,
            loops.vertices,
            loops.bounds[order],
            np.diff(loops.bounds)[order],
            pairs.part[pair],
            pairs.tile[pair],
            begins_part[order],
            pairs.is_whole[pair],
        )


def _tangled(marks: Marks, is_covered: Mask) -> Indices:
    """Return the pairs whose border has a cover other than 0 or 1, or is bare at a hole's tip."""
    cover = marks.cover(is_covered)
    return marks.pair[(cover < (marks.role == TIP)) | (cover > 1)]
