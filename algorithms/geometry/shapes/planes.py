"""Gives a Z and an M to the corners of a window that a polygon covers."""

from __future__ import annotations

import numpy as np

from .shape import Array


def corner_planes(shell: Array, count: int) -> list[Plane]:
    """Fit a plane to each of the shell's `count` columns after x and y: its Z and M."""
    return [Plane(shell[:, :2], values) for values in shell.T[2 : 2 + count]]


def corner_rows(planes: list[Plane], xy: Array, width: int) -> Array:
    """Return rows for window corners, with Z and M from `planes`.

    Any later columns are a caller's own, and get NaN.
    """
    rows = np.full((len(xy), width), np.nan)
    rows[:, :2] = xy
    for column, plane in enumerate(planes, 2):
        rows[:, column] = plane.at(*xy.T)
    return rows


class Plane:
    """Gives a window corner a Z or M: the shell's least-squares plane, clamped to its range.

    A level or evenly sloping polygon stays so, and cells that share a corner agree on it.
    """

    def __init__(self, xy: Array, values: Array) -> None:
        known = np.isfinite(values)
        known[-1] &= not known[0]  # The closing vertex would count twice.
        xy, values = xy[known], values[known]
        self._range = (float(values.min()), float(values.max())) if len(values) else None
        self._centre, self._mean, self._slope = [0.0, 0.0], 0.0, [0.0, 0.0]
        if self._range and self._range[0] < self._range[1]:
            with np.errstate(all="ignore"):
                centre, mean = xy.mean(axis=0), values.mean()
                offsets, rises = xy - centre, values - mean
                if np.isfinite(offsets).all() and np.isfinite(rises).all():
                    self._centre, self._mean = centre.tolist(), float(mean)
                    self._slope = np.linalg.lstsq(offsets, rises, rcond=None)[0].tolist()

    def at(self, x: Array, y: Array) -> Array | float:
        if self._range is None:
            return np.nan
        (x0, y0), (dx, dy), (lowest, highest) = self._centre, self._slope, self._range
        with np.errstate(all="ignore"):
            return np.fmin(highest, np.fmax(lowest, self._mean + dx * (x - x0) + dy * (y - y0)))
