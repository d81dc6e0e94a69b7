"""Lengths and areas in the layer's own plane, and the protocol for any surface to measure on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...classic.pacing import paced
from ..shapes.measure import sizes
from ..shapes.paths import Paths
from ..shapes.shape import Array, Geometry, Kind


class Surface(Protocol):
    def sizes(self, geometries: Sequence[Geometry]) -> Array:
        """Return a row for each valid geometry: its number of points, its length and its area."""

    def lengths(self, lines: Paths) -> Array:
        """Return the length of each of some finite lines that have no arcs."""

    def areas(self, rings: Paths) -> Array:
        """Return the area within each of some finite rings that have no arcs or self-crossings."""


class Plane:
    def sizes(self, geometries: Sequence[Geometry]) -> Array:
        return np.array(list(map(sizes, paced(geometries))), float).reshape(-1, len(Kind))

    def lengths(self, lines: Paths) -> Array:
        return total_of_edges(lines, np.hypot(np.diff(lines.x), np.diff(lines.y)))

    def areas(self, rings: Paths) -> Array:
        return abs(total_of_edges(rings, crosses(from_first(rings)))) / 2


PLANE = Plane()


def from_first(paths: Paths) -> Array:
    """Return x and y as seen from each path's first vertex, so large coordinates lose nothing."""
    counts = np.diff(paths.bounds)
    return np.array(
        [axis - axis[paths.firsts].repeat(counts) for axis in (paths.x, paths.y)], float
    )


def crosses(places: Array) -> Array:
    """Return twice the signed area of the triangle from the origin to each place and the next."""
    x, y = places
    return x[:-1] * y[1:] - x[1:] * y[:-1]


def total_of_edges(paths: Paths, values: Array) -> Array:
    """Sum a value per edge for each path, skipping the step from one path to the next."""
    values = np.append(values, 0.0)
    values[paths.lasts] = 0
    return np.add.reduceat(values, paths.firsts)
