"""Adds helper vertices to straight edges, so that they follow their curves in the tiles' CRS.

A projected row is (u, v, z, m, x, y, helper). The algorithms clip by u and v, while the shape's own
x and y ride along like Z and M, so nothing is ever transformed back but the tiles' borders.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple, Optional

import numpy as np

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ..shapes.boxes import Boxes
from ..shapes.paths import Paths, meet_a_line
from ..shapes.ranges import up_to
from ..shapes.shape import Array, Indices, Mask
from ..tiles.table import TooManyError
from ..tiles.tiling import Tiling

# Transforms an array of points, giving NaN where it cannot.
Transform = Callable[[Array], Array]

# The sorted u and v near which edges must be true. None stands for too many to list.
_Lines = Optional[Sequence[Array]]

OWN_XY = np.s_[-3:-1]
HELPER = -1

# As a fraction of a coordinate, a transform's own error.
NOISE = 1e-12

_FRACTIONS = up_to(9)[:, None] / 8
_PROBES = np.array([0.25, 0.75])[:, None, None]
# An edge that is still long after this many divisions leaps across a seam of the projection.
_MOST_DIVISIONS = 14
_COARSE_STEPS = 32
# As a fraction of `own_step`.
_SPECK = 1e-6


class Followed(NamedTuple):
    paths: Paths
    # The edges that could not be followed.
    broken: Indices


class Follower:
    """Densifies projected edges until they are shorter than `own_step` in their own plane.

    Near a border, or a line through `landmark`, their chords are also true within `tolerance`.
    An edge no longer than `tame_length` is trusted to stay near its chord. `blur` is how far the
    transform's own error may move a point in the tiles' CRS.
    """

    def __init__(
        self,
        forward: Transform,
        tiling: Tiling,
        landmark: Array,
        own_step: float,
        tame_length: float,
        tolerance: float,
        blur: float,
    ) -> None:
        self.forward = forward
        self.tiling = tiling
        self.tolerance = tolerance
        self._blur = blur
        self._landmark = landmark
        self._own_step, self._tame_length = own_step, tame_length
        self._low, self._high = np.reshape(tiling.window, (2, 2))
        self._coarse_step = tiling.window.size / _COARSE_STEPS

    def with_helpers(self, paths: Paths) -> Followed:
        """Add helper vertices to projected paths, until their edges follow their true curves."""
        rows, lines = paths.rows, self._lines(paths.rows)
        edges = np.setdiff1d(self._doubtful(rows[:-1], rows[1:], lines), paths.lasts, True)
        starts, ends, offsets = rows[edges], rows[edges + 1], np.zeros(len(edges))

        added, broken, width = [], [edges[:0]], rows.shape[1]
        for division in range(_MOST_DIVISIONS + 1):
            checkpoint()
            leaps, long = np.zeros((2, len(edges)), bool)
            doubtful = self._doubtful(starts, ends, lines)
            some = starts[doubtful], ends[doubtful]
            leaps[doubtful] = self.leaps(*some)
            long[doubtful] = leaps[doubtful] | self._needs_detail(*some, lines)
            if division == _MOST_DIVISIONS:
                broken.append(edges[leaps])
                break
            if division:  # A seam crosses one eighth of a speck. Where more are long, it is noise.
                is_speck = _lengths(starts, ends)[1] < _SPECK * self._own_step
                is_noisy = is_speck & (long.reshape(-1, 8).sum(axis=1) > 2).repeat(8)
                long &= ~is_noisy
            if not long.any():
                break
            points = self._divided(starts[long], ends[long])
            inner, along = points[:, 1:-1], offsets[long, None] + _FRACTIONS.T / 8**division
            broken.append(edges[long][np.isnan(inner[..., 0]).any(axis=1)])
            added.append((edges[long].repeat(7), along[:, 1:-1].ravel(), inner.reshape(-1, width)))
            edges, offsets = edges[long].repeat(8), along[:, :-1].ravel()
            starts, ends = points[:, :-1].reshape(-1, width), points[:, 1:].reshape(-1, width)
        if added:
            edges, offsets, helpers = map(np.concatenate, zip(*added))
            order = np.lexsort((offsets, edges))
            rows = np.insert(rows, edges[order] + 1, helpers[order], axis=0)
            paths = Paths(rows, paths.bounds + edges[order].searchsorted(paths.bounds))
        return Followed(paths, np.concatenate(broken))

    def snap(self, rows: Array) -> None:
        """Snap points within `blur` of a border onto it, in place and in the tiles' CRS only."""
        for places, lines in zip(
            rows.T, self._borders(self._around(rows).widened(self._blur)) or ()
        ):
            if not len(lines):
                return
            nearest = lines.take(lines.searchsorted(places - self._blur), mode="clip")
            np.copyto(places, nearest, where=abs(nearest - places) <= self._blur)

    def leaps(self, starts: Array, ends: Array) -> Mask:
        """Return which edges leave the map or are long once projected, as across a seam.

        Far from the window, length matters less.
        """
        longest = np.maximum(self._coarse_step, self._distances(starts, ends) / 4)
        leaves_map = np.isnan(starts[:, 0]) != np.isnan(ends[:, 0])
        return (_lengths(starts, ends)[0] > longest) | leaves_map

    def _doubtful(self, starts: Array, ends: Array, lines: _Lines) -> Indices:
        """Return the indices of the edges that are long or near a border, and may need helpers."""
        lengths, own_lengths = _lengths(starts, ends)
        is_short = (lengths <= self._coarse_step) & (own_lengths <= self._tame_length)
        return (~is_short | _are_near(starts, ends, lengths / 8, lines)).nonzero()[0]

    def _divided(self, starts: Array, ends: Array) -> Array:
        a, b = starts[:, None], ends[:, None]
        # This sum is the same from either end, so neighbours get the same helpers.
        points = np.where(a == b, a, a * (1 - _FRACTIONS) + b * _FRACTIONS)
        points[:, :1], points[:, -1:] = a, b
        inner = points[:, 1:-1]
        inner[..., :2] = self.forward(inner[..., OWN_XY].reshape(-1, 2)).reshape(-1, 7, 2)
        inner[..., HELPER] = 1
        return points

    def _needs_detail(self, starts: Array, ends: Array, lines: _Lines) -> Mask:
        lengths, own_lengths = _lengths(starts, ends)
        probes = (starts * (1 - _PROBES) + ends * _PROBES).reshape(-1, starts.shape[1])
        distances = abs(self.forward(probes[:, OWN_XY]) - probes[:, :2])
        errors = np.maximum(*np.maximum(*distances.T).reshape(2, -1))
        strays = 2 * np.where(np.isnan(errors), lengths, errors)
        matters = (strays > 2 * self.tolerance) & _are_near(starts, ends, strays, lines)
        matters &= self._distances(starts, ends) <= lengths + strays
        # On an edge this short, only noise could be more than the tolerance.
        matters &= lengths + strays > 100 * self.tolerance
        return matters | (own_lengths > self._own_step)

    def _distances(self, starts: Array, ends: Array) -> Array:
        """Return the distance from the window to each edge's nearer end."""
        a, b = (np.maximum(self._low - at[:, :2], at[:, :2] - self._high) for at in (starts, ends))
        return np.minimum(np.maximum(*a.T), np.maximum(*b.T))

    def _around(self, rows: Array) -> Window:
        u, v = rows[:, 0], rows[:, 1]
        box = Window(*(float(f.reduce(axis)) for f in (np.fmin, np.fmax) for axis in (u, v)))
        return box if np.isfinite(box.size) else self.tiling.window

    def _lines(self, rows: Array) -> _Lines:
        box = self._around(rows)
        borders = self._borders(box.widened(box.size))
        return borders and [np.union1d(own, [at]) for own, at in zip(borders, self._landmark)]

    def _borders(self, box: Window) -> _Lines:
        try:
            table = self.tiling.table(box)
        except TooManyError:
            return None
        return table.lines() if table else (np.empty(0), np.empty(0))


def _lengths(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Return the longer side of each edge's box in the tiles' CRS, and in its own plane."""
    u, v, x, y = (abs(ends[:, column] - starts[:, column]) for column in (0, 1, -3, -2))
    return np.maximum(u, v), np.maximum(x, y)


def _are_near(starts: Array, ends: Array, bulges: Array, lines: _Lines) -> Mask:
    """Return whether each edge crosses one of the lines, or may bulge across it."""
    if lines is None:
        return np.ones(len(starts), bool)
    a, b = starts.T[:2], ends.T[:2]
    return meet_a_line(Boxes(np.minimum(a, b) - bulges, np.maximum(a, b) + bulges), *lines)
