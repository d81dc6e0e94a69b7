"""Clips many edges at once, each to its own tile."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....classic.pacing import checkpoint
from ....classic.window import X, Y
from ...shapes.boxes import Boxes
from ...shapes.nearest import interpolated
from ...shapes.paths import Paths
from ...shapes.rings import turns
from ...shapes.shape import Array, Indices, Mask

# In place of a vertex number, for a point where an edge was cut.
NO_VERTEX = -1

# So many pairs at a time keep the working arrays small.
_AT_ONCE = 1 << 14


class Points(NamedTuple):
    """Coordinate rows, each with its vertex number in the source, or NO_VERTEX for a cut."""

    rows: Array
    vertex: Indices

    @staticmethod
    def joined(*several: Points) -> Points:
        rows, vertices = zip(*several)
        return Points(np.concatenate(rows), np.concatenate(vertices))

    def take(self, indices: Indices) -> Points:
        return Points(self.rows.take(indices, axis=0), self.vertex[indices])


class Visible(NamedTuple):
    """The part of each edge that lies in its window. The ends mean nothing unless `is_seen`."""

    is_seen: Mask
    # Rounding has put a cut on a corner that the edge misses, so that all else is in doubt.
    is_doubtful: Mask
    first: Points
    last: Points
    is_point: Mask
    # Whether each end is on the border, and whether all of it runs along the border.
    first_on_border: Mask
    last_on_border: Mask
    is_along: Mask


def visible(paths: Paths, edges: Indices, windows: Boxes) -> Visible:
    """Clip each edge to its own window, which its box must meet."""
    first, last = (Points(paths.rows.take(at, axis=0), at.copy()) for at in (edges, edges + 1))
    is_seen, is_doubtful = np.ones(len(edges), bool), np.zeros(len(edges), bool)
    for begin in range(0, len(edges), _AT_ONCE):
        checkpoint()
        some = slice(begin, begin + _AT_ONCE)
        bounds = Boxes(windows.lows[:, some], windows.highs[:, some])
        for ends, towards in (first, edges[some] + 1), (last, edges[some]):
            found, unsure = _move_inside(
                Points(ends.rows[some], ends.vertex[some]), paths, towards, bounds
            )
            is_seen[some] &= found
            is_doubtful[some] |= unsure

    a, b = first.rows.T[:2], last.rows.T[:2]
    a_on, b_on = ((end == windows.lows) | (end == windows.highs) for end in (a, b))
    same = a == b
    along = same & a_on
    return Visible(
        is_seen,
        is_doubtful,
        first,
        last,
        same[X] & same[Y],
        a_on[X] | a_on[Y],
        b_on[X] | b_on[Y],
        along[X] | along[Y],
    )


def _move_inside(ends: Points, paths: Paths, towards: Indices, windows: Boxes) -> tuple[Mask, Mask]:
    """Move each end along its edge into the window. Return which arrived, and which are unsure."""
    places = ends.rows.T[:2]
    is_under = places < windows.lows
    is_outside = is_under | (places > windows.highs)
    is_inside, is_doubtful = ~(is_outside[X] | is_outside[Y]), np.zeros(len(towards), bool)
    for axis, other in (X, Y), (Y, X):
        i = (is_outside[axis] & ~is_inside).nonzero()[0]
        if not len(i):
            continue
        start, end = ends.rows.take(i, axis=0), paths.rows.take(towards[i], axis=0)
        at = np.where(is_under[axis, i], windows.lows[axis, i], windows.highs[axis, i])
        cut = np.empty_like(start)
        cut[:, axis] = at
        for column in other, *range(2, cut.shape[1]):
            cut[:, column] = interpolated(
                at, start[:, axis], end[:, axis], start[:, column], end[:, column]
            )
        is_end = end[:, axis] == at
        cut[is_end] = end[is_end]

        across, low, high = cut[:, other], windows.lows[other, i], windows.highs[other, i]
        at_corner = ((across == low) | (across == high)).nonzero()[0]
        if len(at_corner):
            is_doubtful[i[at_corner]] |= (
                turns(*(rows[at_corner, :2] for rows in (start, end, cut))) != 0
            )
        hit = ((low <= across) & (across <= high)).nonzero()[0]
        ends.rows[i[hit]] = cut[hit]
        ends.vertex[i[hit]] = np.where(is_end, towards[i], NO_VERTEX)[hit]
        is_inside[i[hit]] = True
    return is_inside, is_doubtful
