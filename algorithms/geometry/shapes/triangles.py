"""Divides a face into triangles, and joins what is left of them after a cut into faces again."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...classic.pacing import checkpoint, paced
from .measure import signed_area
from .ranges import offsets
from .rings import turns
from .shape import Array, Mask

# The bytes of a vertex's row, which unlike its numbers compare equal when M is NaN.
_Vertex = bytes


def triangles_of(rings: list[Array]) -> list[list[int]] | None:
    """Return a polygon's triangles, anticlockwise, or None if its rings cross.

    The outer ring must run anticlockwise. Corners are indices into all the rings' rows.
    """
    xy, bounds = np.concatenate(rings), offsets(list(map(len, rings))).tolist()
    outline, *holes = (list(range(first, end - 1)) for first, end in zip(bounds, bounds[1:]))
    holes = [own[::-1] if signed_area(r) > 0 else own for own, r in zip(holes, rings[1:])]
    for hole in sorted(holes, key=lambda own: -xy[own, 0].max()):
        outline = _bridged(xy, outline, hole)
    triangles: list[list[int]] = []
    while len(outline) > 2:
        checkpoint()
        if not (ears := _ears(xy[outline])):
            return None if abs(signed_area(xy[outline + outline[:1]])) else triangles
        triangles += ([outline[n - 1], outline[n], outline[(n + 1) % len(outline)]] for n in ears)
        outline = np.delete(outline, ears).tolist()
    return triangles


def _ears(ring: Array) -> list[int]:
    """Return corners of an open ring that can all be cut off at once, the bluntest triangles first.

    A sliver could stand at any angle to a face that is not quite flat, so slivers wait.
    """
    before, after = np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0)
    (run, rise), (across, up) = (ring - before).T, (after - before).T
    with np.errstate(all="ignore"):
        fatness = (run * up - rise * across) / (run**2 + rise**2 + across**2 + up**2)
    is_convex, ears = turns(before, ring, after) > 0, dict[int, float]()
    blockers = ring[~is_convex]
    for n in paced(sorted(is_convex.nonzero()[0].tolist(), key=lambda n: -fatness[n])):
        if len(ears) > len(ring) / 8 or fatness[n] < next(iter(ears.values()), 0) / 8:
            break
        is_free = not {(n - 1) % len(ring), (n + 1) % len(ring)} & ears.keys()
        if is_free and not _are_within(blockers, before[n], ring[n], after[n]).any():
            ears[n] = fatness[n]
    return list(ears)


def _are_within(points: Array, a: Array, b: Array, c: Array) -> Mask:
    """Return which points are in or on an anticlockwise triangle, other than at its corners."""
    is_within = np.ones(len(points), bool)
    for start, end in (a, b), (b, c), (c, a):
        (run, rise), (across, up) = end - start, (points - start).T
        is_within &= (run * up >= rise * across) & ((across != 0) | (up != 0))
    return is_within


def _bridged(xy: Array, outline: list[int], hole: list[int]) -> list[int]:
    """Splice a hole into an outline, from its rightmost vertex to the nearest that it can see."""
    first = int(xy[hole, 0].argmax())
    ring, point = xy[outline], np.tile(xy[hole[first]], (len(outline), 1))
    before, after = np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0)
    sides = turns(ring, after, point)
    faces_edges = (np.roll(sides, 1) > 0).astype(np.int64) + (sides > 0)
    is_facing = faces_edges >= np.where(turns(before, ring, after) > 0, 2, 1)
    distances = np.where(
        is_facing & (ring[:, 0] >= point[:, 0]), np.hypot(*(ring - point).T), np.inf
    )

    def is_visible(n: int) -> bool:
        end = np.tile(ring[n], (len(ring), 1))
        parts_edge = turns(point, end, ring) * turns(point, end, after) < 0
        return not (parts_edge & (sides * turns(ring, after, end) < 0)).any()

    at = next(filter(is_visible, distances.argsort().tolist()), 0)
    return [*outline[: at + 1], *hole[first:], *hole[: first + 1], *outline[at:]]


def merged(rings: list[Array]) -> list[Array]:
    """Return the rings that remain when each edge that two of them share is taken out."""
    edges = Counter[tuple[_Vertex, _Vertex]]()
    for ring in paced(rings):
        vertices = [row.tobytes() for row in ring + 0.0]
        edges.update(zip(vertices, vertices[1:]))
    following: dict[_Vertex, list[_Vertex]] = {}
    for (start, end), count in edges.items():
        following.setdefault(start, []).extend([end] * (count - edges[end, start]))
    loops = []
    for start, ends in following.items():
        path = {start: 0}
        while ends or len(path) > 1:
            end = following[next(reversed(path))].pop()
            if end in path:
                loop = [path.popitem()[0] for _ in range(len(path) - 1 - path[end])]
                loops.append(b"".join([end, *loop[::-1], end]))
            else:
                path[end] = len(path)
    return [np.frombuffer(loop).reshape(-1, rings[0].shape[1]) for loop in loops]
