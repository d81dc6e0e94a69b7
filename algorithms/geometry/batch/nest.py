"""Puts each hole in its shell, and doubts visits whose shells do not keep clear of each other."""

from __future__ import annotations

import numpy as np

from ..shapes.boxes import Boxes, overlaps
from ..shapes.paths import Paths
from ..shapes.ranges import expanded, joined, offsets
from ..shapes.rings import encloses, meetings
from ..shapes.shape import Array, Indices
from .stitch import Loops
from .visits import Visits


def shells_of(holes: Loops, shells: Loops, pool: Array, visits: Visits) -> Indices:
    """Return the shell of each hole. It means nothing where the visit is in doubt."""
    counts = np.bincount(shells.visit, minlength=visits.size)
    visits.is_doubtful[holes.visit[counts[holes.visit] == 0]] = True
    home = shells.visit.searchsorted(holes.visit)
    is_crowded = (counts > 1) & ~visits.is_doubtful
    if not is_crowded.any():
        return home

    shell, hole = is_crowded[shells.visit].nonzero()[0], is_crowded[holes.visit].nonzero()[0]
    rings, visit, owner = _paths(shells, shell, pool), shells.visit[shell], np.arange(len(shell))
    if len(hole):
        inner = _paths(holes, hole, pool)
        around = _around(inner, holes.visit[hole], rings, visit, visits)
        home[hole] = shell[around]
        bounds = np.concatenate([rings.bounds, len(rings.rows) + inner.bounds[1:]])
        rings = Paths(np.concatenate([rings.rows, inner.rows]), bounds)
        owner = np.concatenate([owner, around])
    _doubt_unless_apart(rings, owner, visit, visits)
    return home


def _paths(loops: Loops, chosen: Indices, pool: Array) -> Paths:
    counts = np.diff(loops.bounds)[chosen]
    vertices = loops.vertices[expanded(loops.bounds[chosen], counts)]
    return Paths(pool.take(vertices, axis=0)[:, :2], offsets(counts))


def _around(
    holes: Paths, hole_visit: Indices, shells: Paths, visit: Indices, visits: Visits
) -> Indices:
    """Return the one shell that each hole sets out inside."""
    points, towards = holes.xy(holes.firsts), holes.xy(holes.firsts + 1)
    probes = Boxes.of_points(points).labelled(hole_visit, hole_visit)
    hole, shell = joined(list(overlaps(probes, shells.boxes.labelled(visit, visit))))
    around, found = visit.searchsorted(hole_visit), np.zeros(holes.count, np.int64)
    if len(hole):
        order = np.lexsort((hole, shell))
        hole, shell = hole[order], shell[order]
        asked, ring = np.unique(shell, return_inverse=True)
        inside = encloses(shells.take(asked), ring, points[hole], towards[hole])
        around[hole[inside]] = shell[inside]
        found = np.bincount(hole[inside], minlength=holes.count)
    visits.is_doubtful[hole_visit[(found != 1) | (points == towards).all(axis=1)]] = True
    return around


def _doubt_unless_apart(rings: Paths, owner: Indices, visit: Indices, visits: Visits) -> None:
    """Two polygons may only share a vertex on the border. `visit` is given for each owner."""
    last_owner = visit.searchsorted(visit, "right") - 1
    for a, b, c, d, ring in meetings(rings, owner, last_owner[owner]):
        where = visit[owner[ring]]
        lows, highs = visits.windows.take(where)
        has_a, has_b = ((end == c).all(axis=1) | (end == d).all(axis=1) for end in (a, b))
        shared = np.where(has_a[:, None], a, b).T
        is_on_border = ((shared == lows) | (shared == highs)).any(axis=0)
        visits.is_doubtful[where[(has_a == has_b) | ~is_on_border]] = True
