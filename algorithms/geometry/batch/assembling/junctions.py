"""Handles rings that share a vertex, as those from a raster do. A cut may leave only a pinch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.ranges import changes, expanded, following, offsets, owners, signs, up_to
from ...shapes.rings import turns
from ...shapes.shape import Array, Indices, Mask
from ...shapes.touching import touching
from ..arrays.features import Batch
from .loops import Loops, cycles
from .part_tile_pairs import PartTilePairs


class Parted(NamedTuple):
    shells: Loops
    holes: Loops
    # The pairs whose junctions do not part them into plain shells.
    doubts: Indices


class Junctions:
    """Finds where a batch's rings touch, and splits the clipped shells that are pinched there.

    A touch is plain if it is of two rings, at a vertex of both, and they do not cross there.
    `is_forward` says if each ring has its polygon on the right, and `is_plain` if that is sure.
    """

    def __init__(self, batch: Batch, crossing: Indices, is_forward: Mask, is_plain: Mask) -> None:
        self._rings = rings = batch.paths
        self._is_forward = is_forward
        edges, vertices = touching(rings, crossing, batch.part_of_path, batch.feature_of_path)
        # The vertices whose touches are not plain; and in order those that are, with their twins.
        self.odd = self.vertices = self._twins = vertices
        if not len(vertices):
            return

        place = rings.rows[vertices].view(np.int64)
        at_start, at_end = (
            (rings.rows[end].view(np.int64) == place).all(axis=1) for end in (edges, edges + 1)
        )
        is_at_vertex = at_start | at_end
        one, other = (self._opening(ends[is_at_vertex]) for ends in (vertices, edges + at_end))
        one, other = np.divmod(
            np.unique([one * len(rings.rows) + other, other * len(rings.rows) + one]),
            len(rings.rows),
        )

        ring, other_ring = rings.path_of(one), rings.path_of(other)
        is_within_part = batch.part_of_path[ring] == batch.part_of_path[other_ring]
        is_alone = changes(one) & np.roll(changes(one), -1)
        is_fine = is_alone & is_plain[ring] & (ring != other_ring)
        is_fine &= ~is_within_part | self._has_on_its_right(one, other)
        self.odd = np.concatenate([vertices[~is_at_vertex], one[~is_fine]])
        self.vertices, self._twins = one[is_within_part], other[is_within_part]

    def are_twins(self, one: Indices, other: Indices) -> Mask:
        return (
            np.isin(one, self.vertices) & (self._twin(one) == other)
            if len(self.vertices)
            else np.zeros(len(one), bool)
        )

    def parted(
        self,
        shells: Loops,
        holes: Loops,
        is_reversed: Mask,
        pool: Array,
        pairs: PartTilePairs,
        is_doubtful: Mask,
    ) -> Parted:
        """Split each shell whose sides are joined only at junctions into separate shells.

        A hole `is_reversed` if it runs the way its shell does.
        """
        if not len(self.vertices):
            return Parted(shells, holes, shells.pair[:0])
        loops, is_junction = Loops.joined(shells, holes), np.zeros(len(pool), bool)
        is_junction[self.vertices] = True
        at = is_junction[loops.vertices].nonzero()[0]
        loop = loops.bounds.searchsorted(at, "right") - 1
        is_kept = (at + 1 < loops.bounds[loop + 1]) & ~is_doubtful[loops.pair[loop]]
        at, loop = at[is_kept], loop[is_kept]
        vertex, pair = loops.vertices[at], loops.pair[loop]

        # A pass is a loop's way through a junction, and its mate is the other pass there. Naming
        # a junction by the lesser of its two vertices sorts each pass next to its mate.
        junction = np.minimum(vertex, self._twin(vertex))
        order = np.lexsort((junction, pair))
        mate = np.empty_like(order)
        mate[order] = order.reshape(-1, 2)[:, ::-1].ravel()
        steps = signs(np.concatenate([np.ones(len(shells.pair), bool), ~is_reversed])[loop])
        later = following(changes(loop))
        onward = np.where(steps > 0, later, later.argsort())

        # Changing rings at every junction goes round each piece. A junction that a piece has on
        # both sides only holds a hole, and keeping to the ring there splits that off again.
        piece = cycles(mate[onward]).name
        is_change = piece != piece[mate]
        cycle = cycles(np.where(is_change[onward], mate[onward], onward))
        passes = up_to(len(at))
        # So a pair must have a cycle for each piece, and one more for each two passes that keep
        # to their rings. Cycles and pieces are counted at the pass that names them.
        surplus = (cycle.name == passes) * 1.0 - (piece == passes) - ~is_change / 2
        doubts = np.bincount(pair, surplus, pairs.size).nonzero()[0]

        is_changed = np.bincount(loop[is_change], minlength=len(loops.pair)) > 0
        way = is_changed[loop].nonzero()[0]
        if not len(way):
            return Parted(shells, holes, doubts)
        # A rank counts the steps to a cycle's end, so this is each cycle from start to end.
        way = way[np.lexsort((-cycle.rank[way], cycle.name[way]))]
        new = _along(
            loops, loop[way], at[way], at[onward[way]], steps[way], changes(cycle.name[way])
        )
        doubts = np.concatenate([doubts, new.pair[~_run_along_border(new, pool, pairs)]])
        count = len(shells.pair)
        shells = Loops.joined(shells.take((~is_changed[:count]).nonzero()[0]), new)
        holes = holes.take((~is_changed[count:]).nonzero()[0])
        return Parted(shells.take(shells.pair.argsort(kind="stable")), holes, doubts)

    def _twin(self, vertices: Indices) -> Indices:
        return self._twins.take(self.vertices.searchsorted(vertices), mode="clip")

    def _opening(self, vertices: Indices) -> Indices:
        """Return the vertex numbers, with each ring's closing vertex replaced by its first."""
        ring = self._rings.path_of(vertices)
        return np.where(vertices == self._rings.lasts[ring], self._rings.firsts[ring], vertices)

    def _has_on_its_right(self, one: Indices, other: Indices) -> Mask:
        """Return whether both edges at `other` lie on the polygon's side of the edges at `one`."""
        (before, after), here = self._neighbours(one), self._rings.xy(one)
        is_reflex, result = turns(before, here, after) > 0, np.ones(len(one), bool)
        for point in self._neighbours(other):
            first, second = turns(before, here, point) < 0, turns(here, after, point) < 0
            result &= np.where(is_reflex, first | second, first & second)
        return result

    def _neighbours(self, vertices: Indices) -> tuple[Array, Array]:
        rings = self._rings
        ring = rings.path_of(vertices)
        ends = np.array(
            [
                np.where(vertices == rings.firsts[ring], rings.lasts[ring], vertices) - 1,
                vertices + 1,
            ]
        )
        before, after = rings.xy(np.where(self._is_forward[ring], ends, ends[::-1]))
        return before, after


def _along(
    loops: Loops, loop: Indices, starts: Indices, ends: Indices, steps: Indices, begins: Mask
) -> Loops:
    """Join stretches of loops into new loops. `begins` marks each new loop's first stretch."""
    firsts, ring_sizes = loops.bounds[loop], np.diff(loops.bounds)[loop] - 1
    counts = ((ends - starts) * steps - 1) % ring_sizes + 1
    counts[np.roll(begins, -1)] += 1  # The closing vertex.
    stretch = owners(counts)
    at = firsts[stretch] + expanded(starts - firsts, counts, steps) % ring_sizes[stretch]
    return Loops(
        loops.pair[loop[begins]], loops.vertices[at], offsets(counts)[np.append(begins, True)]
    )


def _run_along_border(loops: Loops, pool: Array, pairs: PartTilePairs) -> Mask:
    places, loop = pool[loops.vertices].T[:2], owners(np.diff(loops.bounds))
    lows, highs = pairs.windows.take(loops.pair[loop])
    is_along = (
        ((places == lows) | (places == highs))[:, 1:] & (places[:, 1:] == places[:, :-1])
    ).any(axis=0)
    return np.bincount(loop[1:][is_along & (loop[1:] == loop[:-1])], minlength=len(loops.pair)) > 0
