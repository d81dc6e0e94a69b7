"""Right answers to compare with: exact rational arithmetic, and Shapely."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
import pytest
import shapely

import rectclip

LINE_METHODS = ["cohen_sutherland", "nicholl_lee_nicholl"]
POLYGON_METHODS = ["sutherland_hodgman", "liang_barsky", "maillot"]


def places(geometry):
    return set(map(tuple, shapely.get_coordinates(geometry).tolist()))


def exact_segment(start, end, window):
    """The visible part of a segment, computed in fractions and rounded once."""
    start, end, window = ([Fraction(v) for v in values] for values in (start, end, window))
    first, last = Fraction(0), Fraction(1)
    for axis in (0, 1):
        step = end[axis] - start[axis]
        if step:
            low, high = sorted((window[at] - start[axis]) / step for at in (axis, axis + 2))
            first, last = max(first, low), min(last, high)
        elif not window[axis] <= start[axis] <= window[axis + 2]:
            return None
    if first > last:
        return None
    return tuple(tuple(float(a + t * (b - a)) for a, b in zip(start, end)) for t in (first, last))


def winding(ring, point):
    """How often a ring, closed or not, goes anticlockwise round a point."""
    x, y = point
    turns = 0
    for (x1, y1), (x2, y2) in zip(ring, [*ring[1:], *ring[:1]]):
        if (y1 > y) != (y2 > y) and x < x1 + (y - y1) / (y2 - y1) * (x2 - x1):
            turns += 1 if y2 > y1 else -1
    return turns


def fills(geometry, point):
    """Whether QGIS paints the point: the even-odd rule within each part."""
    return any(sum(winding(ring, point) for ring in part) % 2 for part in _rings(geometry.wkb))


@lru_cache
def _rings(wkb):
    parts = shapely.get_parts(shapely.from_wkb(wkb))
    return [[list(ring.coords) for ring in shapely.get_rings(part)] for part in parts]


def probes(window, count=9):
    """Points in the window that no edge between lattice points passes through."""
    xs = np.linspace(window[0], window[2], count, endpoint=False)
    ys = np.linspace(window[1], window[3], count, endpoint=False)
    dx, dy = (xs[1] - xs[0]) / np.pi, (ys[1] - ys[0]) / np.e
    return [(x + dx, y + dy) for x in xs for y in ys]


def polygonal(geometry):
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])


def assert_is_intersection(result, source, window):
    """The result is valid and in the window, and differs from Shapely's only by rounding."""
    frame = shapely.box(*window)
    expected = polygonal(source.intersection(frame))
    assert result.is_valid, (shapely.is_valid_reason(result), source.wkt, window)
    assert result.is_empty or frame.covers(result.envelope)
    rounding = 1e-14 * max(map(abs, window)) * (expected.length + frame.length)
    # Overlay in floats is itself unreliable on edges that nearly coincide, so snap them first.
    difference = shapely.symmetric_difference(result, expected)
    if difference.area > rounding:
        grid = 1e-13 * max(map(abs, window))
        difference, rounding = shapely.symmetric_difference(result, expected, grid), rounding * 100
    assert difference.area <= rounding, (result.wkt, source.wkt, window)


def canonical(geometry):
    """The same text for the same rings, whatever their start, direction and order."""
    if geometry.is_empty:
        return "EMPTY"
    parts = [shapely.normalize(part) for part in shapely.get_parts(geometry)]
    return sorted(part.wkb_hex for part in parts)


def assert_is_expected(result, expected):
    """Compare with a hard case's answer. Lines must also have its direction, order, Z and M."""
    if expected == "EMPTY":
        assert result.is_empty
    elif "POLYGON" in expected:
        assert canonical(result) == canonical(shapely.from_wkt(expected))
    else:
        found, wanted = shapely.get_parts(result), shapely.get_parts(shapely.from_wkt(expected))
        assert [line.wkb for line in found] == [line.wkb for line in wanted]


def assert_is_difference(source, window):
    rest, frame = rectclip.erase(source, window), shapely.box(*window)
    kept, said = rectclip.clip(source, window), (shapely.to_wkt(source, -1), window)
    assert rest.is_valid, (shapely.is_valid_reason(rest), said)
    scale = max(map(abs, window))
    difference = shapely.symmetric_difference(
        rest, polygonal(source - frame), grid_size=1e-13 * scale
    )
    assert difference.area <= 1e-12 * scale * source.length, said
    assert rest.area + kept.area == pytest.approx(source.area, abs=1e-14 * scale * source.length)
    # No seam leaves a vertex of its own, and no vertex outside is lost.
    new = shapely.points(np.reshape(list(places(rest) - places(source)), (-1, 2)))
    assert shapely.intersects(new, frame.boundary).all(), said
    own = shapely.get_coordinates(source)
    assert places(
        shapely.points(own[shapely.distance(shapely.points(own), frame) > 1e-14])
    ) <= places(rest)
    return rest, kept
