"""Areas and lengths on an ellipsoid, such that the pieces of a feature add up to it.

An edge is straight in the layer's own plane, as it is for a clip, and not a geodesic, as it is for
QGIS's `$area`. Otherwise each cut would bend it, and a cell's side would leave its parallel.

So an edge is followed in short steps, and each step is taken for a parabola through its ends and
its middle. Areas are found on an equal-area map round the nearer pole, which has no seam at 180°.

Most features are too small to need all that. Their planar size is scaled by the map's stretch.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...classic.pacing import checkpoint, paced
from ..shapes.arcs import arcs_in
from ..shapes.measure import measurable
from ..shapes.paths import Paths
from ..shapes.ranges import expanded, offsets, owners
from ..shapes.shape import Array, Geometry, Indices, Kind, has_arcs, shapes_in
from .plane import crosses, from_first, total_of_edges
from .scale import Stretch, stretch_at

# For one edge, and for all that are worked on together.
_MOST_STEPS, _STEPS_AT_ONCE = 4096, 1 << 15
# The side of a patch in which the stretch changes evenly, as a fraction of a step: about 600 m.
_PATCH = 1 / 32
# Likewise, a ring that is stretched as its centroid is, to within a hundred-millionth or so.
_SMALL_RING = 3 * _PATCH


class _Steps(NamedTuple):
    """Short steps along edges, in radians. Each angle has a row for starts, middles and ends."""

    longitude: Array
    latitude: Array
    path: Indices


class Ellipsoid(NamedTuple):
    """A `Surface` that measures lengths and areas on an ellipsoid, in metres."""

    # At the equator.
    radius: float
    eccentricity: float
    # Takes the layer's points to longitudes and latitudes in radians, or to NaN.
    to_radians: Callable[[Array], Array]
    # In the layer's units.
    step: float

    def sizes(self, geometries: Sequence[Geometry]) -> Array:
        totals = np.zeros((len(geometries), len(Kind)))
        found: list[list[tuple[Array, int, int]]] = [[] for _ in Kind]
        any_has_arcs = any(map(has_arcs, geometries))
        for number, geometry in enumerate(paced(geometries)):
            for shape in map(measurable, shapes_in(geometry)):
                for part in shape.parts:
                    first, *holes = (
                        _with_bulges(rows, shape.has_arcs) if any_has_arcs else rows[:, :2]
                        for rows in part
                    )
                    found[shape.kind].append((first, number, 1))
                    found[shape.kind] += [(hole, number, -1) for hole in holes]
        for kind, measure in zip(Kind, (_ones, self._followed_lengths, self._followed_areas)):
            if found[kind]:
                arrays, owner, signs = zip(*found[kind])
                sizes = measure(Paths.of(arrays)) * signs
                totals[:, kind] = np.bincount(owner, sizes, len(geometries))
        return totals

    def lengths(self, lines: Paths) -> Array:
        x, y = np.diff(lines.x), np.diff(lines.y)
        is_short = np.maximum(abs(x), abs(y)) < _PATCH * self.step / 2
        is_short[lines.lasts[:-1]], edges = False, np.full(len(x), np.nan)
        x, y = x[is_short], y[is_short]
        stretch = self._stretch(lines.x[:-1][is_short] + x / 2, lines.y[:-1][is_short] + y / 2)
        edges[is_short] = stretch.lengths(x, y)
        return _completed(total_of_edges(lines, edges), lines, self._followed_lengths)

    def areas(self, rings: Paths) -> Array:
        places, (lows, highs) = from_first(rings), rings.boxes
        triangles = crosses(places)
        doubled = total_of_edges(rings, triangles)
        moments = [total_of_edges(rings, (axis[:-1] + axis[1:]) * triangles) for axis in places]
        is_small = ((highs - lows).max(axis=0) < _SMALL_RING * self.step) & (doubled != 0)
        centres = (rings.xy(rings.firsts).T + np.array(moments) / (3 * doubled))[:, is_small]
        areas = np.full(rings.count, np.nan)
        areas[is_small] = abs(doubled[is_small]) / 2 * self._stretch(*centres).of_areas
        return _completed(areas, rings, self._followed_areas)

    def _stretch(self, x: Array, y: Array) -> Stretch:
        def in_space(points: Array) -> Array:
            return self._in_space(*self.to_radians(points).T)

        return stretch_at(x, y, _PATCH * self.step, in_space)

    def _followed_lengths(self, lines: Paths) -> Array:
        def of_steps(steps: _Steps) -> Array:
            start, middle, end = self._in_space(steps.longitude, steps.latitude).swapaxes(0, 1)
            bent = np.linalg.norm(middle - start, axis=0) + np.linalg.norm(end - middle, axis=0)
            return (4 * bent - np.linalg.norm(end - start, axis=0)) / 3

        return self._summed(lines, of_steps)

    def _followed_areas(self, rings: Paths) -> Array:
        longitude, latitude = self.to_radians(rings.xy(rings.firsts)).T
        pole = np.where(latitude < 0, -1.0, 1.0)
        # Measured from a ring's first vertex, so that a small one keeps its digits.
        origin = self._on_map(longitude, latitude, pole)

        def of_steps(steps: _Steps) -> Array:
            places = self._on_map(steps.longitude, steps.latitude, pole[steps.path])
            start, middle, end = places - origin[steps.path]
            return (_cross(start, end) + 4 / 3 * _cross(middle - start, end - start)) / 2

        return abs(self._summed(rings, of_steps)) * self.radius**2

    def _summed(self, paths: Paths, of_steps: Callable[[_Steps], Array]) -> Array:
        totals = np.zeros(paths.count)
        lengths = np.hypot(*(paths.xy(paths.edges + 1) - paths.xy(paths.edges)).T)
        counts = np.ceil(lengths / self.step).clip(1, _MOST_STEPS).astype(np.int64)
        stops = np.unique(offsets(counts)[:-1] // _STEPS_AT_ONCE, return_index=True)[1][1:]
        for edges, some in zip(np.split(paths.edges, stops), np.split(counts, stops)):
            checkpoint()
            if len(edges):
                steps = self._steps(paths, edges, some)
                totals += np.bincount(steps.path, of_steps(steps), paths.count)
        return totals

    def _steps(self, paths: Paths, edges: Indices, counts: Indices) -> _Steps:
        edge, number = edges[owners(counts)], expanded(np.zeros_like(counts), counts)
        along = ((number + np.array([[0], [0.5], [1]])) / counts.repeat(counts))[..., None]
        start, end = paths.xy(edge), paths.xy(edge + 1)
        points = np.where(along < 1, start + along * (end - start), end)
        if paths.rows.shape[1] > 2:
            rightward = (end - start)[:, ::-1] * (1, -1)
            points += 4 * along * (1 - along) * paths.rows[edge, 2:] * rightward
        longitude, latitude = self.to_radians(points.reshape(-1, 2)).T.reshape(2, 3, -1)
        return _Steps(longitude, latitude, paths.path_of(edge))

    def _in_space(self, longitude: Array, latitude: Array) -> Array:
        squared, sine = self.eccentricity**2, np.sin(latitude)
        radius = self.radius / np.sqrt(1 - squared * sine**2)
        from_axis, height = radius * np.cos(latitude), radius * (1 - squared) * sine
        return np.array([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height])

    def _on_map(self, longitude: Array, latitude: Array, pole: Array) -> Array:
        """Project to Lambert's equal-area map round `pole`, as complex numbers on a unit radius."""
        e, sine = self.eccentricity, np.sin(pole * latitude)
        # Each difference from the pole's value is factored, so that nothing cancels there.
        drop = 2 * np.sin(np.pi / 4 - pole * latitude / 2) ** 2
        logarithm = np.arctanh(e * drop / (1 - e * e * sine)) / e if e else drop
        cap = drop * (1 + e * e * sine) / (1 - (e * sine) ** 2) + (1 - e * e) * logarithm
        return np.sqrt(cap) * (np.cos(longitude) + 1j * np.sin(longitude))


