"""Walls: vertical faces of 3D shapes, which have no area on the map and so are cut as outlines."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from .paths import Paths
from .shape import Array, Kind, Mask, Part, Shape

# As a fraction of the coordinates, how far rounding may have moved a vertex out of its wall.
_ROUNDING = 8 * math.ulp(1.0)
# As a fraction of its length and of its height, how far a face with an upright edge may lean. Files
# often round a gable's ridge to a millimetre.
_LEAN = 1e-3
# As a fraction of a wall's length. Its top and its foot need not be cut at quite one place.
_SAME_PLACE = 1e-6


def are_walls(rings: Paths) -> Mask:
    """Return whether each ring, which has a Z, is a wall: it has height but no area on the map."""
    rows, firsts, counts = rings.rows, rings.firsts, np.diff(rings.bounds)
    with np.errstate(all="ignore"):
        x, y = (rows[:, :2] - rings.xy(firsts).repeat(counts, axis=0)).T
        areas = np.add.reduceat(np.append(x[:-1] * y[1:] - x[1:] * y[:-1], 0), firsts)
        lows, highs = rings.boxes
        slack = _ROUNDING * np.maximum(abs(lows), abs(highs)).max(axis=0)
        lengths = (highs - lows).max(axis=0)
        heights = np.fmax.reduceat(rows[:, 2], firsts) - np.fmin.reduceat(rows[:, 2], firsts)
        is_upright = np.append(
            (x[:-1] == x[1:]) & (y[:-1] == y[1:]) & (np.diff(rows[:, 2]) != 0), False
        )
        is_upright[firsts + counts - 1] = False
        slack += _LEAN * np.minimum(lengths, heights) * np.maximum.reduceat(is_upright, firsts)
        is_wall = (abs(areas) <= counts * slack * lengths) & (heights > 0)
    for ring in is_wall.nonzero()[0].tolist():  # A bow tie's area is zero too.
        is_wall[ring] = _is_straight(rings[ring], slack[ring]) or _retraces(rings[ring])
    return is_wall


def walls_of(shape: Shape) -> list[bool]:
    """Return whether each part is a wall (a vertical face), or an empty list if none is."""
    if not (shape.kind == Kind.POLYGON and shape.has_z and shape.parts):
        return []
    is_wall = are_walls(Paths.of([part[0] for part in shape.parts]))
    return is_wall.tolist() if is_wall.any() else []


@np.errstate(all="ignore")
def _is_straight(ring: Array, slack: float) -> bool:
    offsets = (ring[:, :2] - ring[0, :2]) @ (1, 1j)
    furthest = offsets[abs(offsets).argmax()]
    return not furthest or bool(abs((offsets / furthest).imag).max() * abs(furthest) <= slack)


def _retraces(ring: Array) -> bool:
    """Return whether a ring comes back along each of its edges, as a wall that bends does."""
    places = list(map(tuple, ring[:, :2].tolist()))
    return Counter(zip(places, places[1:])) == Counter(zip(places[1:], places))


def closed_up(rings: list[list[Array]]) -> list[Part]:
    """Build polygons from a clipped wall, given the stretches that are left of each ring."""
    shells, *holes = map(_joined, rings)
    parts = [[shell] for shell in shells]
    for hole in (hole for own in holes for hole in own) if parts else ():
        middle = hole[:, :2].mean(axis=0)
        distances = [
            np.maximum(s[:, :2].min(axis=0) - middle, middle - s[:, :2].max(axis=0)) for s in shells
        ]
        parts[int(np.max(distances, axis=1).argmin())].append(hole)
    return parts


def _joined(stretches: list[Array]) -> list[Array]:
    """Join stretches into rings, by an upright edge wherever one ends below or above the next."""
    rings, left = [], list(stretches)
    near = _SAME_PLACE * max((np.ptp(rows[:, :2], axis=0).max() for rows in left), default=0)
    while left:
        ring = [left.pop(0)]
        while left:
            end = ring[-1][-1, :2]
            distances = np.array([math.dist(end, rows[0, :2]) for rows in [*left, ring[0]]], float)
            following = int((distances <= distances.min() + near).argmax())
            if following == len(left):
                break
            ring.append(left.pop(following))
        rows = np.concatenate([*ring, ring[0][:1]])
        bits = rows.view(np.int64)
        rings.append(rows[np.append(True, (bits[1:] != bits[:-1]).any(axis=1))])
    return [ring for ring in rings if len(ring) > 3]
