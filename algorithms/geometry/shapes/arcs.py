"""One circular arc: its size, the points along it, and where it meets a line along an axis.

Points are complex numbers, and are worked out from the arc's first one. A flat arc's centre may be
kilometres away, and coordinates in the millions would leave few digits for its bulge.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...classic.exact import cross, turn
from ...classic.vertex import Place
from ...classic.window import Window, X, Y
from .shape import Array

# The sorted x of some upright lines, and the sorted y of some level ones.
Lines = tuple[Sequence[float], Sequence[float]]
NO_LINES: Lines = (), ()

# How far a chord may stray from its arc, as a fraction of the arc's length.
TOLERANCE = 1e-5
# As a fraction of a coordinate, what counts as a rounding error.
_ROUNDING = 4 * math.ulp(1.0)
# Beyond these, squares overflow or vanish.
_SMALLEST, _LARGEST = 1e-100, 1e100
_ROOT_BITS = 128


class ArcVertex(NamedTuple):
    """A point of an arc, with the angle that the arc has turned through on its way there."""

    angle: float
    place: Place


def is_arc(start: Sequence[float], middle: Sequence[float], end: Sequence[float]) -> bool:
    """Return whether three points make an arc, and are not collinear within rounding error."""
    a, b, c = (complex(*point[:2]) for point in (start, middle, end))
    largest = max(abs(side) for point in (a, b, c) for side in (point.real, point.imag))
    if not (_SMALLEST < largest < _LARGEST and cmath.isfinite(a + b + c)):
        return False
    if 0 < abs(c - a) < _SMALLEST:
        return False
    bulge = abs(b - a) if a == c else abs(((b - a) / (c - a)).imag * (c - a))
    return bulge > 2 * _ROUNDING * largest


class Arc:
    """A circular arc through three points. If its ends coincide, it is an anticlockwise circle.

    It runs from its lesser end, so that neighbours that share it get the same points.
    """

    def __init__(self, rows: list[list[float]]) -> None:
        """Take three rows of x, y and any values, for which `is_arc` holds."""
        self.is_reversed = rows[2][:2] < rows[0][:2]
        self.rows = rows[::-1] if self.is_reversed else rows
        self._start, middle, end = (complex(*row[:2]) for row in self.rows)
        u, v = middle - self._start, end - self._start
        if not v:
            self.turning, self._centre, self.sweep, middle_angle = 1, u / 2, math.tau, math.pi
        else:
            top, bottom = cross(*self.rows)
            area = top / bottom
            self.turning = 1 if area > 0 else -1
            self._centre = u * v * (u - v).conjugate() / (2j * area)
            # An angle at the rim is half of that at the centre.
            self.sweep = 2 * math.atan2(abs(area), (u.conjugate() * (v - u)).real)
            middle_angle = 2 * math.atan2(abs(area), (v.conjugate() * (v - u)).real)
        self.radius = abs(self._centre)
        self.first, self.middle, self.last = (
            ArcVertex(angle, (row[X], row[Y]))
            for angle, row in zip((0.0, middle_angle, self.sweep), self.rows)
        )
        largest = max(abs(side) for row in self.rows for side in row[:2])
        # How far rounding may put a point from the arc.
        self.slack = _ROUNDING * max(largest, self.length / 2)

    @property
    def length(self) -> float:
        return self.radius * self.sweep

    @property
    def signed_area(self) -> float:
        """The area between the arc and its chord: positive if the arc was given anticlockwise."""
        t = self.sweep
        excess = t - math.sin(t) if t > 0.03 else t**3 / 6 * (1 - t * t / 20 * (1 - t * t / 42))
        return (-1 if self.is_reversed else 1) * self.turning * self.radius**2 * excess / 2

    @property
    def fine_step(self) -> float:
        """The widest angle whose chord keeps within the tolerance."""
        return math.sqrt(8 * TOLERANCE * self.sweep)

    @cached_property
    def box(self) -> Window:
        return Window.around(arc_vertex.place * 2 for arc_vertex in self._quarters(NO_LINES))

    def at(self, angle: float) -> ArcVertex:
        point = self._start + self._offset(angle)
        return ArcVertex(angle, (point.real, point.imag))

    def row(self, arc_vertex: ArcVertex) -> list[float]:
        """Return a vertex's x, y and any Z and M, interpolated by angle from the arc's points."""
        for own, row in zip((self.first, self.middle, self.last), self.rows):
            if arc_vertex == own:
                return row
        is_late = arc_vertex.angle > self.middle.angle
        low, high = (self.middle.angle, self.sweep) if is_late else (0, self.middle.angle)
        along, values = (arc_vertex.angle - low) / (high - low), []
        for a, b in zip(self.rows[is_late][2:], self.rows[is_late + 1][2:]):
            values.append(a + along * (b - a) if math.isfinite(b - a) else math.nan)
        return [*arc_vertex.place, *values]

    @property
    def has_kink(self) -> bool:
        """Whether Z or M changes at another rate after the arc's middle point than before."""
        along = self.middle.angle / self.sweep
        return any(
            not math.isclose(b - a, along * (c - a), rel_tol=1e-9)
            for a, b, c in list(zip(*self.rows))[2:]
            if not all(map(math.isnan, (a, b, c)))
        )

    def divided(self, lines: Lines) -> list[ArcVertex]:
        """Return vertices that divide the arc wherever it meets a line, each cut exactly on it."""
        quarters = self._quarters(lines)
        arc_vertices = quarters[:1]
        for before, after in zip(quarters, quarters[1:]):
            arc_vertices += self._filled(
                [before, *self._cuts(before, after, lines), after], math.inf
            )
        return arc_vertices

    def segmented(self) -> list[ArcVertex]:
        """Return vertices, the middle point among them, whose chords keep within the tolerance."""
        quarters = [own for own in self._quarters(NO_LINES) if own.place != self.middle.place]
        return [self.first, *self._filled(sorted([*quarters, self.middle]), self.fine_step)]

    def beside(self, before: ArcVertex, after: ArcVertex, place: Place) -> ArcVertex | None:
        """If a point lies between a chord and the arc, return the arc's nearest point to it."""
        depth, nearest = self._sounded(place)
        if depth < -self.slack or turn(before.place, after.place, place) == self.turning:
            return None
        arc_vertex = self._between(before, after, nearest)
        return None if arc_vertex.place in (before.place, after.place) else arc_vertex

    def above(self, place: Place, reach: float) -> ArcVertex | None:
        """If a point is on the arc or at most `reach` inside, return the arc's nearest point."""
        depth, nearest = self._sounded(place)
        facing = (complex(*place) - self._start - self._centre) / -self._centre
        angle = self.turning * cmath.phase(facing) % math.tau
        is_near = -self.slack <= depth <= reach and 0 < angle < self.sweep
        return ArcVertex(angle, nearest) if is_near else None

    def _sounded(self, place: Place) -> tuple[float, Place]:
        """Return how far inside the circle a point is and, if it is inside, the nearest point."""
        offset = complex(*place) - self._start
        outward = offset - self._centre
        power = (offset.conjugate() * (outward - self._centre)).real
        depth = -power / (abs(outward) + self.radius)
        if depth > self.slack and outward:
            point = complex(*place) + depth * outward / abs(outward)
            place = point.real, point.imag
        return depth, place

    def _offset(self, angle: float) -> complex:
        half = self.turning * angle / 2
        return -2j * math.sin(half) * complex(math.cos(half), math.sin(half)) * self._centre

    def _quarters(self, lines: Lines) -> list[ArcVertex]:
        """Return the arc's ends, and between them the points where it turns back in x or in y."""
        found = []
        for axis, way in (X, 1), (Y, 1), (X, -1), (Y, -1):
            facing = way * (1, 1j)[axis] / -self._centre
            angle = self.turning * math.atan2(facing.imag, facing.real) % math.tau
            if not 0 < angle < self.sweep:
                continue
            place = list(self.at(angle).place)
            if math.dist(place, self.middle.place) <= 4 * self.slack:
                angle, place = self.middle.angle, list(self.middle.place)
            if all(
                way * (place[axis] - end.place[axis]) > self.slack
                for end in (self.first, self.last)
            ):
                # A line that it passes by no more than a rounding error is a tangent.
                own = lines[axis]
                nearest = bisect_left(own, place[axis] - self.slack)
                if nearest < len(own) and own[nearest] <= place[axis] + self.slack:
                    place[axis] = own[nearest]
                found.append(ArcVertex(angle, (place[X], place[Y])))
        return [self.first, *sorted(found), self.last]

    def _cuts(self, before: ArcVertex, after: ArcVertex, lines: Lines) -> list[ArcVertex]:
        """Return, in order, where the lines cross a stretch of arc that is monotone in x and y."""
        outward, places = self._offset((before.angle + after.angle) / 2) - self._centre, set()
        for axis, own, side in (X, lines[X], outward.imag), (Y, lines[Y], outward.real):
            low, high = sorted((before.place[axis], after.place[axis]))
            for at in own[bisect_right(own, low) : bisect_left(own, high)]:
                other = self._across(axis, at, side > 0)
                places.add((at, other) if axis == X else (other, at))
        across, up = (1 if b > a else -1 for a, b in zip(before.place, after.place))
        ordered = sorted(places, key=lambda place: (across * place[X], up * place[Y]))
        return [self._between(before, after, place) for place in ordered]

    def _across(self, axis: int, at: float, is_greater: bool) -> float:
        """Return the other coordinate where the circle meets a line, correctly rounded."""
        centre, squared_radius = self._exact_circle
        square = max(squared_radius - (Fraction(at) - centre[axis]) ** 2, Fraction(0))
        top, bottom = square.numerator, square.denominator
        root = Fraction(math.isqrt(top * bottom << 2 * _ROOT_BITS), bottom << _ROOT_BITS)
        return float(centre[1 - axis] + (root if is_greater else -root)) + 0.0

    @cached_property
    def _exact_circle(self) -> tuple[tuple[Fraction, Fraction], Fraction]:
        (x0, y0), (x1, y1), (x2, y2) = (map(Fraction, row[:2]) for row in self.rows)
        ux, uy, vx, vy = x1 - x0, y1 - y0, x2 - x0, y2 - y0
        if not (vx or vy):
            x, y = ux / 2, uy / 2
        else:
            u, v, area = ux * ux + uy * uy, vx * vx + vy * vy, 2 * (ux * vy - uy * vx)
            x, y = (u * vy - v * uy) / area, (v * ux - u * vx) / area
        return (x0 + x, y0 + y), x * x + y * y

    def _between(self, before: ArcVertex, after: ArcVertex, place: Place) -> ArcVertex:
        """Return the vertex at `place` on the arc, at most a quarter turn after `before`."""
        place = _held(place, before.place, after.place)
        half_chord = math.dist(before.place, place) / 2
        angle = before.angle + 2 * math.asin(min(half_chord / self.radius, 1))
        return ArcVertex(min(angle, after.angle), place)

    def _filled(self, arc_vertices: list[ArcVertex], step: float) -> Iterator[ArcVertex]:
        """Yield all vertices but the first, adding some before each, at most `step` apart."""
        for before, after in zip(arc_vertices, arc_vertices[1:]):
            spacing, last = after.angle - before.angle, before.place
            count = max(math.ceil(spacing / step), 2)
            for number in range(1, count):
                angle, place = self.at(before.angle + spacing * number / count)
                if (place := _held(place, before.place, after.place)) not in (last, after.place):
                    yield ArcVertex(angle, last := place)
            if after.place != before.place:
                yield after


def _held(place: Place, one: Place, other: Place) -> Place:
    """Clamp a point to the box of two others, so that rounding cannot take it across a line."""
    return sorted((one[X], place[X], other[X]))[1], sorted((one[Y], place[Y], other[Y]))[1]


def arcs_in(path: Array) -> dict[int, Arc]:
    """Return a path's arcs, by the index of each one's middle row. Its shape must have arcs."""
    middles = path[:, -1].nonzero()[0].tolist()
    return {n: Arc(path[n - 1 : n + 2, :-1].tolist()) for n in middles}


def marked(rows: Array, is_circular: bool) -> Array:
    """Add the column that marks arcs' middle points, to a circular string or a plain line."""
    result = np.zeros((len(rows), rows.shape[1] + 1))
    result[:, :-1] = rows
    if is_circular:
        points = rows.tolist()
        result[1::2, -1] = list(map(is_arc, points[::2], points[1::2], points[2::2]))
    return result
