"""The Automatic method: the batch path for what it is sure of, and word of what is left."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, Union

import numpy as np

from .batch import wkb
from .batch.splitter import Outcome, split_batch
from .shapes.boxes import Boxes
from .shapes.shape import Indices, Mask
from .tiles.tiling import Key, Tiling

# Of a box with more tiles than this, most may be blank. The stepwise path skips those by the block.
_MOST_TILES = 500_000


class HandOver(NamedTuple):
    """Tiles for the stepwise path to do: their keys and rectangles, or with neither all."""

    keys: frozenset[Key] | None = None
    windows: Boxes | None = None


# A feature's number; a tile's key; its piece as WKB, or None for the feature as it is; and whether
# the piece is all of the feature.
Settled = tuple[int, Key, Union[bytes, HandOver, None], bool]

by_number = itemgetter(0)


def split_many(
    blobs: Sequence[Any], numbers: Indices, is_multi: Mask, tilings: Sequence[Tiling]
) -> Iterator[Settled]:
    """Yield the pieces of many features' WKB in their order, and a HandOver for what is left.

    Each blob has one of `numbers`, by which `is_multi` says if its pieces must be multi types.
    """
    is_left, streams = np.zeros(len(is_multi), bool), []
    is_left[numbers] = True
    for batch in wkb.read(blobs, numbers):
        is_ordinary = batch.are_ordinary()
        near = [is_ordinary & batch.boxes.meet(Boxes.of_windows([t.window])) for t in tilings]
        copies = np.sum(near, axis=0)
        is_left[batch.numbers[is_ordinary & (copies == 0)]] = False
        for tiling, is_near in zip(tilings, near):
            chosen = is_near & (copies == 1)
            table = (
                tiling.table(batch.boxes.take(chosen.nonzero()[0]).around())
                if chosen.any()
                else None
            )
            if table is None:
                continue
            if table.size > _MOST_TILES:
                chosen[chosen] = table.counts(batch.boxes.take(chosen.nonzero()[0])) <= _MOST_TILES
            if chosen.any():
                is_left[batch.numbers[chosen]] = False
                streams.append(
                    _stream(split_batch(batch.only(chosen), table, tiling.size > 1), is_multi)
                )
    left: list[Settled] = [
        (number, None, HandOver(), False) for number in is_left.nonzero()[0].tolist()
    ]
    return heapq.merge(*streams, left, key=by_number)


def _stream(outcomes: Iterator[Outcome], is_multi: Mask) -> Iterator[Settled]:
    for outcome in outcomes:
        batch, table, pieces, _ = outcome
        numbers = batch.numbers[pieces.feature]
        blobs = wkb.write(pieces, batch.form, is_multi[numbers]) if len(numbers) else []
        settled = zip(numbers.tolist(), table.keys(pieces.tile), blobs, pieces.is_whole.tolist())
        left = list(_hand_overs(outcome))
        del outcome, pieces
        yield from heapq.merge(settled, left, key=by_number)


def _hand_overs(outcome: Outcome) -> Iterator[Settled]:
    batch, table, _, (features, tiles) = outcome
    for feature in np.unique(features).tolist():
        own = np.unique(tiles[features == feature])
        yield (
            int(batch.numbers[feature]),
            None,
            HandOver(frozenset(table.keys(own)), table.windows(own)),
            False,
        )
