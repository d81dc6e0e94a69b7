"""The planar size of one geometry, with its arcs measured as arcs."""

from __future__ import annotations

import numpy as np

from .arcs import arcs_in
from .chords import Chords
from .shape import Array, Geometry, Kind, Shape, shapes_in, without_non_finite


def sizes(geometry: Geometry) -> list[float]:
    """Return the number of points, the length of lines and the area of polygons, by `Kind`."""
    totals = [0.0] * len(Kind)
    for shape in map(measurable, shapes_in(geometry)):
        for first, *holes in shape.parts:
            if shape.kind == Kind.POLYGON:
                areas = [_area(ring, shape.has_arcs) for ring in (first, *holes)]
                totals[Kind.POLYGON] += areas[0] - sum(areas[1:])
            elif shape.kind == Kind.LINE:
                totals[Kind.LINE] += _length(first, shape.has_arcs)
            else:
                totals[Kind.POINT] += 1
    return totals


def area_in_space(geometry: Geometry) -> float:
    """Return the area of a geometry's polygons, which have Z and no arcs, each in its own plane."""

    def of_ring(ring: Array) -> float:
        return float(np.linalg.norm(normal_of(ring))) / 2

    polygons = (measurable(shape) for shape in shapes_in(geometry) if shape.kind == Kind.POLYGON)
    faces = (face for shape in polygons for face in shape.parts)
    return sum(of_ring(shell) - sum(map(of_ring, holes)) for shell, *holes in faces)


def normal_of(ring: Array) -> Array:
    """Return the vector that is square to a ring with Z, and twice as long as its area."""
    points = ring[:, :3] - ring[0, :3]
    return np.cross(points[:-1], points[1:]).sum(axis=0)


def measurable(shape: Shape) -> Shape:
    """Return a shape without its non-finite vertices. If it had any, its arcs become chords."""
    if all(np.isfinite(rows[:, :2]).all() for part in shape.parts for rows in part):
        return shape
    return without_non_finite(Chords(shape).shape if shape.has_arcs else shape)


def signed_area(ring: Array) -> float:
    """Return a ring's area: positive if it runs anticlockwise, negative if clockwise."""
    # Measured from the first vertex, so that large coordinates cost no precision.
    x, y = (ring[:, :2] - ring[0, :2]).T
    return float((x[:-1] * y[1:] - x[1:] * y[:-1]).sum()) / 2


def _area(ring: Array, has_arcs: bool) -> float:
    if not has_arcs:
        return abs(signed_area(ring))
    bulges = sum(arc.signed_area for arc in arcs_in(ring).values())
    return abs(signed_area(ring[ring[:, -1] == 0]) + bulges)


def _length(line: Array, has_arcs: bool) -> float:
    edges = np.hypot(*np.diff(line[:, :2], axis=0).T)
    for middle, arc in arcs_in(line).items() if has_arcs else ():
        edges[middle - 1 : middle + 1] = arc.length / 2
    return float(edges.sum())
