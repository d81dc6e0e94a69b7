"""Joins chains and the covered stretches of border into shells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..shapes.ranges import changes, expanded, following, offsets
from ..shapes.shape import Indices, Mask
from .border import ENTRY, EXIT, Border, Marks
from .chains import Chains
from .loops import Loops, cycles
from .visits import Visits


class _Ways(NamedTuple):
    """A way runs along the border to an entry, then along its chain. A row of ranges for each."""

    firsts: Indices
    counts: Indices
    steps: Indices

    def reversed_where(self, chosen: Mask) -> _Ways:
        backward = (self.firsts + (self.counts - 1) * self.steps, self.counts, -self.steps)
        return _Ways(
            *(np.where(chosen[:, None], new[:, ::-1], old) for new, old in zip(backward, self))
        )


def stitched(
    visits: Visits,
    border: Border,
    is_covered: Mask,
    chains: Chains,
    is_forward: Mask,
    is_clockwise: Mask,
    is_hidden: Mask,
    base: int,
) -> tuple[Loops, Marks]:
    """Return the shells, sorted by visit, and the marks that they use, which start at row `base`.

    `is_covered` says if a visit's border starts inside its polygon, and `is_clockwise` which way
    its shells are to run. Marks that are hidden are left out.
    """
    marks, count = border.marks, len(chains.visit)
    is_sure = ~visits.is_doubtful[marks.visit]
    exits = (is_sure & (marks.step == EXIT)).nonzero()[0]
    is_used = is_sure & ~is_hidden & ((cover(marks, is_covered) == 1) | (marks.step == ENTRY))
    # A ring that only touches the border leaves and enters at one place.
    is_used[:-1] &= changes(marks.visit, *marks.rows.T[:2])[1:] | (marks.step[:-1] != EXIT)
    arriving, used = marks.event[exits], is_used.nonzero()[0]
    marks = Marks(*(column.take(used, axis=0) for column in marks))

    # A tile that is covered all round has one way, with no chain.
    ends = marks.visit.searchsorted(np.arange(visits.size + 1))
    is_last = marks.step == ENTRY
    is_last[
        ends[1:][(np.diff(ends) > 0) & (np.bincount(chains.visit, minlength=visits.size) == 0)] - 1
    ] = True
    last = is_last.nonzero()[0]
    visit, entering = marks.visit[last], (marks.step[last] == ENTRY).nonzero()[0]
    chain = marks.event[last[entering]] - count

    # Round a border, exits and entries alternate.
    begins, way_of_chain = changes(visit), np.zeros(count, np.int64)
    way_of_chain[chain] = entering
    later, onward = following(begins), np.arange(len(last))
    onward[way_of_chain[arriving]] = np.where(
        is_covered[visit[entering]], later[entering], entering
    )
    loop, rank = cycles(onward)

    previous = np.empty_like(last)
    previous[later] = last
    own_first = np.where(begins, ends[visit], previous + 1)
    firsts, counts = np.zeros((2, len(last), 4), np.int64)
    firsts[:, 0], counts[:, 0] = base + previous + 1, begins * (ends[visit + 1] - previous - 1)
    firsts[:, 1], counts[:, 1] = base + own_first, last + 1 - own_first
    ways = _Ways(firsts, counts, np.ones_like(firsts))
    along_chains = _Ways(chains.firsts[chain], chains.counts[chain], ways.steps[entering, 2:])
    for ranges, of_chains in zip(ways, along_chains.reversed_where(~is_forward[chain])):
        ranges[entering, 2:] = of_chains

    # Neither a loop that is pinched, nor one that never runs along the border, is a plain shell.
    arrives, leaves = (
        way_of_chain[i[~visits.is_doubtful[chains.visit[i]]]] for i in border.notches
    )
    visits.is_doubtful[visit[arrives[loop[arrives] == loop[leaves]]]] = True
    has_border = np.bincount(loop[counts[:, 0] + counts[:, 1] > 1], minlength=len(loop)) > 0
    visits.is_doubtful[visit[~has_border[loop]]] = True
    return _loops(
        ways.reversed_where(~is_clockwise[visit]),
        visit,
        loop,
        np.where(is_clockwise[visit], -rank, rank),
    ), marks


def cover(marks: Marks, is_covered: Mask) -> Indices:
    """How often the border after each mark is covered: 0 or 1, unless the rings are tangled."""
    return is_covered[marks.visit] + marks.step.cumsum()


def _loops(ways: _Ways, visit: Indices, loop: Indices, rank: Indices) -> Loops:
    order = np.lexsort((rank, loop))
    firsts, counts, steps = (ranges[order] for ranges in ways)
    begins = changes(loop[order]).nonzero()[0]
    # One more index at the end of each loop makes room for its closing vertex.
    counts[begins - 1, -1] += 1
    vertices = expanded(firsts.ravel(), counts.ravel(), steps.ravel())
    bounds = offsets(counts.sum(axis=1))[np.append(begins, len(order))]
    vertices[bounds[1:] - 1] = vertices[bounds[:-1]]
    return Loops(visit[order[begins]], vertices, bounds)
