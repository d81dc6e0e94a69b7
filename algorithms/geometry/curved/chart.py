"""Draws shapes in the plane of the tiles, when that is not their own.

A charted row is (u, v, z, m, x, y, helper). The algorithms clip by u and v, while the shape's own
x and y ride along like Z and M, so nothing is ever transformed back but the tiles' borders.
A straight edge is curved on the chart, so helper vertices are added along it, and flagged.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ..shapes.flat import FlatShape
from ..shapes.paths import Paths
from ..shapes.rings import enclosing
from ..shapes.shape import Array, Indices, Kind, Mask, Part, Shape
from ..tiles.tiling import Tiling

# Transforms an array of points, giving NaN where it cannot.
Transform = Callable[[Array], Array]

OWN_XY = np.s_[-3:-1]
HELPER = -1

_FRACTIONS = np.arange(9)[:, None] / 8
# An edge that is still long after this many divisions leaps across a seam of the projection.
_MOST_DIVISIONS = 14
_COARSE_STEPS = 32


class Chart:
    """`landmark` is a point in the tiles' window, first in the shapes' plane, then on the chart.

    Edges are divided until shorter than `own_step` in their own plane, and than `fine_step` on
    the chart where they cross a border.
    """

    def __init__(
        self,
        forward: Transform,
        tiling: Tiling,
        landmark: tuple[Array, Array],
        own_step: float,
        fine_step: float,
    ) -> None:
        self._forward = forward
        self._tiling = tiling
        self._landmark = landmark
        self._own_step = own_step
        self._fine_step = fine_step
        self._low, self._high = np.reshape(tiling.window, (2, 2))
        self._size = tiling.window.size

    def draw(self, shape: Shape) -> list[list[Part]]:
        """Return the charted parts for each part. A seam breaks a line into several."""
        flat = FlatShape(shape)
        charted, at_seam = self.draw_paths(flat, shape.kind)
        rows, firsts, has_seam = charted.rows, charted.bounds, at_seam.any()
        if shape.kind == Kind.POINT:
            return [[[row]] if np.isfinite(row[0, :2]).all() else [] for row in rows[:, None]]

        with np.errstate(all="ignore"):
            arrays = np.split(rows, firsts[1:-1])
            if shape.kind == Kind.LINE:
                lines = (self._between_seams(line) if has_seam else [line] for line in arrays)
                return [[[run] for run in runs if len(run) > 1] for runs in lines]
            if has_seam:
                arrays = list(map(self._round_seams, arrays))
        parts = (arrays[a:b] for a, b in zip(flat.first_path, flat.first_path[1:]))
        return [[rings] if (rings := [r for r in part if len(r)]) else [] for part in parts]

    def draw_paths(self, paths: Paths, kind: Kind) -> tuple[Paths, Mask]:
        """Return the charted paths, and which of them meet a seam or leave the chart."""
        xy = paths.rows[:, :2]
        rows = np.column_stack([self._forward(xy), paths.rows[:, 2:], xy, np.zeros(len(xy))])
        at_seam = np.zeros(paths.count, bool)
        at_seam[paths.path_of(np.isnan(rows[:, 0]).nonzero()[0])] = True
        if kind == Kind.POINT:
            return Paths(rows, paths.bounds), at_seam
        with np.errstate(all="ignore"):
            rows, bounds, broken = self._with_helpers(rows, paths.bounds)
        at_seam[paths.path_of(broken)] = True
        return Paths(rows, bounds), at_seam

    def _with_helpers(self, rows: Array, firsts: Indices) -> tuple[Array, Indices, Indices]:
        """Return the rows, where each path now begins, and the edges that cannot be followed."""
        u, v, x, y = abs(np.diff(rows.T[[0, 1, -3, -2]]))
        steps = np.maximum(u, v)
        is_short = (steps <= self._fine_step) & (np.maximum(x, y) <= self._own_step)
        is_short[firsts[1:-1] - 1] = True
        edges = (~is_short).nonzero()[0]
        if not len(edges):
            return rows, firsts, edges
        starts, ends, offsets = rows[edges], rows[edges + 1], np.zeros(len(edges))
        block = self._tiling.block(self._box(rows))
        lines = [np.array(axis) for axis in block.lines()] if block else []

        added, broken = [], []
        for division in range(_MOST_DIVISIONS + 1):
            checkpoint()
            long = self._leaps(starts, ends) | self._needs_detail(starts, ends, lines)
            if not long.any() or division == _MOST_DIVISIONS:
                broken.append(edges[long])
                break
            a, b = starts[long, None], ends[long, None]
            # This sum is the same from either end, so neighbours get the same helpers.
            points = np.where(a == b, a, a * (1 - _FRACTIONS) + b * _FRACTIONS)
            points[:, :1], points[:, -1:] = a, b
            inner = points[:, 1:-1]
            inner[..., :2] = self._forward(inner[..., OWN_XY].reshape(-1, 2)).reshape(-1, 7, 2)
            inner[..., HELPER] = 1
            broken.append(edges[long][np.isnan(inner[..., 0]).any(axis=1)])
            along = offsets[long, None] + _FRACTIONS.T / 8**division
            width = rows.shape[1]
            added.append((edges[long].repeat(7), along[:, 1:-1].ravel(), inner.reshape(-1, width)))
            edges, offsets = edges[long].repeat(8), along[:, :-1].ravel()
            starts, ends = points[:, :-1].reshape(-1, width), points[:, 1:].reshape(-1, width)
        if added:
            edges, offsets, helpers = map(np.concatenate, zip(*added))
            order = np.lexsort((offsets, edges))
            rows = np.insert(rows, edges[order] + 1, helpers[order], axis=0)
            firsts = firsts + edges[order].searchsorted(firsts)
        return rows, firsts, np.concatenate(broken)

    def _box(self, rows: Array) -> Window:
        """Where a shape may reach on the chart, with room for its edges to bulge."""
        u, v = rows[:, 0], rows[:, 1]
        box = Window(*(float(f.reduce(axis)) for f in (np.fmin, np.fmax) for axis in (u, v)))
        return box.widened(box.size) if np.isfinite(box.size) else self._tiling.window

    def _leaps(self, starts: Array, ends: Array) -> Mask:
        """Whether edges are long on the chart. Far from the window, length matters less."""
        a, b = starts[:, :2], ends[:, :2]
        distance = np.maximum(*np.maximum(self._low - a, a - self._high).T)
        distance = np.minimum(distance, np.maximum(*np.maximum(self._low - b, b - self._high).T))
        is_long = np.maximum(*abs(b - a).T) > np.maximum(self._size / _COARSE_STEPS, distance / 4)
        return is_long | (np.isnan(a[:, 0]) != np.isnan(b[:, 0]))

    def _needs_detail(self, starts: Array, ends: Array, lines: Sequence[Array]) -> Mask:
        steps = abs(ends - starts)
        crosses = np.zeros(len(steps), bool)
        for borders, a, b in zip(lines, starts.T, ends.T):
            crosses |= borders.searchsorted(a) != borders.searchsorted(b)
        crosses &= np.maximum(steps[:, 0], steps[:, 1]) > self._fine_step
        return crosses | (np.maximum(*steps[:, OWN_XY].T) > self._own_step)

    def _between_seams(self, rows: Array) -> list[Array]:
        """Break a path where it leaps or leaves the chart. Both sides of a leap are one place."""
        leaps = self._leaps(rows[:-1], rows[1:]).nonzero()[0]
        for leap in leaps[np.isfinite(rows[leaps, 0] + rows[leaps + 1, 0])]:
            keep, move = (leap, leap + 1) if rows[leap + 1, HELPER] else (leap + 1, leap)
            rows[move, 2:HELPER] = rows[keep, 2:HELPER]
        return [run for run in np.split(rows, leaps + 1) if np.isfinite(run[0, 0])]

    def _round_seams(self, ring: Array) -> Array:
        """Close each break in a ring by a detour round the outside of the window.

        Going round the other way would swap inside and outside. The landmark tells which is right.
        """
        own, charted = self._landmark
        encloses_landmark = bool(enclosing([own[None]], [ring[:, OWN_XY]])[0])
        runs = self._between_seams(ring)
        if len(runs) == 1 and len(runs[0]) == len(ring):
            return ring
        if not runs:
            if not encloses_landmark:
                return ring[:0]
            runs = [np.concatenate([self._high + self._size, ring[0, 2:]])[None]]

        pieces: list[Array] = []
        for run, following in zip(runs, runs[1:] + runs[:1]):
            pieces += run, self._detour(run[-1], following[0], laps=0)
        joined = np.concatenate([*pieces, runs[0][:1]])
        if bool(enclosing([charted[None]], [joined])[0]) != encloses_landmark:
            pieces[1] = self._detour(runs[0][-1], runs[1 % len(runs)][0], laps=1)
            joined = np.concatenate([*pieces, runs[0][:1]])
        return joined

    def _detour(self, start: Array, end: Array, laps: int) -> Array:
        if not laps and (start[:2] == end[:2]).all():
            return start[None][:0]
        centre = complex(*self._landmark[1])
        first, last = (np.angle(complex(*row[:2]) - centre) for row in (start, end))
        sweep = (last - first + np.pi) % (2 * np.pi) - np.pi
        sweep -= laps * np.copysign(2 * np.pi, sweep)
        places = centre + 4 * self._size * np.exp(1j * (first + np.linspace(0, sweep, 8)))
        detour = np.repeat([start, end], 4, axis=0)
        detour[:, 0], detour[:, 1], detour[:, HELPER] = places.real, places.imag, 1
        return detour
