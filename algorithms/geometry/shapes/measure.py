"""Planar size, for a piece's share of its source."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...classic.pacing import paced
from .shape import Array, Geometry, Kind, shapes_in, without_non_finite

# Gives each of some geometries its `sizes`, in the plane or otherwise.
Measure = Callable[[Sequence[Geometry]], list[list[float]]]


def sizes(geometry: Geometry) -> list[float]:
    """Return the number of points, the length of lines and the area of polygons, by `Kind`."""
    totals = [0.0] * len(Kind)
    for shape in shapes_in(geometry):
        is_finite = all(np.isfinite(rows[:, :2]).all() for part in shape.parts for rows in part)
        for first, *holes in (shape if is_finite else without_non_finite(shape)).parts:
            if shape.kind == Kind.POLYGON:
                totals[Kind.POLYGON] += _area(first) - sum(map(_area, holes))
            elif shape.kind == Kind.LINE:
                totals[Kind.LINE] += float(np.hypot(*np.diff(first[:, :2], axis=0).T).sum())
            else:
                totals[Kind.POINT] += 1
    return totals


def planar_sizes(geometries: Sequence[Geometry]) -> list[list[float]]:
    return list(map(sizes, paced(geometries)))


def share(piece: list[float], whole: list[float]) -> float:
    """Compare two results of `sizes` in the highest dimension that the whole has."""
    return next(
        (piece[kind] / whole[kind] for kind in reversed(Kind) if not whole[kind] <= 0), np.nan
    )


def signed_area(ring: Array) -> float:
    """Positive for a ring that runs anticlockwise."""
    # Measured from the first vertex, so that large coordinates cost no precision.
    x, y = (ring[:, :2] - ring[0, :2]).T
    return float((x[:-1] * y[1:] - x[1:] * y[:-1]).sum()) / 2


def _area(ring: Array) -> float:
    return abs(signed_area(ring))
