"""Rings, lines or points in one array, so that one NumPy pass serves them all."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .boxes import Boxes
from .ranges import expanded, offsets, owners
from .shape import Array, Indices, Mask

_SPAN = 32


class Spans(NamedTuple):
    """Runs of a few consecutive edges, whose boxes let a search skip most of a long path."""

    firsts: Indices
    lasts: Indices
    path: Indices
    boxes: Boxes

    def take(self, chosen: Indices) -> Spans:
        return Spans(
            self.firsts[chosen], self.lasts[chosen], self.path[chosen], self.boxes.take(chosen)
        )

    def edges(self, chosen: Indices) -> Indices:
        return expanded(self.firsts[chosen], self.lasts[chosen] - self.firsts[chosen])


class Paths:
    """Many rings, lines or points in one array of vertex rows. No path is empty.

    `bounds` has each path's first row, then the row count. An edge has its first vertex's index.
    """

    def __init__(self, rows: Array, bounds: Indices) -> None:
        self.rows = rows
        self.x, self.y = rows[:, 0], rows[:, 1]
        self.bounds = bounds
        self.firsts, self.lasts = bounds[:-1], bounds[1:] - 1
        self.count = len(bounds) - 1
        # Whether it is quicker to look at every edge than to search by spans.
        self.are_short = len(rows) <= 2 * _SPAN

    @staticmethod
    def of(arrays: Sequence[Array]) -> Paths:
        rows = arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
        return Paths(rows, np.array([0, *accumulate(map(len, arrays))], np.int64))

    def __getitem__(self, path: int) -> Array:
        return self.rows[self.bounds[path] : self.bounds[path + 1]]

    def take(self, paths: Indices) -> Paths:
        counts = self.lasts[paths] + 1 - self.firsts[paths]
        return Paths(self.rows.take(expanded(self.firsts[paths], counts), axis=0), offsets(counts))

    def path_of(self, vertices: Indices) -> Indices:
        return self.lasts.searchsorted(vertices)

    def xy(self, vertices: Indices) -> Array:
        return self.rows.take(vertices, axis=0)[..., :2]

    @cached_property
    def edges(self) -> Indices:
        is_first = np.ones(len(self.rows), bool)
        is_first[self.lasts] = False
        return is_first.nonzero()[0]

    @cached_property
    def spans(self) -> Spans:
        counts = np.maximum(self.lasts - self.firsts - 1, 0) // _SPAN + 1
        firsts, path = expanded(self.firsts, counts, _SPAN), owners(counts)
        lasts = np.minimum(firsts + _SPAN, self.lasts[path])
        return Spans(firsts, lasts, path, Boxes.of_runs(self.rows, firsts, lasts))

    @cached_property
    def boxes(self) -> Boxes:
        """The box round each path."""
        if len(self.rows) <= _SPAN * self.count:  # Spans would be no shorter, on average.
            return Boxes.of_runs(self.rows, self.firsts, self.lasts)
        return self.spans.boxes.merged(self.spans.firsts.searchsorted(self.firsts))

    def edges_meeting(self, xs: Array, ys: Array) -> Indices:
        """Return the edges that cross, touch or run along one of these sorted lines."""
        if self.are_short:
            edges = self.edges
        else:
            edges = self.spans.edges(meet_a_line(self.spans.boxes, xs, ys).nonzero()[0])
        return edges[meet_a_line(Boxes.of_edges(self.rows, edges), xs, ys)]


def meet_a_line(boxes: Boxes, xs: Array, ys: Array) -> Mask:
    meet = np.zeros(boxes.size, bool)
    for lines, low, high in zip((xs, ys), *boxes):
        nearest = lines.take(lines.searchsorted(low), mode="clip")
        meet |= (low <= nearest) & (nearest <= high)
    return meet
