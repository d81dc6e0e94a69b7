"""Joins chains and the covered stretches of border into shells.

Take an arch that hangs into a tile from above, and whose ring runs clockwise:

            ┌───────────┐
            │   ┌───┐   │
        B───a───b───c───d───C      marks, clockwise:  B  a     b      c     d      C  D  A
        │   │###│   │###│   │      their roles:          exit  entry  exit  entry
        │   └───┘   └───┘   │      cover after each:  0  1     0      1     0      0  0  0
        A───────────────────D

Inside the tile the ring has two chains, from d to c and from b to a. The polygon covers the border
from each exit to the next entry, so the corners are not used here.

A way runs along covered border to an entry, and then along that entry's chain. Here one way goes
from a to b and by the chain back to a, and the other from c to d and back to c. After each way
comes the one that begins where it ends, and each cycle of ways is a shell: here, the two legs. A
tile that is covered all round has one way, with no chain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.ranges import changes, expanded, following, offsets, up_to
from ...shapes.shape import Indices, Mask
from .border import ENTRY, EXIT, Border, Marks, Notches
from .chains import Chains
from .loops import Loops, cycles


class _Ranges(NamedTuple):
    """Each way's vertices as four ranges of the pool: two of marks, then two of its chain."""

    firsts: Indices
    counts: Indices
    steps: Indices

    def reverse(self, ways: Indices, columns: slice) -> None:
        firsts, counts, steps = (ranges[ways, columns][:, ::-1] for ranges in self)
        firsts += (counts - 1) * steps
        self.firsts[ways, columns] = firsts
        self.counts[ways, columns], self.steps[ways, columns] = counts, -steps


class Stitched(NamedTuple):
    # They are sorted by pair.
    shells: Loops
    # The pairs with a loop that is no plain shell.
    doubts: Indices


class Stitcher:
    """Joins the chains and covered border of each part–tile pair into closed shells.

    `is_covered` says if a pair's border starts inside its polygon. Doubtful pairs and hidden marks
    are left out.
    """

    def __init__(
        self, border: Border, chains: Chains, is_covered: Mask, is_doubtful: Mask, is_hidden: Mask
    ) -> None:
        self._chains, marks, pair_count = chains, border.marks, len(is_covered)
        is_sure = ~is_doubtful[marks.pair]
        is_used = is_sure & ~is_hidden & ((marks.cover(is_covered) == 1) | (marks.role == ENTRY))
        # A ring that only touches the border leaves and enters at one place.
        is_used[:-1] &= changes(marks.pair, *marks.rows.T[:2])[1:] | (marks.role[:-1] != EXIT)
        # The marks that the shells pass through, and where each pair's begin.
        self.marks = marks if is_used.all() else Marks(*(column[is_used] for column in marks))
        self._bounds = self.marks.pair.searchsorted(up_to(pair_count + 1))

        is_last = self.marks.role == ENTRY
        is_chainless = np.bincount(chains.pair, minlength=pair_count) == 0
        is_last[self._bounds[1:][(np.diff(self._bounds) > 0) & is_chainless] - 1] = True
        # For each way: its last mark and its pair. For those with a chain: that chain.
        self._last = is_last.nonzero()[0]
        self._pair = self.marks.pair[self._last]
        self._entering = (self.marks.role[self._last] == ENTRY).nonzero()[0]
        self._chain = self.marks.chain[self._last[self._entering]]
        self._way_of_chain = np.zeros(len(chains.pair), np.int64)
        self._way_of_chain[self._chain] = self._entering
        self._onward = self._linked(marks.chain[is_sure & (marks.role == EXIT)], is_covered)
        is_sure_notch = ~is_doubtful[chains.pair[border.notches.arriving]]
        self._notches = Notches(*(chain[is_sure_notch] for chain in border.notches))

    def stitched(self, is_forward: Mask, is_clockwise: Mask, base: int) -> Stitched:
        """Make the shells, with the marks' rows counted from `base`.

        `is_forward` is given for each chain, and `is_clockwise` for each pair's shells.
        """
        pair, ranges = self._pair, self._ranges(base)
        found = cycles(self._onward)
        loop, rank = found.name, found.rank
        # A plain shell runs along the border somewhere, and is not pinched at a notch.
        on_border = loop[ranges.counts[:, :2].sum(axis=1) > 1]
        has_border = np.bincount(on_border, minlength=len(loop)) > 0
        arrives = self._way_of_chain[self._notches.arriving]
        leaves = self._way_of_chain[self._notches.leaving]
        pinched = arrives[loop[arrives] == loop[leaves]]
        doubts = np.concatenate([pair[~has_border[loop]], pair[pinched]])

        ranges.reverse(self._entering[~is_forward[self._chain]], np.s_[2:])
        ranges.reverse((~is_clockwise[pair]).nonzero()[0], np.s_[:])
        order = np.lexsort((np.where(is_clockwise[pair], -rank, rank), loop))
        begins = changes(loop[order]).nonzero()[0]
        ranges.counts[order[begins - 1], -1] += 1  # This makes room for the closing vertex.
        bounds = offsets(ranges.counts.sum(axis=1)[order])[np.append(begins, len(order))]
        used = (4 * order[:, None] + up_to(4))[ranges.counts[order] > 0]
        ranges = _Ranges(*(columns.take(used) for columns in ranges))
        vertices = expanded(*ranges)
        vertices[bounds[1:] - 1] = vertices[bounds[:-1]]
        return Stitched(Loops(pair[order[begins]], vertices, bounds), doubts)

    def _linked(self, arriving: Indices, is_covered: Mask) -> Indices:
        """Return the way that follows each. `arriving` has the exits' chains, in their order.

        Round a border exits and entries alternate, so the nth exit begins the way to the nth
        entry, or to the one after that if the border starts covered.
        """
        pair, entering = self._pair, self._entering
        onward, later = up_to(len(pair)), following(changes(pair))[entering]
        onward[self._way_of_chain[arriving]] = np.where(is_covered[pair[entering]], later, entering)
        return onward

    def _ranges(self, base: int) -> _Ranges:
        """Return each way's ranges. A pair's first way begins with the marks after its last way."""
        pair, last = self._pair, self._last
        begins, after = changes(pair), np.empty_like(last)
        after[following(begins)] = last + 1
        own_first = np.where(begins, self._bounds[pair], after)
        firsts, counts = np.zeros((2, len(last), 4), np.int64)
        firsts[:, 0], counts[:, 0] = base + after, begins * (self._bounds[pair + 1] - after)
        firsts[:, 1], counts[:, 1] = base + own_first, last + 1 - own_first
        firsts[self._entering, 2:] = self._chains.firsts[self._chain]
        counts[self._entering, 2:] = self._chains.counts[self._chain]
        return _Ranges(firsts, counts, np.ones(firsts.shape, np.int8))
