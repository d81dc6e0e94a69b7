"""Keeps a polygon's edge along a pole, which is a line in degrees but a point in the tiles' CRS.

A cut in that CRS may keep only one of the vertices that meet there, so the others are put back.
"""

from __future__ import annotations

import numpy as np

from ...classic.window import Window
from ..shapes.paths import Paths
from ..shapes.shape import Array, Indices, Part, as_complex
from .helpers import HELPER, OWN_XY

# An edge is at a pole if projecting it shrinks it this much more than the others.
_SHRUNK = 1e-3


def edges_at_poles(projected: Paths) -> Indices:
    """Return the edges that have a length in their own plane, but almost none in the tiles' CRS."""
    rows = projected.rows
    u, v, x, y = (abs(np.diff(rows[:, column])) for column in (0, 1, -3, -2))
    lengths, own_lengths = u + v, x + y
    lengths[projected.lasts[:-1]] = own_lengths[projected.lasts[:-1]] = 0
    return (lengths * own_lengths.sum() < _SHRUNK * np.nansum(lengths) * own_lengths).nonzero()[0]


class Poles:
    """The runs of a projected polygon's vertices along a pole, each in its ring's order."""

    def __init__(self, projected: list[Part]) -> None:
        self._runs: list[Array] = []
        rings = Paths.of([ring for part in projected for ring in part])
        edges = edges_at_poles(rings)
        for number in np.unique(rings.path_of(edges)).tolist():
            ring, own = rings[number][:-1], edges[rings.path_of(edges) == number]
            is_open = np.isin(np.arange(len(ring), dtype=np.int64), own - rings.firsts[number])
            first = int(is_open.argmin()) + 1  # So that no run goes past the ring's start.
            ring, is_open = np.roll(ring, -first, axis=0), np.roll(is_open, -first)
            runs = np.split(ring, (~is_open[:-1]).nonzero()[0] + 1)
            self._runs += (run for run in runs if len(run) > 1)

    def put_back(self, parts: list[Part], tile: Window) -> list[Part]:
        """Return a tile's restored piece with all the vertices of each pole within that tile."""
        for run in self._runs:
            if ((tile[:2] < run[:, :2]) & (run[:, :2] < tile[2:])).all():
                own = np.column_stack([run[:, OWN_XY], run[:, 2:-3]])[run[:, HELPER] == 0]
                parts = [_with_run(part, own) for part in parts]
        return parts


def _with_run(part: Part, run: Array) -> Part:
    shell, *holes = part
    is_at_pole, *of_holes = (np.isin(as_complex(r[:-1]), as_complex(run)) for r in part)
    if not 0 < is_at_pole.sum() < len(run):
        return part
    rest = np.insert(shell[:-1][~is_at_pole], is_at_pole.argmax(), run, axis=0)
    return [
        np.concatenate([rest, rest[:1]]),
        *(h for h, own in zip(holes, of_holes) if not own.all()),
    ]
