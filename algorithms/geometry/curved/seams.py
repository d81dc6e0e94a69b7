"""Finds where a transform leaps from one edge of a map to the other, between sampled points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...classic.window import Window
from ..shapes.ranges import up_to
from ..shapes.shape import Array, Indices
from .helpers import Transform

_SAMPLES, _BISECTIONS = 257, 48
# As a fraction of a box. Right on a seam, a point may go to either side or to neither.
_HAIR = 3e-12


class Leaps(NamedTuple):
    # The edges that cross a seam, each by the number of its first point.
    edges: Indices
    # Where they meet it, on one side and then on the other: before the transform, and after it.
    points: Array
    places: Array


def leaps(transform: Transform, points: Array, places: Array, edges: Indices) -> Leaps:
    """Find by bisection where `edges` cross a seam. `places` are `points` after the transform."""
    distances = np.nan_to_num(abs(places[edges + 1] - places[edges]).max(axis=1))
    is_long = distances > distances.max(initial=0) / 8
    edges, distances = edges[is_long], distances[is_long]
    both = np.array([edges, edges + 1], np.int64)
    ends, moved = points[both], places[both]
    for _ in range(_BISECTIONS):
        if not len(edges):
            break
        middles = ends.mean(axis=0)
        found = transform(middles)
        before, after = abs(moved - found).max(axis=2)
        replaced, own = (before > after).astype(np.int64), up_to(len(edges))
        ends[replaced, own], moved[replaced, own] = middles, found
        is_open = np.fmax(before, after) > distances / 4  # An ordinary edge is halved each time.
        edges, distances, ends, moved = (
            edges[is_open],
            distances[is_open],
            ends[:, is_open],
            moved[:, is_open],
        )
    return Leaps(edges, ends.reshape(-1, 2), moved.reshape(-1, 2))


def along_seams(transform: Transform, box: Window) -> Leaps:
    """Find points along both sides of any seam that runs through a box."""
    xs, ys = (np.linspace(box[axis], box[axis + 2], _SAMPLES) for axis in (0, 1))
    lattice = np.stack(np.meshgrid(xs, ys), axis=-1)
    points = np.concatenate([lattice[:, ::8], lattice[::8].swapaxes(0, 1)]).reshape(-1, 2)
    edges = up_to(len(points)).reshape(2 * _SAMPLES, -1)[:, :-1].ravel()
    return leaps(transform, points, transform(points), edges)


def sides_of_seam(transform: Transform, box: Window) -> list[Window]:
    """Return the two halves of a box that one upright seam runs through, or else none."""
    xs, hair = along_seams(transform, box).points[:, 0], _HAIR * box.size
    if not len(xs) or np.ptp(xs) > hair:
        return []
    return [box._replace(xmax=float(xs.min()) - hair), box._replace(xmin=float(xs.max()) + hair)]
