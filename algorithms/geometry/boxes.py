"""Finds which boxes of one list overlap which of another, without trying every pair."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..classic.pacing import checkpoint
from .shape import Array

_FAN = 8
_FEW_PAIRS = 1 << 16
_BATCH = 1 << 12


class Boxes(NamedTuple):
    """One array of lower and one of upper bounds for each axis.

    A third axis of labels restricts which boxes can meet, such as only those of one polygon.
    """

    lows: list[Array]
    highs: list[Array]

    @classmethod
    def of_points(cls, points: Array) -> Boxes:
        axes = [points[:, 0], points[:, 1]]
        return cls(axes, axes)

    @classmethod
    def of_edges(cls, starts: Array, ends: Array) -> Boxes:
        axes = [(starts[:, axis], ends[:, axis]) for axis in (0, 1)]
        return cls([np.minimum(*pair) for pair in axes], [np.maximum(*pair) for pair in axes])

    @classmethod
    def of_runs(cls, points: Array, firsts: Array, following: Array) -> Boxes:
        """Box each run of points together with one more, which the run's last edge leads to."""
        lows, highs = cls.of_points(points).merged(firsts)
        extra = points.take(following, axis=0).T
        return cls(list(map(np.minimum, lows, extra)), list(map(np.maximum, highs, extra)))

    @property
    def size(self) -> int:
        return len(self.lows[0])

    def labelled(self, lowest: Array, highest: Array) -> Boxes:
        return Boxes([*self.lows, lowest], [*self.highs, highest])

    def merged(self, firsts: Array) -> Boxes:
        """Return one box for each run of boxes, given where the runs begin."""
        return Boxes(
            [np.minimum.reduceat(low, firsts) for low in self.lows],
            [np.maximum.reduceat(high, firsts) for high in self.highs],
        )


def overlaps(a: Boxes, b: Boxes) -> Iterator[tuple[Array, Array]]:
    """Yield the indices into `a` and `b` of boxes that meet, in batches of bounded size.

    Neighbours in a list should be neighbours in space, as edges along a ring are. Then merging
    them makes a tree of boxes for free.
    """
    if a.size * b.size <= _FEW_PAIRS:
        i, j = _meet(a, np.s_[:, None], b, np.s_[:]).nonzero()
        yield i, j
    elif a.size < b.size:
        yield from ((i, j) for j, i in overlaps(b, a))
    else:
        for groups, others in overlaps(a.merged(np.arange(0, a.size, _FAN)), b):
            for first in range(0, len(groups), _BATCH):
                checkpoint()
                i = members(groups[first : first + _BATCH], _FAN)
                j = others[first : first + _BATCH].repeat(_FAN)
                meet = _meet(a, np.minimum(i, a.size - 1), b, j) & (i < a.size)
                if meet.any():
                    yield i[meet], j[meet]


def members(groups: Array, size: int) -> Array:
    """Return the indices in the given groups of `size` consecutive indices."""
    return (groups[:, None] * size + np.arange(size)).ravel()


def _meet(a: Boxes, i: Any, b: Boxes, j: Any) -> Array:
    meet: Any = None
    for a_low, a_high, b_low, b_high in zip(*a, *b):
        on_axis = (a_low[i] <= b_high[j]) & (b_low[j] <= a_high[i])
        meet = on_axis if meet is None else meet & on_axis
    return np.asarray(meet)
