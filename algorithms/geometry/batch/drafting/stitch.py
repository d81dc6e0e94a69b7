"""Joins chains and the covered stretches of border into shells.

A way runs along the border to an entry, and then along that entry's chain. A tile that is covered
all round has one way, with no chain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.ranges import changes, expanded, following, offsets, up_to
from ...shapes.shape import Indices, Mask
from .border import ENTRY, EXIT, Border, Marks
from .chains import Chains
from .loops import Loops, cycles
from .visits import Visits


class _Ranges(NamedTuple):
    """For each way a row of four ranges of the pool: two of marks, then two of its chain."""

    firsts: Indices
    counts: Indices
    steps: Indices

    def reverse(self, ways: Indices, columns: slice) -> None:
        firsts, counts, steps = (ranges[ways, columns][:, ::-1] for ranges in self)
        firsts += (counts - 1) * steps
        self.firsts[ways, columns] = firsts
        self.counts[ways, columns], self.steps[ways, columns] = counts, -steps


class Stitcher:
    """`is_covered` says if a visit's border starts inside its polygon."""

    def __init__(
        self, visits: Visits, border: Border, is_covered: Mask, chains: Chains, is_hidden: Mask
    ) -> None:
        self._visits, self._chains = visits, chains
        marks = border.marks
        is_sure = ~visits.is_doubtful[marks.visit]
        is_used = is_sure & ~is_hidden & ((cover(marks, is_covered) == 1) | (marks.step == ENTRY))
        # A ring that only touches the border leaves and enters at one place.
        is_used[:-1] &= changes(marks.visit, *marks.rows.T[:2])[1:] | (marks.step[:-1] != EXIT)
        # The marks that the shells pass through, and where each visit's begin.
        self.marks = marks if is_used.all() else Marks(*(column[is_used] for column in marks))
        self._bounds = self.marks.visit.searchsorted(up_to(visits.size + 1))

        is_last, is_chainless = (
            self.marks.step == ENTRY,
            np.bincount(chains.visit, minlength=visits.size) == 0,
        )
        is_last[self._bounds[1:][(np.diff(self._bounds) > 0) & is_chainless] - 1] = True
        # For each way: its last mark and its visit. For those with a chain: that chain.
        self._last = is_last.nonzero()[0]
        self._visit = self.marks.visit[self._last]
        self._entering = (self.marks.step[self._last] == ENTRY).nonzero()[0]
        self._chain = self.marks.event[self._last[self._entering]] - len(chains.visit)
        arriving = marks.event[is_sure & (marks.step == EXIT)]
        self._loop, self._rank = self._linked(arriving, border.notches, is_covered)

    def shells(self, is_forward: Mask, is_clockwise: Mask, base: int) -> Loops:
        """Return them sorted by visit, with the marks' rows counted from `base`.

        `is_forward` is given for each chain, and `is_clockwise` for each visit's shells.
        """
        visit, loop, ranges = self._visit, self._loop, self._ranges(base)
        # A loop that never runs along the border is no plain shell.
        has_border = (
            np.bincount(loop[ranges.counts[:, :2].sum(axis=1) > 1], minlength=len(loop)) > 0
        )
        self._visits.is_doubtful[visit[~has_border[loop]]] = True

        ranges.reverse(self._entering[~is_forward[self._chain]], np.s_[2:])
        ranges.reverse((~is_clockwise[visit]).nonzero()[0], np.s_[:])
        order = np.lexsort((np.where(is_clockwise[visit], -self._rank, self._rank), loop))
        begins = changes(loop[order]).nonzero()[0]
        ranges.counts[order[begins - 1], -1] += 1  # This makes room for the closing vertex.
        bounds = offsets(ranges.counts.sum(axis=1)[order])[np.append(begins, len(order))]
        used = (4 * order[:, None] + up_to(4))[ranges.counts[order] > 0]
        ranges = _Ranges(*(columns.take(used) for columns in ranges))
        vertices = expanded(*ranges)
        vertices[bounds[1:] - 1] = vertices[bounds[:-1]]
        return Loops(visit[order[begins]], vertices, bounds)

    def _linked(
        self, arriving: Indices, notches: tuple[Indices, Indices], is_covered: Mask
    ) -> tuple[Indices, Indices]:
        """Round a border, exits and entries alternate. `arriving` has the exits' chains."""
        visits, visit, entering = self._visits, self._visit, self._entering
        way_of_chain, onward = np.zeros(len(self._chains.visit), np.int64), up_to(len(visit))
        way_of_chain[self._chain] = entering
        later = following(changes(visit))[entering]
        onward[way_of_chain[arriving]] = np.where(is_covered[visit[entering]], later, entering)
        loop, rank = cycles(onward)

        # A loop that is pinched at a notch is no plain shell.
        arrives, leaves = (
            way_of_chain[i[~visits.is_doubtful[self._chains.visit[i]]]] for i in notches
        )
        visits.is_doubtful[visit[arrives[loop[arrives] == loop[leaves]]]] = True
        return loop, rank

    def _ranges(self, base: int) -> _Ranges:
        """A visit's first way begins with the marks that follow its last way's."""
        visit, last = self._visit, self._last
        begins, after = changes(visit), np.empty_like(last)
        after[following(begins)] = last + 1
        own_first = np.where(begins, self._bounds[visit], after)
        firsts, counts = np.zeros((2, len(last), 4), np.int64)
        firsts[:, 0], counts[:, 0] = base + after, begins * (self._bounds[visit + 1] - after)
        firsts[:, 1], counts[:, 1] = base + own_first, last + 1 - own_first
        firsts[self._entering, 2:] = self._chains.firsts[self._chain]
        counts[self._entering, 2:] = self._chains.counts[self._chain]
        return _Ranges(firsts, counts, np.ones(firsts.shape, np.int8))


def cover(marks: Marks, is_covered: Mask) -> Indices:
    """How often the border after each mark is covered: 0 or 1, unless the rings are tangled."""
    return is_covered[marks.visit] + marks.step.cumsum(dtype=np.int64)
