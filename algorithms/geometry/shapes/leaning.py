"""Leaning faces: so nearly upright that rounding has folded their outlines on the map.

The map does not show what is inside such a face. So it is divided into triangles in its own plane,
and those are cut, since a triangle cannot fold.
"""

from __future__ import annotations

import numpy as np

from .boxes import Boxes, overlaps
from .measure import normal_of, signed_area
from .paths import Paths
from .ranges import changes, following, group_of
from .rings import encloses, enclosing, turns
from .shape import Array, Mask, Part
from .triangles import merged, triangles_of

# How far a face may reach sideways for each unit of height. Rounding does not fold a flatter one.
_MOST_LEAN = 0.5
# As a fraction of its length or its height, whichever is less, how far it may be out of one plane.
_MOST_WARP = 0.1
# The same for one with an upright edge. That is no draped polygon, and may be a narrow strip.
_MOST_WARP_IF_UPRIGHT = 0.5
# A face that is flatter than this looks on the map as it does from the front, and cannot fold.
_LEAST_WARP = 1e-6
# As a fraction of its length or its height, the width below which a triangle is cut as a wall.
_HAIR = 1e-5
# Beyond this, the square of an area overflows.
_LARGEST = 1e75


@np.errstate(all="ignore")
def are_steep(rings: Paths, least_warp: float = 0.0) -> Mask:
    """Return whether each ring, which has a Z, is steep and about flat.

    It must be out of one plane by `least_warp` times its reach sideways.
    """
    counts = np.diff(rings.bounds)
    points = rings.rows[:, :3] - rings.rows[rings.firsts, :3].repeat(counts, axis=0)
    if not points[:, 2].any():
        return np.zeros(rings.count, bool)
    normals = np.add.reduceat(np.cross(points, np.roll(points, -1, axis=0)), rings.firsts)
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    spread = np.column_stack([points, (points * normals.repeat(counts, axis=0)).sum(axis=1)])
    highs, lows = (end.reduceat(spread, rings.firsts) for end in (np.maximum, np.minimum))
    width, depth, height, warp = (highs - lows).T
    is_steep = abs(normals[:, 2]) < _MOST_LEAN * np.hypot(*normals.T[:2])
    steps = np.roll(points, -1, axis=0) - points
    has_upright = np.maximum.reduceat(~steps[:, :2].any(axis=1) & (steps[:, 2] != 0), rings.firsts)
    most = np.where(has_upright, _MOST_WARP_IF_UPRIGHT, _MOST_WARP)
    is_flat = warp <= most * np.minimum(np.hypot(width, depth), height)
    return is_steep & is_flat & (warp >= least_warp * abs(normals[:, 2]) * height)


def are_leaning(rings: Paths, is_shell: Mask) -> Mask:
    """Return whether each ring is the outer one of a steep face that is folded on the map."""
    is_leaning = are_steep(rings, _LEAST_WARP) & is_shell
    if is_leaning.any():
        chosen = is_leaning[is_shell][group_of(is_shell)].nonzero()[0]
        is_leaning[is_leaning] = _are_folded(rings.take(chosen), is_shell[chosen])
    return is_leaning


class LeaningFace:
    """A leaning face, seen from the front. It has no `triangles` if its rings cross there too."""

    @np.errstate(all="ignore")
    def __init__(self, face: Part) -> None:
        self._origin = face[0][0, :3]
        x, y, _ = normal_of(face[0])
        self._along = np.divide((-y, x), np.hypot(x, y))
        rings = [ring[np.append(True, np.diff(ring[:, :3], axis=0).any(axis=1))] for ring in face]
        rings = [ring for ring in rings if len(ring) > 3]
        self.triangles: list[Array] = []
        if rings and (abs(rows := np.concatenate(rings))[:, :3] < _LARGEST).all():
            corners = triangles_of(list(map(self._from_the_front, rings))) or []
            self.triangles = [rows.take([*own, own[0]], axis=0) for own in corners]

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


def _are_folded(rings: Paths, is_shell: Mask) -> Mask:
    """Return for each face whether on the map its edges meet, or a hole is outside it."""
    face, shells = group_of(is_shell), is_shell.nonzero()[0]
    edges = rings.edges[np.diff(rings.rows[:, :3], axis=0)[rings.edges].any(axis=1)]
    ring, is_folded = rings.path_of(edges), np.zeros(len(shells), bool)
    after = following(changes(ring))
    boxes = Boxes.of_edges(rings.rows, edges).labelled(face[ring], face[ring])
    for one, other in overlaps(boxes, boxes):
        are_apart = (one < other) & (after[one] != other) & (after[other] != one)
        one, other = one[are_apart], other[are_apart]
        a, b, c, d = (rings.xy(edges[n] + end) for n in (one, other) for end in (0, 1))
        sides = np.maximum(turns(a, b, c) * turns(a, b, d), turns(c, d, a) * turns(c, d, b))
        is_folded[face[ring[one[sides < (ring[one] == ring[other])]]]] = True  # Rings may touch.
    if len(holes := (~is_shell & (rings.lasts > rings.firsts)).nonzero()[0]):
        starts = (rings.xy(rings.firsts[holes] + step) for step in (0, 1))
        is_folded[face[holes[~encloses(rings, shells[face[holes]], *starts)]]] = True
    return is_folded
