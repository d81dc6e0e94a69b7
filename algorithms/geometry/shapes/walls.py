"""Walls: vertical faces of 3D shapes, which have no area on the map and so are cut as outlines."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from itertools import zip_longest

import numpy as np

from ...classic.pacing import paced
from .paths import Paths
from .ranges import owners
from .shape import Array, Mask, Part, as_complex

# As a fraction of the coordinates, how far rounding may have moved a vertex out of its wall.
_ROUNDING = 8 * math.ulp(1.0)
# As a fraction of a wall's length. Its top and its foot need not be cut at quite one place.
SAME_PLACE = 1e-6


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
        is_wall = (abs(areas) <= counts * slack * lengths) & (heights > 0)
    if len(flat := is_wall.nonzero()[0]):  # A bow tie's area is zero too.
        for ring in flat[~(_strays(rings.take(flat)) <= slack[flat])].tolist():
            is_wall[ring] = _retraces(rings[ring])
    return is_wall


@np.errstate(all="ignore")
def _strays(rings: Paths) -> Array:
    """Return how far each ring is, on the map, from the line from its start to its far end."""
    counts = np.diff(rings.bounds)
    places = as_complex(rings.rows) - as_complex(rings.xy(rings.firsts)).repeat(counts)
    furthest = places[np.lexsort((-abs(places), owners(counts)))[rings.firsts]]
    across = np.maximum.reduceat(abs((places / furthest.repeat(counts)).imag), rings.firsts)
    return np.where(furthest == 0, 0, across * abs(furthest))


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
    near = SAME_PLACE * max((np.ptp(rows[:, :2], axis=0).max() for rows in stretches), default=0)
    rings, left = [], _Starts(stretches)
    for first, stretch in enumerate(paced(stretches)):
        if first not in left.places:
            continue
        ring, number = [stretch], first
        while (number := left.take_nearest(stretches[number][-1], first, near)) != first:
            ring.append(stretches[number])
        rows = np.concatenate([*ring, stretch[:1]])
        bits = rows.view(np.int64)
        rings.append(rows[np.append(True, (bits[1:] != bits[:-1]).any(axis=1))])
    return [ring for ring in rings if len(ring) > 3]


class _Starts:
    """The starts of the stretches that nothing leads to yet, sorted along the border."""

    def __init__(self, stretches: list[Array]) -> None:
        self.places = {n: complex(*rows[0, :2]) for n, rows in enumerate(stretches)}
        self._sorted = sorted((self._along(place), n) for n, place in self.places.items())

    def take_nearest(self, row: Array, last_choice: int, near: float) -> int:
        """Remove the start that is nearest on the map, or the first of several as near."""
        end, distances, reach = complex(*row[:2]), {}, math.inf
        middle = bisect_left(self._sorted, (along := self._along(end), 0))
        ways = range(middle, len(self._sorted)), range(middle - 1, -1, -1)
        for pair in zip_longest(*ways):
            own = [self._sorted[n] for n in pair if n is not None]
            if all(abs(at - along) > reach for at, _ in own):
                break
            for _, number in own:
                distances[number] = abs(self.places[number] - end)
                reach = min(reach, distances[number] + near)
        chosen = min(distances, key=lambda n: (distances[n] > reach, n == last_choice, n))
        del self._sorted[bisect_left(self._sorted, (self._along(self.places.pop(chosen)), chosen))]
        return chosen

    @staticmethod
    def _along(place: complex) -> float:
        """Return a distance in a direction that is square to no likely border."""
        return 0.6 * place.real + 0.8 * place.imag
