"""Finds which boxes of one list overlap which of another, without trying every pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...classic.pacing import checkpoint
from ...classic.window import Box, Window
from .shape import Array, Indices, Mask

_FAN = 8
_FEW_PAIRS = 1 << 16
_BATCH = 1 << 12


class Boxes(NamedTuple):
    """Many bounding boxes: lower and upper bounds, with a row per axis and a column per box.

    A third axis of labels restricts which boxes can meet, such as only those of one polygon.
    """

    lows: Array
    highs: Array

    @classmethod
    def of_windows(cls, windows: Sequence[Box] | Array) -> Boxes:
        sides = np.array(windows, float).reshape(-1, 4).T.copy()
        return cls(sides[:2], sides[2:])

    @classmethod
    def of_points(cls, points: Array) -> Boxes:
        axes = points.T[:2].copy()
        return cls(axes, axes)

    @classmethod
    def of_edges(cls, rows: Array, edges: Indices) -> Boxes:
        starts, ends = rows.take(edges, axis=0).T[:2], rows.take(edges + 1, axis=0).T[:2]
        return cls(np.minimum(starts, ends, order="C"), np.maximum(starts, ends, order="C"))

    @classmethod
    def of_runs(cls, rows: Array, firsts: Indices, lasts: Indices) -> Boxes:
        """Return the box of each run of rows, from one of `firsts` up to the next, plus `lasts`."""
        xy, last = rows[:, :2], rows.take(lasts, axis=0).T[:2]
        return cls(
            np.minimum(np.minimum.reduceat(xy, firsts).T, last, order="C"),
            np.maximum(np.maximum.reduceat(xy, firsts).T, last, order="C"),
        )

    @property
    def size(self) -> int:
        return self.lows.shape[1]

    def around(self) -> Window:
        return Window(*self.lows.min(axis=1).tolist(), *self.highs.max(axis=1).tolist())

    def centres(self) -> Boxes:
        middles = (self.lows / 2 + self.highs / 2).clip(self.lows, self.highs)
        return Boxes(middles, middles)

    def merged(self, firsts: Indices) -> Boxes:
        """Return one box round each run of boxes, from one of `firsts` up to the next."""
        if len(firsts) == self.size:
            return self
        return Boxes(
            np.minimum.reduceat(self.lows, firsts, 1), np.maximum.reduceat(self.highs, firsts, 1)
        )

    def meet(self, others: Boxes) -> Mask:
        """Return whether each box meets the box at the same index in `others`."""
        return _meet(*self, *others)

    def contain(self, others: Boxes) -> Mask:
        """Return whether each box holds the one at its index in `others`, border included."""
        on_axis = (self.lows <= others.lows) & (others.highs <= self.highs)
        return on_axis[0] & on_axis[1]

    def labelled(self, lowest: Indices, highest: Indices | Array) -> Boxes:
        return Boxes(
            np.concatenate([self.lows, lowest[None]]), np.concatenate([self.highs, highest[None]])
        )

    def take(self, indices: Indices) -> Boxes:
        return Boxes(*(bounds.take(indices, axis=1, mode="clip") for bounds in self))


class BoxTree:
    """Finds the boxes of one list that others meet. Keep it to search the same list again.

    Neighbours in the list should be neighbours in space, as edges along a ring are. Then merging
    them makes a tree of boxes for free.
    """

    def __init__(self, boxes: Boxes) -> None:
        self._boxes = boxes

    def overlaps(self, a: Boxes) -> Iterator[tuple[Indices, Indices]]:
        """Yield the indices into `a` and the tree's list of boxes that meet, a batch at a time."""
        b = self._boxes
        if a.size > b.size:
            yield from ((i, j) for j, i in BoxTree(a).overlaps(b))
        elif a.size * b.size <= _FEW_PAIRS:
            meet = _meet(a.lows[:, :, None], a.highs[:, :, None], b.lows[:, None], b.highs[:, None])
            yield np.divmod(meet.ravel().nonzero()[0], b.size or 1)
        else:
            lows, highs, above = self._groups
            for others, groups in above.overlaps(a):
                for first in range(0, len(groups), _BATCH):
                    checkpoint()
                    i, group = others[first : first + _BATCH], groups[first : first + _BATCH]
                    own = a.take(i)
                    members = lows.take(group, axis=1), highs.take(group, axis=1)
                    meet = _meet(own.lows[:, :, None], own.highs[:, :, None], *members)
                    pair, member = np.divmod(meet.ravel().nonzero()[0], _FAN)
                    if len(pair):
                        yield i[pair], group[pair] * _FAN + member

    @cached_property
    def _groups(self) -> tuple[Array, Array, BoxTree]:
        """The lower and upper bounds in groups of neighbours, and the tree of the groups' boxes."""
        boxes, firsts = self._boxes, np.arange(0, self._boxes.size, _FAN, dtype=np.int64)
        return _in_groups(boxes.lows), _in_groups(boxes.highs), BoxTree(boxes.merged(firsts))


def overlaps(a: Boxes, b: Boxes) -> Iterator[tuple[Indices, Indices]]:
    """Yield the indices into `a` and `b` of boxes that meet, in batches of bounded size."""
    return BoxTree(b).overlaps(a)


def overlaps_across(
    boxes: Boxes, labels: Indices, upto: Indices | Array
) -> Iterator[tuple[Indices, Indices]]:
    """Yield index pairs of boxes that meet, the second with a later label, at most `upto`."""
    return overlaps(boxes.labelled(labels + 1, upto), boxes.labelled(labels, labels))


def _in_groups(bounds: Array) -> Array:
    """Reshape bounds into groups of neighbours, padding the last with NaN, which meets nothing."""
    filling = np.full((len(bounds), -bounds.shape[1] % _FAN), np.nan)
    return np.concatenate([bounds, filling], axis=1).reshape(len(bounds), -1, _FAN)


def _meet(a_lows: Array, a_highs: Array, b_lows: Array, b_highs: Array) -> Mask:
    on_axis = (a_lows <= b_highs) & (b_lows <= a_highs)
    meet = on_axis[0] & on_axis[1]
    return meet & on_axis[2] if len(on_axis) > 2 else meet
