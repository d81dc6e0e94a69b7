"""Sorts clockwise the points that a polygon's part has on its tile's border."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.paths import Paths
from ...shapes.ranges import changes, group_of, signs, up_to
from ...shapes.rings import bends
from ...shapes.shape import Array, Indices, Mask
from ..arrays.visible import NO_VERTEX, Points
from .chains import Chains, Stops
from .junctions import Junctions
from .part_tile_pairs import PartTilePairs

# The roles of marks. A chain leaves the tile at an exit, and comes in at an entry. A hole touches
# the border at a tip, and any other point that a ring has on the border is a stop.
EXIT, ENTRY, STOP, TIP, CORNER = range(5)
_NO_CHAIN = -1
_LEFT, _TOP, _RIGHT, _BOTTOM = range(4)


class Marks(NamedTuple):
    """Points on tile borders, by part–tile pair, clockwise from above the lower left corner."""

    pair: Indices
    rows: Array
    role: Indices
    # Only exits and entries have one.
    chain: Indices

    def cover(self, is_covered: Mask) -> Indices:
        """Return how often the polygon covers the border after each mark: 0 or 1 unless tangled.

        `is_covered` says for each pair whether its border starts inside the polygon.
        """
        gains = (self.role == EXIT).astype(np.int64) - (self.role == ENTRY)
        return is_covered[self.pair] + gains.cumsum(dtype=np.int64)


class Notches(NamedTuple):
    """Pairs of chains that meet on the border, with the polygon on both sides of that place."""

    arriving: Indices
    leaving: Indices


class Border(NamedTuple):
    marks: Marks
    notches: Notches
    # The pairs whose marks have no sure order.
    doubts: Indices


def border(
    rings: Paths,
    pairs: PartTilePairs,
    is_open: Mask,
    chains: Chains,
    is_forward: Mask,
    stops: Stops,
    tips: Chains,
    junctions: Junctions,
) -> Border:
    """Return the points on each tile's border in clockwise order, for the pairs that are open.

    A chain `is_forward` if it has the polygon on its right.
    """
    by_role = chains.pair, chains.pair, stops.pair, tips.pair
    pair = np.concatenate(by_role)
    role = np.array([EXIT, ENTRY, STOP, TIP], np.int64).repeat(list(map(len, by_role)))
    points = Points.joined(*_exits_and_entries(chains, is_forward), stops.points, tips.opening)
    is_end, chain = role <= ENTRY, np.full_like(role, _NO_CHAIN)
    chain[is_end] = np.tile(up_to(len(chains.pair)), 2)
    side, along = _positions(points.rows, pair, pairs)
    order = np.lexsort((along, pair * 4 + side))  # It is stable, so ties go by role.
    order = order[is_open[pair[order]]]

    # Only a vertex may be in one place twice, for its two edges, or with its twin as a stop.
    again = (~changes(pair[order], side[order], along[order])).nonzero()[0]
    one, other = order[again - 1], order[again]
    is_one_vertex = (points.vertex[one] == points.vertex[other]) & (points.vertex[one] != NO_VERTEX)
    is_twin = ~is_end[other] & junctions.are_twins(points.vertex[one], points.vertex[other])
    clashing = one[~is_one_vertex & ~is_twin]

    # Where a ring touches the border and turns back, its bend tells which comes first.
    touches = (is_one_vertex & (role[other] == ENTRY)).nonzero()[0]
    arriving, leaving = chain[one[touches]], chain[other[touches]]
    bend = bends(rings, points.vertex[one[touches]], chains.ring[arriving])
    is_notch = bend * signs(is_forward[arriving]) > 0
    swapped = again[touches[is_notch]]
    order[swapped - 1], order[swapped] = order[swapped], order[swapped - 1]
    order = np.delete(order, again[~is_end[other]])

    marks = Marks(pair[order], points.rows.take(order, axis=0), role[order], chain[order])
    return Border(
        _with_corners(marks, side[order], pairs, is_open),
        Notches(arriving[is_notch], leaving[is_notch]),
        np.concatenate([pair[clashing], chains.pair[arriving[bend == 0]]]),
    )


def _exits_and_entries(chains: Chains, is_forward: Mask) -> tuple[Points, Points]:
    def either(if_forward: Points, otherwise: Points) -> Points:
        rows = np.where(is_forward[:, None], if_forward.rows, otherwise.rows)
        return Points(rows, np.where(is_forward, if_forward.vertex, otherwise.vertex))

    return either(chains.closing, chains.opening), either(chains.opening, chains.closing)


def _positions(rows: Array, pair: Indices, pairs: PartTilePairs) -> tuple[Indices, Array]:
    """Return each point's side of its tile and its place along it. A corner ends its side."""
    (xmin, ymin), (xmax, ymax) = pairs.windows.take(pair)
    x, y = rows.T[:2]
    on_sides = [(x == xmin) & (y > ymin), y == ymax, x == xmax]
    side = np.select(on_sides, [_LEFT, _TOP, _RIGHT], _BOTTOM).astype(np.int64)
    return side, np.select(on_sides, [y, x, -y], -x)


def _with_corners(marks: Marks, side: Indices, pairs: PartTilePairs, is_open: Mask) -> Marks:
    """Add a mark for the corner that ends each side, unless a mark is there already."""
    pair = is_open.nonzero()[0]
    (xmin, ymin), (xmax, ymax) = pairs.windows.take(pair)
    corners = np.full((4 * len(pair), marks.rows.shape[1]), np.nan)
    corners[:, 0] = np.column_stack([xmin, xmax, xmax, xmin]).ravel()
    corners[:, 1] = np.column_stack([ymax, ymax, ymin, ymin]).ravel()
    own = group_of(is_open)[marks.pair] * 4 + side
    is_wanted = np.ones(len(corners), bool)
    is_wanted[
        own[(marks.rows[:, 0] == corners[own, 0]) & (marks.rows[:, 1] == corners[own, 1])]
    ] = False

    added = is_wanted.nonzero()[0]
    order = np.concatenate([own, added]).argsort(kind="stable")
    role, chain = np.full_like(added, CORNER), np.full_like(added, _NO_CHAIN)
    new = Marks(pair[added // 4], corners.take(added, axis=0), role, chain)
    return Marks(*(np.concatenate(both).take(order, axis=0) for both in zip(marks, new)))
