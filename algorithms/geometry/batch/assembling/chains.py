"""Cuts the rings of many part–tile pairs into chains at the tiles' borders."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.paths import Paths
from ...shapes.ranges import changes, following
from ...shapes.shape import Indices, Mask
from ..arrays.visible import NO_VERTEX, Points, visible
from .part_tile_pairs import PartTilePairs


class Chains(NamedTuple):
    """Stretches of ring from border to border, in the source's direction, sorted by pair."""

    pair: Indices
    ring: Indices
    opening: Points
    closing: Points
    # The vertices between are two ranges, as a chain may run past its ring's end.
    firsts: Indices
    counts: Indices

    def take(self, chosen: Mask) -> Chains:
        if chosen.all():
            return self
        i = chosen.nonzero()[0]
        return Chains(
            self.pair[i],
            self.ring[i],
            self.opening.take(i),
            self.closing.take(i),
            self.firsts[i],
            self.counts[i],
        )


class Stops(NamedTuple):
    """Ring points on the border, other than chain ends. A piece keeps those that it runs past."""

    pair: Indices
    points: Points


class TakenApart(NamedTuple):
    chains: Chains
    stops: Stops
    # The pairs in which rounding has put a cut on a corner.
    doubts: Indices


def taken_apart(
    rings: Paths, edges: Indices, part: Indices, pairs: PartTilePairs, is_doubtful: Mask
) -> TakenApart:
    """Cut rings into chains at the borders. `edges` meet a border line; `part` has their parts."""
    which, pair = pairs.along(edges, part)
    edge = edges[which]
    seen = visible(rings, edge, pairs.windows.take(pair))
    doubts = pair[seen.is_doubtful]
    is_sure = seen.is_seen & ~(is_doubtful | pairs.among(doubts))[pair]
    is_inward = is_sure & ~seen.is_along & ~seen.is_point
    is_outward = is_sure & ~is_inward & seen.first_on_border

    # An edge's last vertex is the next one's first, and is noted there.
    firsts = (is_outward & (seen.first.vertex != edge + 1)).nonzero()[0]
    lasts = (is_outward & (seen.last.vertex == NO_VERTEX) & ~seen.is_point).nonzero()[0]
    points = Points.joined(seen.first.take(firsts), seen.last.take(lasts))
    stops = Stops(pair[np.concatenate([firsts, lasts])], points)

    # Along a ring, chains open and close in turn. If it begins inside, they close first.
    opens = (is_inward & seen.first_on_border).nonzero()[0]
    closes = (is_inward & seen.last_on_border).nonzero()[0]
    ring = rings.path_of(edge[opens])
    closes = np.where(closes < opens, closes[following(changes(pair[opens], ring))], closes)

    after, upto = edge[opens] + 1, edge[closes] + 1
    begin, end, wraps = rings.firsts[ring], rings.lasts[ring], closes < opens
    closing = seen.last.take(closes)
    closing.vertex[closing.vertex == end] = begin[closing.vertex == end]
    lengths = np.column_stack([np.where(wraps, end, upto) - after, wraps * (upto - begin)])
    chains = Chains(
        pair[opens],
        ring,
        seen.first.take(opens),
        closing,
        np.column_stack([after, begin]),
        lengths,
    )
    return TakenApart(chains, stops, doubts)
