"""Puts each hole in its shell, and doubts part–tile pairs whose shells do not keep clear."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.boxes import Boxes, overlaps
from ...shapes.paths import Paths
from ...shapes.ranges import joined, up_to
from ...shapes.rings import encloses, meetings
from ...shapes.shape import Array, Indices, Mask
from .loops import Loops
from .part_tile_pairs import PartTilePairs


class Nesting(NamedTuple):
    # The shell of each hole. It means nothing where the pair is in doubt.
    home: Indices
    doubts: Indices


def nested(
    holes: Loops,
    shells: Loops,
    pool: Array,
    junctions: Indices,
    pairs: PartTilePairs,
    is_doubtful: Mask,
) -> Nesting:
    """Find each hole's shell, and the pairs in which that is unsure or polygons collide."""
    counts = np.bincount(shells.pair, minlength=pairs.size)
    home, doubts = shells.pair.searchsorted(holes.pair), [holes.pair[counts[holes.pair] == 0]]
    is_crowded = (counts > 1) & ~is_doubtful
    if not is_crowded.any():
        return Nesting(home, doubts[0])

    shell, hole = is_crowded[shells.pair].nonzero()[0], is_crowded[holes.pair].nonzero()[0]
    loops, owner = shells.take(shell), up_to(len(shell))
    last_owner = loops.pair.searchsorted(loops.pair, "right") - 1
    if len(hole):
        inner = holes.take(hole)
        around = _around(inner.paths(pool), inner.pair, loops.paths(pool), loops.pair)
        home[hole] = shell[around.home]
        doubts.append(around.doubts)
        loops, owner = Loops.joined(loops, inner), np.concatenate([owner, around.home])

    # Two polygons may only share one vertex at a time, on the border or at a junction.
    rings = loops.paths(pool)
    for a, b, c, d, edge in meetings(rings, owner, last_owner[owner]):
        pair = loops.pair[rings.path_of(edge)]
        has_a, has_b = ((end == c).all(axis=1) | (end == d).all(axis=1) for end in (a, b))
        shared, (lows, highs) = rings.xy(edge + has_b).T, pairs.windows.take(pair)
        is_allowed = ((shared == lows) | (shared == highs)).any(axis=0)
        is_allowed |= np.isin(loops.vertices[edge + has_b], junctions)
        doubts.append(pair[(has_a == has_b) | ~is_allowed])
    return Nesting(home, np.concatenate(doubts))


def _around(holes: Paths, hole_pair: Indices, shells: Paths, pair: Indices) -> Nesting:
    """Find the shell that each hole starts inside. A pair is doubted unless there is just one."""
    points, towards = holes.xy(holes.firsts), holes.xy(holes.firsts + 1)
    probes = Boxes.of_points(points).labelled(hole_pair, hole_pair)
    hole, shell = joined(list(overlaps(probes, shells.boxes.labelled(pair, pair))))
    around, found = pair.searchsorted(hole_pair), np.zeros(holes.count, np.int64)
    if len(hole):
        order = np.lexsort((hole, shell))
        hole, shell = hole[order], shell[order]
        asked, ring = np.unique(shell, return_inverse=True)
        inside = encloses(shells.take(asked), ring, points[hole], towards[hole])
        around[hole[inside]] = shell[inside]
        found = np.bincount(hole[inside], minlength=holes.count)
    return Nesting(around, hole_pair[(found != 1) | (points == towards).all(axis=1)])
