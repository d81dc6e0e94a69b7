"""Closed rings as lists of indices, and a way to find the cycles of a permutation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.paths import Paths
from ...shapes.ranges import expanded, offsets, up_to
from ...shapes.shape import Array, Indices


class Loops(NamedTuple):
    """Closed rings as indices into a pool of rows: the source's, then the border marks'."""

    pair: Indices
    vertices: Indices
    bounds: Indices

    @staticmethod
    def joined(*several: Loops) -> Loops:
        pairs, vertices, bounds = zip(*several)
        counts = np.concatenate(list(map(np.diff, bounds)))
        return Loops(np.concatenate(pairs), np.concatenate(vertices), offsets(counts))

    def take(self, chosen: Indices) -> Loops:
        counts = np.diff(self.bounds)[chosen]
        vertices = self.vertices[expanded(self.bounds[chosen], counts)]
        return Loops(self.pair[chosen], vertices, offsets(counts))

    def paths(self, pool: Array) -> Paths:
        return Paths(pool.take(self.vertices, axis=0)[:, :2], self.bounds)


class Cycles(NamedTuple):
    """Each item's cycle, named by its least member, and the item's steps to that cycle's end."""

    name: Indices
    rank: Indices


def cycles(onward: Indices) -> Cycles:
    """Find the cycles of links from each item to the next. Each round doubles a jump's length."""
    least, jump = up_to(len(onward)), onward
    while (least != least[onward]).any():
        least, jump = np.minimum(least, least[jump]), jump[jump]
    is_last = onward == least
    steps, jump = (~is_last).astype(np.int64), np.where(is_last, up_to(len(onward)), onward)
    while not is_last[jump].all():
        steps, jump = steps + steps[jump], jump[jump]
    return Cycles(least, steps)
