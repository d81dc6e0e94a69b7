"""Exact answers about closed rings: their direction, what they enclose, where they meet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ..classic.exact import RELATIVE_ERROR, UNDERFLOW, turn
from ..classic.pacing import paced
from .boxes import Boxes, overlaps
from .shape import Array

CLOCKWISE, ANTICLOCKWISE = -1, 1

_BLOCK = 64


class Rings:
    """Closed rings in one array. An edge has the index of its first vertex."""

    def __init__(self, rings: Sequence[Array]) -> None:
        self.xy = np.concatenate([ring[:, :2] for ring in rings])
        self.sizes = np.array([len(ring) for ring in rings])
        self.firsts = np.array([0, *accumulate(self.sizes[:-1].tolist())])

    def boxes(self) -> Boxes:
        return Boxes.of_points(self.xy).merged(self.firsts)

    def edge_boxes(self) -> Boxes:
        """The gap from one ring to the next gets a box that meets nothing."""
        boxes = Boxes.of_edges(self.xy[:-1], self.xy[1:])
        for low, high in zip(*boxes):
            low[self.firsts[1:] - 1], high[self.firsts[1:] - 1] = np.inf, -np.inf
        return boxes

    def per_edge(self, labels: Array) -> Array:
        return np.repeat(labels.astype(np.int32), self.sizes)[:-1]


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
    targets = Rings(others)
    boxes = targets.boxes()
    probe, target = _all_pairs(overlaps(Boxes.of_points(points), boxes))
    order = np.lexsort((probe, target))
    probe, target = probe[order], target[order]

    # Cast rays along the axis on which they will cross fewer edges: along a comb's teeth.
    with np.errstate(all="ignore"):
        lengths = np.add.reduceat(abs(np.diff(targets.xy, axis=0, append=0)), targets.firsts)
        lengths -= abs(np.diff(targets.xy[targets.firsts], axis=0, append=0))
        spans = np.column_stack(boxes.highs) - np.column_stack(boxes.lows)
        crossings = np.nansum((lengths / spans)[target], axis=0)
    if crossings[0] < crossings[1]:
        points, towards, targets.xy = points[:, ::-1], towards[:, ::-1], targets.xy[:, ::-1]

    x, y = points[probe].T
    rays = Boxes([x, y], [np.full(len(x), np.inf), y]).labelled(target, target)
    owner = targets.per_edge(np.arange(len(others)))
    odd = np.zeros(len(probe), bool)
    for ray, edge in overlaps(rays, targets.edge_boxes().labelled(owner, owner)):
        hit = _ray_hits(points[probe[ray]], towards[probe[ray]], *targets.xy[[edge, edge + 1]])
        np.logical_xor.at(odd, ray[hit], True)

    found: list[list[int]] = [[] for _ in rings]
    for ring, other in zip(probe[odd].tolist(), target[odd].tolist()):
        found[ring].append(other)
    return found


def meetings(rings: Rings, labels: Array) -> Iterator[Array]:
    """Yield the ends (a, b, c, d) of edges ab and cd that meet and have different labels."""
    # First by blocks of edges, which rules out most of a long ring.
    xy, lasts = rings.xy, rings.firsts + rings.sizes - 1
    firsts = np.union1d(np.arange(0, len(xy), _BLOCK), rings.firsts)
    ring = rings.firsts.searchsorted(firsts, "right") - 1
    ends = np.minimum((firsts // _BLOCK + 1) * _BLOCK, lasts[ring])
    is_crowded = np.zeros(len(firsts), bool)
    for i, j in _between_labels(Boxes.of_runs(xy, firsts, ends), labels[ring]):
        is_crowded[i] = is_crowded[j] = True
    if not is_crowded.any():
        return

    edges = firsts[is_crowded, None] + np.arange(_BLOCK)
    counts = (ends - firsts)[is_crowded]
    edges = edges[edges < ends[is_crowded, None]]
    boxes = Boxes.of_edges(xy.take(edges, axis=0), xy.take(edges + 1, axis=0))
    for i, j in _between_labels(boxes, labels[ring[is_crowded]].repeat(counts)):
        if len(i):
            i, j = edges[i], edges[j]
            a, b, c, d = points = xy[[i, i + 1, j, j + 1]]
            sides = turns(*map(np.concatenate, ([a, a, c, c], [b, b, d, d], [c, d, a, b])))
            sides = sides.reshape(4, -1)
            yield points[:, (sides[0] * sides[1] <= 0) & (sides[2] * sides[3] <= 0)]


def turns(a: Array, b: Array, c: Array) -> Array:
    """`turn` for arrays of points."""
    with np.errstate(all="ignore"):
        plus, minus = ((b - a) * (c - a)[:, ::-1]).T
        sure = abs(plus - minus) > RELATIVE_ERROR * (abs(plus) + abs(minus)) + UNDERFLOW
        sides = np.where(plus > minus, 1, -1)
    for index in paced(np.flatnonzero(~sure)):
        sides[index] = turn(a[index].tolist(), b[index].tolist(), c[index].tolist())
    return sides


def _between_labels(boxes: Boxes, labels: Array) -> Iterator[tuple[Array, Array]]:
    any_later = labels + 1, np.full(len(labels), np.iinfo(labels.dtype).max)
    return overlaps(boxes.labelled(*any_later), boxes.labelled(labels, labels))


def _neighbour(ring: Array, index: int, here: list[float], step: int) -> list[float]:
    """Return the next vertex in one direction that is somewhere else."""
    for distance in range(1, len(ring)):
        other: list[float] = ring[(index + step * distance) % len(ring), :2].tolist()
        if other != here:
            return other
    return here


def _all_pairs(batches: Iterator[tuple[Array, Array]]) -> Array:
    return np.concatenate([np.empty((2, 0), int), *map(np.array, batches)], axis=1)


def _ray_hits(point: Array, towards: Array, start: Array, end: Array) -> Array:
    """Whether a ray to the right, from `point` nudged `towards` another, crosses each edge."""
    y, sinking = point[:, 1], towards[:, 1] < point[:, 1]
    start_above = np.where(sinking, start[:, 1] >= y, start[:, 1] > y)
    end_above = np.where(sinking, end[:, 1] >= y, end[:, 1] > y)
    sides = turns(start, end, point)
    on_edge = sides == 0
    sides[on_edge] = turns(start[on_edge], end[on_edge], towards[on_edge])
    return np.asarray((start_above != end_above) & (end_above == (sides > 0)))
