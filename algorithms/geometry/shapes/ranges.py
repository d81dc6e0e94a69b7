"""Many ranges of indices at once, which stand in for loops."""

from __future__ import annotations

import numpy as np

from .shape import Array, Indices, Mask


def offsets(counts: Indices) -> Indices:
    """Where each of some ranges begins when they are laid end to end, and where the last ends."""
    bounds = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=bounds[1:])
    return bounds


def owners(counts: Indices) -> Indices:
    """For each index of some ranges laid end to end, the number of its range."""
    return np.arange(len(counts), dtype=np.int64).repeat(counts)


def expanded(firsts: Indices, counts: Indices, steps: Indices | int = 1) -> Indices:
    """Return the indices in the given ranges, laid end to end."""
    bounds = offsets(counts)
    ahead = np.arange(bounds[-1], dtype=np.int64)
    ahead *= steps if isinstance(steps, int) else steps.repeat(counts)
    ahead += (firsts - bounds[:-1] * steps).repeat(counts)
    return ahead


def changes(*columns: Indices | Array) -> Mask:
    """Whether each row differs from the one before it, as the first does."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return differs


def following(begins: Mask) -> Indices:
    """The next index in each of some groups, round to its first. `begins` marks those."""
    firsts = begins.nonzero()[0]
    nexts = np.arange(1, len(begins) + 1)
    nexts[firsts - 1] = np.concatenate([firsts[-1:], firsts[:-1]])
    return nexts


def joined(batches: list[tuple[Indices, Indices]]) -> tuple[Indices, Indices]:
    """Join batches of pairs of indices."""
    nothing = np.zeros(0, np.int64)
    firsts, seconds = zip((nothing, nothing), *batches)
    return np.concatenate(firsts), np.concatenate(seconds)
