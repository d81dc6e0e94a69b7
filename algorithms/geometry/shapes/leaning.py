"""Leaning faces: so nearly upright that rounding has folded their outlines on the map.

The map does not show what is inside such a face. So it is divided into triangles in its own plane,
and those are cut, since a triangle cannot fold.
"""

from __future__ import annotations

import numpy as np

from .boxes import Boxes, overlaps
from .measure import signed_area
from .paths import Paths
from .rings import enclosing, turns
from .shape import Array, Mask, Part
from .triangles import merged, triangles_of

# How far a face may reach sideways for each unit of height. Rounding does not fold a flatter one.
_MOST_LEAN = 0.5
# As a fraction of its length or its height, whichever is less, how far it may be out of one plane.
_MOST_WARP = 0.1
# The same for one with an upright edge. That is no draped polygon, and may be a narrow strip.
_MOST_WARP_IF_UPRIGHT = 0.5
# In the same measure, the width on the map below which a triangle is cut as a wall.
_HAIR = 1e-5


@np.errstate(all="ignore")
def are_steep(rings: Paths) -> Mask:
    """Return whether each ring, which has a Z, is steep and about flat."""
    counts = np.diff(rings.bounds)
    points = rings.rows[:, :3] - rings.rows[rings.firsts, :3].repeat(counts, axis=0)
    if not points[:, 2].any():
        return np.zeros(rings.count, bool)
    normals = np.add.reduceat(np.cross(points, np.roll(points, -1, axis=0)), rings.firsts)
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    spread = np.column_stack([points, (points * normals.repeat(counts, axis=0)).sum(axis=1)])
    highs, lows = (end.reduceat(spread, rings.firsts) for end in (np.maximum, np.minimum))
    width, depth, height, warp = (highs - lows).T
    is_steep = abs(normals[:, 2]) <= _MOST_LEAN * np.hypot(*normals.T[:2])
    steps = np.roll(points, -1, axis=0) - points
    has_upright = np.maximum.reduceat(~steps[:, :2].any(axis=1) & (steps[:, 2] != 0), rings.firsts)
    most = np.where(has_upright, _MOST_WARP_IF_UPRIGHT, _MOST_WARP)
    is_flat = warp <= most * np.minimum(np.hypot(width, depth), height)
    return is_steep & is_flat


class LeaningFace:
    """A steep face, seen from the front. It has `triangles` only if it is folded on the map."""

    def __init__(self, face: Part) -> None:
        self._origin = face[0][0, :3]
        points = face[0][:, :3] - self._origin
        x, y, _ = np.cross(points[:-1], points[1:]).sum(axis=0)
        self._along = np.divide((-y, x), np.hypot(x, y))
        rings = [ring[np.append(True, np.diff(ring[:, :3], axis=0).any(axis=1))] for ring in face]
        rings = [ring for ring in rings if len(ring) > 3]
        self.triangles: list[Array] = []
        if rings and np.isfinite(rows := np.concatenate(rings))[:, 2].all() and _is_folded(rings):
            corners = triangles_of(list(map(self._from_the_front, rings))) or []
            self.triangles = [rows[[a, b, c, a]] for a, b, c in corners]

    def rejoined(self, pieces: list[Array]) -> list[Part]:
        """Return the faces that these pieces of its triangles make up."""
        rings = merged(pieces)
        views = list(map(self._from_the_front, rings))
        areas = list(map(signed_area, views))
        faces = {n: [ring] for n, ring in enumerate(rings) if areas[n] > 0}
        if faces and (holes := [n for n, area in enumerate(areas) if area < 0]):
            for hole, around in zip(holes, enclosing([views[n] for n in holes], views)):
                if shells := faces.keys() & around:
                    faces[min(shells, key=areas.__getitem__)].append(rings[hole])
        return list(faces.values())

    def _from_the_front(self, ring: Array) -> Array:
        """Return a ring as distances along the face and heights, the outer one anticlockwise."""
        points = ring[:, :3] - self._origin
        return np.column_stack([(points[:, :2] * self._along).sum(axis=1), points[:, 2]])


def is_hair_thin(triangle: Array) -> bool:
    """Return whether a triangle is so thin on the map that cutting it as an area could lose it."""
    width, depth, height = np.ptp(triangle[:, :3], axis=0)
    length = max(width, depth)
    return bool(2 * abs(signed_area(triangle)) <= _HAIR * min(length, height) * length)


def _is_folded(rings: list[Array]) -> bool:
    """Return whether on the map two edges meet that are not neighbours, or a hole is outside."""
    if len(rings[0]) == 4 and len(rings) == 1:
        return False
    paths = Paths.of(rings)
    edges, ring = paths.edges, paths.path_of(paths.edges)
    following = np.where(edges + 1 == paths.lasts[ring], paths.firsts[ring], edges + 1)
    boxes = Boxes.of_edges(paths.rows, edges)
    for one, other in overlaps(boxes, boxes):
        are_apart = (one < other) & (following[one] != edges[other])
        are_apart &= following[other] != edges[one]
        a, b, c, d = (paths.xy(edges[n[are_apart]] + end) for n in (one, other) for end in (0, 1))
        sides = np.maximum(turns(a, b, c) * turns(a, b, d), turns(c, d, a) * turns(c, d, b))
        if (sides < (ring[one] == ring[other])[are_apart]).any():  # Two rings may touch.
            return True
    return len(rings) > 1 and not all(enclosing(rings[1:], rings[:1]))
