"""What the batch path makes of each feature: pieces, and word of what is left undone."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, compress
from operator import itemgetter
from typing import Callable, NamedTuple, Union

import numpy as np

from ..shapes.boxes import Boxes
from ..shapes.shape import Indices
from ..tiles.table import TileTable
from ..tiles.tiling import Key, Tiling
from .arrays.features import Batch
from .splitter import Outcome, split_batch

# Of a box with more tiles than this, most may be blank. The stepwise path skips those by the block.
_MOST_TILES = 500_000


class HandOver(NamedTuple):
    """Tiles for the stepwise path to do: their keys and rectangles, or with neither all."""

    keys: frozenset[Key] | None = None
    windows: Boxes | None = None
    # For curved tiles: whether clipping on the chart has already gone wrong.
    distrusts_chart: bool = False

    @classmethod
    def of(cls, table: TileTable, tiles: Indices) -> HandOver:
        return cls(frozenset(table.keys(tiles)), table.windows(tiles))


# A feature's number; a tile's key; its piece as WKB, or None for the feature as it is; and whether
# the piece is all of the feature.
Settled = tuple[int, Key, Union[bytes, HandOver, None], bool]

# Gives each piece of an outcome as WKB, as a hand-over, or as None if nothing is left of it.
Writer = Callable[[Outcome], Sequence[Union[bytes, HandOver, None]]]


def in_order(*streams: Iterable[Settled]) -> Iterator[Settled]:
    """Merge streams by the features' numbers."""
    needed = [stream for stream in streams if stream]
    return iter(needed[0]) if len(needed) == 1 else heapq.merge(*needed, key=itemgetter(0))


def handing_over(numbers: Indices) -> list[Settled]:
    return [(number, None, HandOver(), False) for number in numbers.tolist()]


def settle(batch: Batch, tilings: Sequence[Tiling], write: Writer) -> Iterator[Settled]:
    """The features must be ordinary. One that meets two copies of a tiling is handed over."""
    near = [batch.boxes.meet(Boxes.of_windows([tiling.window])) for tiling in tilings]
    copies = np.sum(near, axis=0, dtype=np.int64)
    is_left = copies > 0
    streams: list[Iterable[Settled]] = []
    for tiling, is_near in zip(tilings, near):
        chosen = is_near & (copies == 1)
        boxes = batch.boxes.take(chosen.nonzero()[0])
        table = tiling.table(boxes.around()) if boxes.size else None
        if table is None:
            continue
        if table.size > _MOST_TILES:
            chosen[chosen] = table.counts(boxes) <= _MOST_TILES
        if chosen.any():
            is_left &= ~chosen
            outcomes = split_batch(batch.only(chosen), table, tiling.size > 1)
            settled = chain.from_iterable(map(partial(_written, write=write), outcomes))
            # One tile has one outcome. Taking it now frees the arrays before QGIS needs the room.
            streams.append(list(settled) if table.size == 1 else settled)
    return in_order(*streams, handing_over(batch.numbers[is_left]))


def _written(outcome: Outcome, write: Writer) -> Iterator[Settled]:
    batch, table, pieces, _ = outcome
    blobs = write(outcome) if len(pieces.tile) else []
    numbers, keys = batch.numbers[pieces.feature].tolist(), table.keys(pieces.tile)
    settled = compress(zip(numbers, keys, blobs, pieces.is_whole.tolist()), blobs)
    return in_order(settled, list(_hand_overs(outcome)))


def _hand_overs(outcome: Outcome) -> Iterator[Settled]:
    batch, table, _, (features, tiles) = outcome
    for feature in np.unique(features).tolist():
        own = np.unique(tiles[features == feature])
        yield (
            int(batch.numbers[feature]),
            None,
            HandOver.of(table, own),
            False,
        )
