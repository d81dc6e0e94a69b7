"""Puts in clockwise order what lies on the border of each visit's tile."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.paths import Paths
from ...shapes.ranges import changes, group_of, signs
from ...shapes.rings import bends
from ...shapes.shape import Array, Indices, Mask
from ..arrays.visible import CUT, Points
from .chains import Chains, Stops
from .junctions import Junctions
from .visits import Visits

# What a mark adds to the cover of the border after it, going clockwise.
EXIT, ENTRY = 1, -1
CORNER = -1
_LEFT, _TOP, _RIGHT, _BOTTOM = range(4)


class Marks(NamedTuple):
    """Chains' ends, stops and corners, by visit and clockwise from above its lower left corner."""

    visit: Indices
    rows: Array
    step: Indices
    # Its place among the exits, the entries and the stops laid end to end, or CORNER.
    event: Indices


class Border(NamedTuple):
    marks: Marks
    # Pairs of chains, arriving and leaving, with the polygon on both sides of where they meet.
    notches: tuple[Indices, Indices]


def border(
    rings: Paths,
    visits: Visits,
    is_open: Mask,
    chains: Chains,
    is_forward: Mask,
    stops: Stops,
    junctions: Junctions,
) -> Border:
    """Mark the visits that are open. A chain is forward if it has the polygon on its right."""
    count = len(chains.visit)
    visit = np.concatenate([chains.visit, chains.visit, stops.visit])
    points = Points.joined(*_exits_and_entries(chains, is_forward), stops.points)
    step = np.array([EXIT, ENTRY, 0], np.int64).repeat([count, count, len(stops.visit)])
    side, along = _positions(points.rows, visit, visits)
    event = np.lexsort((along, visit * 4 + side))
    event = event[is_open[visit[event]]]

    # Only a vertex may be in one place twice, for its two edges, or with its twin as a stop.
    again = (~changes(visit[event], side[event], along[event])).nonzero()[0]
    one, other = event[again - 1], event[again]
    is_one_vertex = (points.vertex[one] == points.vertex[other]) & (points.vertex[one] != CUT)
    is_twin = (step[other] == 0) & junctions.are_twins(points.vertex[one], points.vertex[other])
    visits.is_doubtful[visit[one[~is_one_vertex & ~is_twin]]] = True

    # Where a ring touches the border and turns back, its bend tells which comes first.
    tips = (is_one_vertex & (step[other] == ENTRY)).nonzero()[0]
    arriving, leaving = one[tips], other[tips] - count
    bend = bends(rings, points.vertex[arriving], chains.ring[arriving]) * signs(
        is_forward[arriving]
    )
    visits.is_doubtful[visit[arriving[bend == 0]]] = True
    notches = again[tips[bend > 0]]
    event[notches - 1], event[notches] = event[notches], event[notches - 1]
    event = np.delete(event, again[step[other] == 0])

    marks = Marks(visit[event], points.rows.take(event, axis=0), step[event], event)
    return Border(
        _with_corners(marks, side[event], visits, is_open), (arriving[bend > 0], leaving[bend > 0])
    )


def _exits_and_entries(chains: Chains, is_forward: Mask) -> tuple[Points, Points]:
    def either(if_forward: Points, otherwise: Points) -> Points:
        rows = np.where(is_forward[:, None], if_forward.rows, otherwise.rows)
        return Points(rows, np.where(is_forward, if_forward.vertex, otherwise.vertex))

    return either(chains.closing, chains.opening), either(chains.opening, chains.closing)


def _positions(rows: Array, visit: Indices, visits: Visits) -> tuple[Indices, Array]:
    """Return each point's side, and a number that grows along it. A corner ends its side."""
    (xmin, ymin), (xmax, ymax) = visits.windows.take(visit)
    x, y = rows.T[:2]
    on_sides = [(x == xmin) & (y > ymin), y == ymax, x == xmax]
    side = np.select(on_sides, [_LEFT, _TOP, _RIGHT], _BOTTOM).astype(np.int64)
    return side, np.select(on_sides, [y, x, -y], -x)


def _with_corners(marks: Marks, side: Indices, visits: Visits, is_open: Mask) -> Marks:
    """End each side with its corner, unless a mark is there already."""
    visit = is_open.nonzero()[0]
    (xmin, ymin), (xmax, ymax) = visits.windows.take(visit)
    corners = np.full((4 * len(visit), marks.rows.shape[1]), np.nan)
    corners[:, 0] = np.column_stack([xmin, xmax, xmax, xmin]).ravel()
    corners[:, 1] = np.column_stack([ymax, ymax, ymin, ymin]).ravel()
    own = group_of(is_open)[marks.visit] * 4 + side
    is_wanted = np.ones(len(corners), bool)
    is_wanted[
        own[(marks.rows[:, 0] == corners[own, 0]) & (marks.rows[:, 1] == corners[own, 1])]
    ] = False

    added = is_wanted.nonzero()[0]
    order = np.concatenate([own, added]).argsort(kind="stable")
    columns = zip(
        marks,
        (
            visit[added // 4],
            corners.take(added, axis=0),
            np.zeros_like(added),
            np.full_like(added, CORNER),
        ),
    )
    return Marks(*(np.concatenate(pair).take(order, axis=0) for pair in columns))
