"""Exact answers about closed rings: their direction, what they enclose, where they meet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...classic.exact import RELATIVE_ERROR, UNDERFLOW, turn
from ...classic.pacing import paced
from .boxes import Boxes, overlaps, overlaps_across
from .paths import Paths
from .ranges import changes, joined, signs, up_to
from .shape import Array, Indices, Mask

CLOCKWISE, ANTICLOCKWISE = -1, 1


class Meetings(NamedTuple):
    """Pairs of edges that meet, a–b with c–d, and the index of each edge a–b."""

    a: Array
    b: Array
    c: Array
    d: Array
    edge: Indices


def direction(ring: Array) -> int:
    """Return CLOCKWISE or ANTICLOCKWISE, or 0 if the ring folds back at the vertex tested.

    That is the lowest of its leftmost vertices, where a simple ring must turn its own way.
    """
    xs = ring[:, 0]
    leftmost = (xs == xs[xs.argmin()]).nonzero()[0]
    first = int(leftmost[ring[leftmost, 1].argmin()])
    here = ring[first, :2].tolist()
    return turn(_neighbour(ring, first, -1), here, _neighbour(ring, first, 1))


class Directions(NamedTuple):
    """Which way each ring runs, and whether that is sure."""

    turning: Indices
    # Whether the ring passes its lowest leftmost point just once, and bends there.
    is_plain: Mask


def directions(rings: Paths) -> Directions:
    """Find which way each of many rings runs, as `direction` does for one."""
    spans, (lefts, _) = rings.spans, rings.boxes.lows
    vertex = spans.edges((spans.boxes.lows[0] == lefts[spans.path]).nonzero()[0])
    ring = rings.path_of(vertex)
    is_leftmost = rings.x[vertex] == lefts[ring]
    vertex, ring = vertex[is_leftmost], ring[is_leftmost]
    heights = rings.y[vertex]
    is_lowest = heights == np.minimum.reduceat(heights, changes(ring).nonzero()[0])[ring]
    vertex, ring = vertex[is_lowest], ring[is_lowest]

    turning = bends(rings, vertex[changes(ring)], up_to(rings.count))
    is_plain = (np.bincount(ring) == 1) & (turning != 0)
    for odd in paced((~is_plain).nonzero()[0]):
        turning[odd] = direction(rings[odd])
    return Directions(turning, is_plain)


def bends(rings: Paths, vertex: Indices, ring: Indices) -> Indices:
    """Return the `turn` of these rings at these vertices, none of which closes its ring."""
    before = np.where(vertex == rings.firsts[ring], rings.lasts[ring], vertex) - 1
    return turns(rings.xy(before), rings.xy(vertex), rings.xy(vertex + 1))


def enclosing(rings: Sequence[Array], others: Sequence[Array]) -> list[list[int]]:
    """Return, for each ring, which of `others` it starts inside. See `encloses`."""
    points = np.array([ring[0, :2] for ring in paced(rings)], float)
    towards = np.array([_neighbour(ring, 0, 1) for ring in paced(rings)], float)
    targets = Paths.of([other[:, :2] for other in others])
    probe, target = joined(list(overlaps(Boxes.of_points(points), targets.boxes)))
    order = np.lexsort((probe, target))
    probe, target = probe[order], target[order]
    inside = encloses(targets, target, points[probe], towards[probe])
    found: list[list[int]] = [[] for _ in rings]
    for ring, other in zip(probe[inside].tolist(), target[inside].tolist()):
        found[ring].append(other)
    return found


def encloses(rings: Paths, ring: Indices, points: Array, towards: Array) -> Mask:
    """Return whether each given ring holds its point, by the even-odd rule. `ring` is sorted.

    A point is nudged `towards` another, so that lying on the ring does no harm.
    """
    if not len(ring):
        return np.zeros(0, bool)
    xy, edges = rings.rows[:, :2], rings.edges_meeting(*np.sort(points.T))
    owner = rings.path_of(edges)
    lows, highs = Boxes.of_edges(xy, edges)

    # Cast rays along the axis on which they will cross fewer edges: along a comb's teeth.
    with np.errstate(all="ignore"):
        reach = (highs - lows) / (rings.boxes.highs - rings.boxes.lows).take(owner, axis=1)
        crossings = np.nansum(reach * np.bincount(ring, minlength=rings.count)[owner], axis=1)
    if crossings[0] < crossings[1]:
        points, towards, xy = points[:, ::-1], towards[:, ::-1], xy[:, ::-1]
        lows, highs = lows[::-1], highs[::-1]

    x, y = points.T
    rays = Boxes(np.array([x, y, ring]), np.array([np.full(len(x), np.inf), y, ring]))
    odd = np.zeros(len(ring), bool)
    for ray, edge in overlaps(rays, Boxes(lows, highs).labelled(owner, owner)):
        hit = _ray_hits(points[ray], towards[ray], xy[edges[edge]], xy[edges[edge] + 1])
        np.logical_xor.at(odd, ray[hit], True)
    return odd


def meetings(rings: Paths, labels: Indices, upto: Indices) -> Iterator[Meetings]:
    """Yield the edges that meet, between a ring and those with a later label as far as `upto`."""
    spans = rings.spans
    is_crowded = np.zeros(len(spans.path), bool)
    for i, j in overlaps_across(spans.boxes, labels[spans.path], upto[spans.path]):
        is_crowded[i] = is_crowded[j] = True
    if not is_crowded.any():
        return

    edges = spans.edges(is_crowded.nonzero()[0])
    ring = rings.path_of(edges)
    for i, j in overlaps_across(Boxes.of_edges(rings.rows, edges), labels[ring], upto[ring]):
        a, b, c, d = rings.xy(np.array([edges[i], edges[i] + 1, edges[j], edges[j] + 1]))
        sides = turns(*map(np.concatenate, ([a, a, c, c], [b, b, d, d], [c, d, a, b])))
        of_c, of_d, of_a, of_b = sides.reshape(4, -1)
        meet = (of_c * of_d <= 0) & (of_a * of_b <= 0)
        yield Meetings(a[meet], b[meet], c[meet], d[meet], edges[i[meet]])


def turns(a: Array, b: Array, c: Array) -> Indices:
    """Return 1 where the path a, b, c turns left, -1 where right, and 0 where it is straight."""
    with np.errstate(all="ignore"):
        (run, rise), (across, up) = (b - a).T, (c - a).T
        plus, minus = run * up, rise * across
        is_clear = abs(plus - minus) > RELATIVE_ERROR * (abs(plus) + abs(minus)) + UNDERFLOW
        sides = signs(plus > minus) * is_clear
    if not is_clear.all():
        # These are surely in line, and are too common to be left to Python.
        is_clear |= ((run == 0) | (up == 0)) & ((rise == 0) | (across == 0)) | (b == c).all(axis=1)
        for index in paced((~is_clear).nonzero()[0]):
            sides[index] = turn(a[index].tolist(), b[index].tolist(), c[index].tolist())
    return sides


def _neighbour(ring: Array, index: int, step: int) -> list[float]:
    """Return the next vertex in the direction of `step` that has a different x or y."""
    here: list[float] = ring[index, :2].tolist()
    for distance in range(1, len(ring)):
        other: list[float] = ring[(index + step * distance) % len(ring), :2].tolist()
        if other != here:
            return other
    return here


def _ray_hits(point: Array, towards: Array, start: Array, end: Array) -> Mask:
    """Return whether a rightward ray from `point`, nudged `towards` another, crosses each edge."""
    y, sinking = point[:, 1], towards[:, 1] < point[:, 1]
    start_above = np.where(sinking, start[:, 1] >= y, start[:, 1] > y)
    end_above = np.where(sinking, end[:, 1] >= y, end[:, 1] > y)
    sides = turns(start, end, point)
    on_edge = sides == 0
    sides[on_edge] = turns(start[on_edge], end[on_edge], towards[on_edge])
    return np.asarray((start_above != end_above) & (end_above == (sides > 0)))
