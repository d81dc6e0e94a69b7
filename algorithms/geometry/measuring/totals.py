"""Adds up the sizes and values of pieces, for each tile and group. Only the totals are kept."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..shapes.ranges import changes, group_of, up_to
from ..shapes.shape import Array, Indices, Kind
from .sizer import in_highest_kind

# A tile's row and column, and the number of a group.
Place = tuple[int, int, int]


class Figures(NamedTuple):
    """The finished totals. Each array has a row for each place, which is a tile and a group."""

    counts: Indices
    # With a column for each `Kind`.
    sizes: Array
    # With a column for each field. A mean of nothing is NaN.
    sums: Array
    means: Array


class Totals:
    """Keeps running counts, sizes, sums and weighted means for each tile and group."""

    def __init__(self, field_count: int) -> None:
        # Each with the number of its row in the figures.
        self.places: dict[Place, int] = {}
        # The count and the sizes. Then each field's sum, weighted values and weights.
        self._widths = 1, len(Kind), field_count, *[field_count * len(Kind)] * 2
        self._table = np.zeros((0, sum(self._widths)))

    @np.errstate(all="ignore")
    def add(self, places: Indices, sizes: Array, shares: Array, values: Array) -> None:
        """Add pieces to the totals of their places. Each piece has a row in every array.

        A value that is NaN is left out. A size that is NaN makes its place's size and means NaN.
        """
        count, parts = len(places), values * shares[:, None]
        weights = np.where(np.isnan(values)[..., None], 0, sizes[:, None, :])
        weighted = np.where(weights > 0, values[..., None] * weights, 0)
        blocks = np.ones(count), sizes, np.where(np.isnan(parts), 0, parts), weighted, weights
        rows, which = self._rows_of(places)
        columns = (column for block in blocks for column in block.reshape(count, -1).T)
        self._table[rows] += np.array([np.bincount(which, column) for column in columns], float).T

    @np.errstate(all="ignore")
    def figures(self) -> Figures:
        """Return the totals. Of mixed kinds, a mean covers only the highest that has any value."""
        table = self._table[: len(self.places)]
        ends = np.cumsum(self._widths[:-1], dtype=np.int64)
        counts, sizes, sums, *pair = np.split(table, ends, axis=1)
        weighted, weights = (block.reshape(-1, len(Kind)) for block in pair)
        means = in_highest_kind(weighted / weights, weights).reshape(sums.shape)
        return Figures(counts[:, 0].astype(np.int64), sizes, sums, means)

    def _rows_of(self, places: Indices) -> tuple[list[int], Indices]:
        """Return the table rows of the distinct places, and each place's index into that list."""
        order, which, known = np.lexsort(places.T), up_to(len(places)), self.places
        is_new = changes(*places[order].T)
        which[order], distinct = group_of(is_new), places[order[is_new]]
        rows = [known.setdefault(place, len(known)) for place in zip(*distinct.T.tolist())]
        if len(known) > len(self._table):
            self._table = np.pad(self._table, ((0, len(known)), (0, 0)))
        return rows, which