def _completed(sizes: Array, paths: Paths, measure: Callable[[Paths], Array]) -> Array:
    """Fill in the sizes that are still NaN, by calling `measure` on their paths."""
    if len(left := np.isnan(sizes).nonzero()[0]):
        others = paths.take(left)
        sizes[left] = measure(Paths(others.rows[:, :2], others.bounds))
    return sizes


def _with_bulges(rows: Array, is_marked: bool) -> Array:
    """Return rows of x, y and how far the next edge bulges to its right, as a fraction of it.

    An arc becomes chords that are so short that a parabola can stand for each.
    """
    plain = np.column_stack([rows[:, :2], np.zeros(len(rows))])
    sections, done = list[Array](), 0
    for middle, arc in arcs_in(rows).items() if is_marked else ():
        angles, places = zip(*arc.segmented()[:: -1 if arc.is_reversed else 1])
        bulges = arc.turning * np.tan(np.diff(angles) / 4) / 2
        sections += plain[done : middle - 1], np.column_stack([places[:-1], bulges])
        done = middle + 1
    return np.concatenate([*sections, plain[done:]])


def _ones(points: Paths) -> Array:
    return np.ones(points.count)


def _cross(one: Array, other: Array) -> Array:
    return one.real * other.imag - one.imag * other.real
