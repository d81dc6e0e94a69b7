"""Circular arcs as straight segments, for WKB that is clipped without QGIS."""

from __future__ import annotations

import math

import numpy as np

from ...classic.exact import turn
from .shape import Array


def segmented(points: Array) -> Array:
    """Return a line along a circular string, with a vertex at every whole degree of each arc."""
    pieces = [points[:1]]
    for first in range(0, len(points) - 2, 2):
        pieces += [_between_ends(points[first : first + 3]), points[first + 2 : first + 3]]
    return np.concatenate(pieces)


def _between_ends(arc: Array) -> Array:
    if not np.isfinite(arc[:, :2]).all():
        return arc[1:2]
    start, middle, end = (complex(x, y) for x, y in arc[:, :2].tolist())
    if start == end:
        centre, direction = (start + middle) / 2, 1
    else:
        direction = turn(*arc.tolist())
        u, v = middle - start, end - start
        area = (u.conjugate() * v).imag
        if not (direction and area):
            return arc[1:2]
        centre = start + u * v * (u - v).conjugate() / (2j * area)

    # Angles grow along the arc. Whole degrees include its extremes, whichever way it runs.
    angles = direction * np.angle(np.array([start, middle, end]) - centre, deg=True)
    if start == middle or not np.isfinite(angles).all():
        return arc[1:2]
    angles[1:] = angles[0] + (angles[1:] - angles[0]) % 360
    if start == end:
        angles[2] += 360
    degrees = np.arange(math.floor(angles[0] + 1e-9) + 1, math.ceil(angles[2] - 1e-9), dtype=float)
    if not len(degrees):
        return arc[1:2]
    radians = np.radians(direction * degrees)
    places = centre + np.abs(start - centre) * (np.cos(radians) + 1j * np.sin(radians))
    values = [np.interp(degrees, angles, column) for column in arc[:, 2:].T]
    return np.column_stack([places.real, places.imag, *values])
