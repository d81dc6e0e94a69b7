"""Projects shapes into the tiles' CRS, when that is not their own, and mends them at seams."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..shapes.flat import FlatShape
from ..shapes.paths import Paths
from ..shapes.rings import enclosing
from ..shapes.shape import Array, Kind, Mask, Part, Shape
from .helpers import HELPER, OWN_XY, Follower


class UntrustedError(Exception):
    """Raised when a polygon projected into the tiles' CRS would not fill the right region."""


class Landmark(NamedTuple):
    """A reference point in the tiles' window, in the layer's CRS and in the tiles' CRS."""

    own: Array
    projected: Array


class DrawnShape(NamedTuple):
    # For each part of the shape, its parts in the tiles' CRS.
    parts: list[list[Part]]
    has_seam: bool


class DrawnPaths(NamedTuple):
    paths: Paths
    # Whether each meets a seam, leaves the map or turns inside out.
    at_seam: Mask


class Projector:
    """Projects shapes into the tiles' CRS. `landmark` tells a ring's inside from its outside."""

    def __init__(self, follower: Follower, landmark: Landmark) -> None:
        self._follower, self.forward = follower, follower.forward
        self._landmark = landmark
        self._low, self._high = np.reshape(follower.tiling.window, (2, 2))
        self._size = follower.tiling.window.size

    def draw(self, shape: Shape) -> DrawnShape:
        """Project a shape into the tiles' CRS, with helper vertices.

        A seam breaks a line into several. A polygon may raise UntrustedError.
        """
        flat = FlatShape(shape)
        projected, at_seam = self.draw_paths(flat, shape.kind)
        arrays, has_seam = np.split(projected.rows, projected.firsts[1:]), bool(at_seam.any())
        if shape.kind == Kind.POINT:
            return DrawnShape(
                [[] if is_off else [[row]] for row, is_off in zip(arrays, at_seam)], False
            )

        with np.errstate(all="ignore"):
            if shape.kind == Kind.LINE:
                lines = (self._between_seams(line) if has_seam else [line] for line in arrays)
                return DrawnShape(
                    [[[run] for run in runs if len(run) > 1] for runs in lines], has_seam
                )
            for ring in at_seam.nonzero()[0].tolist():
                arrays[ring] = self._round_seams(arrays[ring])
        parts = (filter(len, arrays[a:b]) for a, b in zip(flat.first_path, flat.first_path[1:]))
        return DrawnShape([[rings] if rings else [] for rings in map(list, parts)], has_seam)

    def draw_paths(self, paths: Paths, kind: Kind) -> DrawnPaths:
        """Project many paths into the tiles' CRS. Any that meet a seam are flagged, not mended."""
        xy = paths.rows[:, :2]
        uv = self._follower.forward(xy)
        rows = np.column_stack([uv, paths.rows[:, 2:], xy, np.zeros(len(xy))])
        at_seam = np.zeros(paths.count, bool)
        at_seam[paths.path_of(np.isnan(rows[:, 0]).nonzero()[0])] = True
        if kind == Kind.POINT:
            self._follower.snap(rows)
            return DrawnPaths(Paths(rows, paths.bounds), at_seam)
        with np.errstate(all="ignore"):
            followed = self._follower.with_helpers(Paths(rows, paths.bounds))
            projected, broken = followed.paths, followed.broken
        at_seam[paths.path_of(broken)] = True
        if kind == Kind.POLYGON:  # As a ring does that goes round the far side of the globe.
            own, in_tile_crs = self._landmark
            at_seam |= _hold(paths, own) != _hold(projected, in_tile_crs)
        self._follower.snap(projected.rows)
        return DrawnPaths(projected, at_seam)

    def rejoined(self, lines: list[Part]) -> list[Part]:
        """Rejoin lines that only a seam broke: their ends are one place, but project far apart."""
        joined = lines[:1]
        for line in lines[1:]:
            end, start = joined[-1][0][-1:], line[0][:1]
            if (end[0, OWN_XY] == start[0, OWN_XY]).all() and self._follower.leaps(end, start)[0]:
                joined[-1] = [np.concatenate([joined[-1][0], line[0]])]
            else:
                joined.append(line)
        return joined

    def _between_seams(self, rows: Array) -> list[Array]:
        """Break a path where it leaps or leaves the map. Both sides of a leap are one place."""
        leaps = self._follower.leaps(rows[:-1], rows[1:]).nonzero()[0]
        for leap in leaps[np.isfinite(rows[leaps, 0] + rows[leaps + 1, 0])]:
            keep, move = (leap, leap + 1) if rows[leap + 1, HELPER] else (leap + 1, leap)
            rows[move, 2:HELPER] = rows[keep, 2:HELPER]
        return [run for run in np.split(rows, leaps + 1) if np.isfinite(run[0, 0])]

    def _round_seams(self, ring: Array) -> Array:
        """Close each break in a ring by a detour round the outside of the window.

        Going round the other way would swap inside and outside. The landmark tells which is right.
        """
        own, projected = self._landmark
        encloses_landmark = bool(enclosing([own[None]], [ring[:, OWN_XY]])[0])
        runs = self._between_seams(ring)
        if (len(runs) == 1 and len(runs[0]) == len(ring)) or self._breaks_in_window(runs, ring):
            raise UntrustedError
        if not runs:
            if not encloses_landmark:
                return ring[:0]
            runs = [np.concatenate([self._high + self._size, ring[0, 2:]])[None]]

        pieces: list[Array] = []
        for run, following in zip(runs, runs[1:] + runs[:1]):
            pieces += run, self._detour(run[-1], following[0], turns=0)
        joined = np.concatenate([*pieces, runs[0][:1]])
        if bool(enclosing([projected[None]], [joined])[0]) != encloses_landmark:
            pieces[1] = self._detour(runs[0][-1], runs[1 % len(runs)][0], turns=1)
            joined = np.concatenate([*pieces, runs[0][:1]])
        return joined

    def _breaks_in_window(self, runs: list[Array], ring: Array) -> bool:
        """Return whether a ring breaks inside the window, which any detour would then cross."""
        ends = np.reshape([run[end, :2] for run in runs for end in (0, -1)], (-1, 2))
        if np.isfinite(ring[0, 0]):  # The ring's own start is no break.
            ends = ends[1:-1]
        hair = self._follower.tolerance
        return bool(((self._low + hair < ends) & (ends < self._high - hair)).all(axis=1).any())

    def _detour(self, start: Array, end: Array, turns: int) -> Array:
        if not turns and (start[:2] == end[:2]).all():
            return start[None][:0]
        centre = complex(*self._landmark.projected)
        first, last = (np.angle(complex(*row[:2]) - centre) for row in (start, end))
        sweep = (last - first + np.pi) % (2 * np.pi) - np.pi
        sweep -= turns * np.copysign(2 * np.pi, sweep)
        places = centre + 4 * self._size * np.exp(1j * (first + np.linspace(0, sweep, 8)))
        detour = np.repeat([start, end], 4, axis=0)
        detour[:, 0], detour[:, 1], detour[:, HELPER] = places.real, places.imag, 1
        return detour


def _hold(rings: Paths, point: Array) -> Mask:
    """Return which rings enclose a point, by the edges that cross a ray from it to the right."""
    (x, y), heights = point, rings.y > point[1]
    edges = np.setdiff1d((heights[:-1] != heights[1:]).nonzero()[0], rings.lasts, True)
    (x0, y0), (x1, y1) = rings.xy(edges).T, rings.xy(edges + 1).T
    crossed = edges[x0 + (y - y0) / (y1 - y0) * (x1 - x0) > x]
    return np.bincount(rings.path_of(crossed), minlength=rings.count) % 2 == 1
