"""Many ranges of indices at once, which stand in for loops.

Indices always have 64 bits. NumPy 1's own integer has only 32 on Windows, where a feature's number
times the number of tiles would overflow in silence.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .shape import Array, Indices, Mask


def up_to(count: int) -> Indices:
    """Return the indices from 0 to `count - 1`."""
    return np.arange(count, dtype=np.int64)


def group_of(begins: Mask) -> Indices:
    """Return each item's group number, where `begins` marks the first item of each group."""
    return begins.cumsum(dtype=np.int64) - 1


def signs(is_positive: Mask) -> Indices:
    """Return 1 for each true and -1 for each false."""
    return 2 * is_positive.astype(np.int64) - 1


def offsets(counts: Indices | Mask | Sequence[int]) -> Indices:
    """Return where ranges of these lengths begin when laid end to end, then their total."""
    bounds = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, dtype=np.int64, out=bounds[1:])
    return bounds


def owners(counts: Indices | Sequence[int]) -> Indices:
    """Return the number of the range that each item is in, for consecutive ranges of `counts`."""
    return up_to(len(counts)).repeat(counts)


def expanded(firsts: Indices, counts: Indices, steps: Indices | int = 1) -> Indices:
    """Return the indices in the given ranges, laid end to end."""
    bounds = offsets(counts)
    ahead = up_to(bounds[-1])
    ahead *= steps if isinstance(steps, int) else steps.repeat(counts)
    ahead += (firsts - bounds[:-1] * steps).repeat(counts)
    return ahead


def changes(*columns: Indices | Array) -> Mask:
    """Return whether each row differs from the one before it. The first row always does."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return differs


def distinct(values: Indices) -> Indices:
    """Return the values in order, each once. For many, `np.unique` has become far slower."""
    ordered = np.sort(values)
    return ordered[changes(ordered)]


def following(begins: Mask) -> Indices:
    """Return each item's next index in its group, wrapping round. `begins` marks group starts."""
    firsts = begins.nonzero()[0]
    nexts = up_to(len(begins)) + 1
    nexts[firsts - 1] = np.concatenate([firsts[-1:], firsts[:-1]])
    return nexts


def joined(batches: list[tuple[Indices, Indices]]) -> tuple[Indices, Indices]:
    """Join batches of pairs of indices."""
    nothing = np.zeros(0, np.int64)
    firsts, seconds = zip((nothing, nothing), *batches)
    return np.concatenate(firsts), np.concatenate(seconds)
