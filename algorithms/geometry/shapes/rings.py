"""Exact answers about closed rings: their direction, what they enclose, where they meet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ...classic.exact import RELATIVE_ERROR, UNDERFLOW, turn
from ...classic.pacing import paced
from .boxes import Boxes, overlaps, overlaps_across
from .shape import Array, Indices, Mask

CLOCKWISE, ANTICLOCKWISE = -1, 1

_SPAN = 32


class _Edges:
    """Closed rings in one array. An edge has the index of its first vertex."""

    def __init__(self, rings: Sequence[Array]) -> None:
        self.xy = np.concatenate([ring[:, :2] for ring in rings])
        self.bounds = [0, *accumulate(map(len, rings))]

    def spans(self, size: int) -> Indices:
        """Divide each ring into runs of edges: their first vertices, last vertices and rings."""
        ranges = enumerate(zip(self.bounds, paced(self.bounds[1:])))
        runs = [
            (first, min(first + size, stop - 1), ring)
            for ring, (begin, stop) in ranges
            for first in range(begin, max(stop - 1, begin + 1), size)
        ]
        return np.array(runs).T


def direction(ring: Array) -> int:
    """Return CLOCKWISE or ANTICLOCKWISE, or 0 for a ring that folds back at its leftmost vertex."""
    leftmost = int(ring[:, 0].argmin())
    here = ring[leftmost, :2].tolist()
    before, after = (_neighbour(ring, leftmost, here, step) for step in (-1, 1))
    if side := turn(before, here, after):
        return side
    if before[1] < here[1] < after[1]:
        return CLOCKWISE
    return ANTICLOCKWISE if before[1] > here[1] > after[1] else 0


def enclosing(rings: Sequence[Array], others: Sequence[Array]) -> list[list[int]]:
    """For each ring, return which of `others` it sets out inside, by the even-odd rule.

    The probe is just past the ring's first vertex, so touching another ring there does no harm.
    """
    firsts = [ring[0, :2].tolist() for ring in paced(rings)]
    points = np.array(firsts)
    towards = np.array([_neighbour(ring, 0, at, 1) for ring, at in zip(paced(rings), firsts)])
    targets = _Edges(others)
    xy, (begins, lasts, _) = targets.xy, targets.spans(len(targets.xy))
    boxes = Boxes.of_runs(xy, begins, lasts)
    probe, target = _all_pairs(overlaps(Boxes.of_points(points), boxes))
    order = np.lexsort((probe, target))
    probe, target = probe[order], target[order]

    # Cast rays along the axis on which they will cross fewer edges: along a comb's teeth.
    edges = np.delete(np.arange(len(xy)), lasts)
    owner = np.arange(len(others)).repeat(lasts - begins)
    lows, highs = Boxes.of_edges(xy, edges)
    with np.errstate(all="ignore"):
        reach = (highs - lows) / (boxes.highs - boxes.lows).take(owner, axis=1)
        crossings = np.nansum(reach * np.bincount(target, minlength=len(others))[owner], axis=1)
    if crossings[0] < crossings[1]:
        points, towards, xy = points[:, ::-1], towards[:, ::-1], xy[:, ::-1]
        lows, highs = lows[::-1], highs[::-1]

    x, y = points[probe].T
    rays = Boxes(np.array([x, y, target]), np.array([np.full(len(x), np.inf), y, target]))
    odd = np.zeros(len(probe), bool)
    for ray, edge in overlaps(rays, Boxes(lows, highs).labelled(owner, owner)):
        start, end = xy[edges[edge]], xy[edges[edge] + 1]
        hit = _ray_hits(points[probe[ray]], towards[probe[ray]], start, end)
        np.logical_xor.at(odd, ray[hit], True)

    found: list[list[int]] = [[] for _ in rings]
    for ring, other in zip(probe[odd].tolist(), target[odd].tolist()):
        found[ring].append(other)
    return found


def meetings(rings: Sequence[Array], labels: Indices) -> Iterator[Array]:
    """Yield the ends (a, b, c, d) of edges ab and cd that meet and have different labels."""
    # First by spans of edges, which rules out most of a long ring.
    every = _Edges(rings)
    xy, (firsts, lasts, ring) = every.xy, every.spans(_SPAN)
    labels = labels[ring]
    is_crowded = np.zeros(len(firsts), bool)
    for i, j in overlaps_across(Boxes.of_runs(xy, firsts, lasts), labels, labels + np.inf):
        is_crowded[i] = is_crowded[j] = True
    crowded = is_crowded.nonzero()[0]
    if not len(crowded):
        return

    firsts, counts = firsts[crowded], (lasts - firsts)[crowded]
    labels = labels[crowded].repeat(counts)
    edges = np.arange(len(labels)) + (firsts + counts - counts.cumsum()).repeat(counts)
    for i, j in overlaps_across(Boxes.of_edges(xy, edges), labels, labels + np.inf):
        if len(i):
            i, j = edges[i], edges[j]
            a, b, c, d = points = xy.take((i, i + 1, j, j + 1), axis=0)
            sides = turns(*map(np.concatenate, ([a, a, c, c], [b, b, d, d], [c, d, a, b])))
            sides = sides.reshape(4, -1)
            yield points[:, (sides[0] * sides[1] <= 0) & (sides[2] * sides[3] <= 0)]


def turns(a: Array, b: Array, c: Array) -> Indices:
    """`turn` for arrays of points."""
    with np.errstate(all="ignore"):
        plus, minus = ((b - a) * (c - a)[:, ::-1]).T
        sure = abs(plus - minus) > RELATIVE_ERROR * (abs(plus) + abs(minus)) + UNDERFLOW
        sides = np.where(plus > minus, 1, -1)
    for index in paced(np.flatnonzero(~sure)):
        sides[index] = turn(a[index].tolist(), b[index].tolist(), c[index].tolist())
    return sides


def _neighbour(ring: Array, index: int, here: list[float], step: int) -> list[float]:
    """Return the next vertex in one direction that is somewhere else."""
    for distance in range(1, len(ring)):
        other: list[float] = ring[(index + step * distance) % len(ring), :2].tolist()
        if other != here:
            return other
    return here


def _all_pairs(batches: Iterator[tuple[Indices, Indices]]) -> Indices:
    return np.concatenate([np.empty((2, 0), int), *map(np.array, batches)], axis=1)


def _ray_hits(point: Array, towards: Array, start: Array, end: Array) -> Mask:
    """Whether a ray to the right, from `point` nudged `towards` another, crosses each edge."""
    y, sinking = point[:, 1], towards[:, 1] < point[:, 1]
    start_above = np.where(sinking, start[:, 1] >= y, start[:, 1] > y)
    end_above = np.where(sinking, end[:, 1] >= y, end[:, 1] > y)
    sides = turns(start, end, point)
    on_edge = sides == 0
    sides[on_edge] = turns(start[on_edge], end[on_edge], towards[on_edge])
    return np.asarray((start_above != end_above) & (end_above == (sides > 0)))
