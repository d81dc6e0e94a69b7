"""The Automatic method: the batch path for what it is sure of, and word of what is left."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Callable

import numpy as np

from .batch.arrays import wkb
from .batch.arrays.features import Batch
from .batch.settle import Settled, handing_over, in_order, settle
from .batch.splitter import Outcome
from .shapes.shape import Indices, Mask
from .tiles.tiling import Tiling

# Takes ordinary features, and by their numbers whether their pieces must be multi types.
BatchSplitter = Callable[[Batch, Mask], Iterator[Settled]]


def split_many(
    blobs: Sequence[Any], numbers: Indices, is_multi: Mask, split_batch: BatchSplitter
) -> Iterator[Settled]:
    """Yield the pieces of many features' WKB in the order of their numbers, or hand them over."""
    is_left, streams = np.zeros(len(is_multi), bool), []
    is_left[numbers] = True
    for batch in wkb.read(blobs, numbers):
        is_ordinary = batch.are_ordinary()
        if is_ordinary.any():
            is_left[batch.numbers[is_ordinary]] = False
            streams.append(split_batch(batch.only(is_ordinary), is_multi))
    return in_order(*streams, handing_over(is_left.nonzero()[0]))


def batch_splitter(tilings: Sequence[Tiling]) -> BatchSplitter:
    """For tiles that are rectangles in the features' own plane."""

    def split_batch(batch: Batch, is_multi: Mask) -> Iterator[Settled]:
        def write(outcome: Outcome) -> list[bytes]:
            numbers = outcome.batch.numbers[outcome.pieces.feature]
            return wkb.write(outcome.pieces, batch.form, is_multi[numbers])

        return settle(batch, tilings, write)

    return split_batch
