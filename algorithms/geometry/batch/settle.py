"""The batch path's entry: clips what it is sure of, and hands the rest to the stepwise path."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Callable, NamedTuple

import numpy as np

from ..shapes.boxes import Boxes
from ..shapes.shape import Indices, Mask
from ..tiles.table import TooManyError
from ..tiles.tiling import Key, Tiling
from .arrays.clipped import AS_IT_IS, Clipped, in_order, objects
from .arrays.features import Batch
from .splitter import Outcome, split_batch

# Of a box with more tiles than this, most may be blank. The stepwise path skips those by the block.
_MOST_TILES = 500_000


class HandOver(NamedTuple):
    """A feature passed to the stepwise path, and the tiles to cut it for. None means any tile."""

    source: int
    keys: frozenset[Key] | None = None
    # Each of the tiles meets one of these boxes, so others need not be looked at.
    near: Boxes | None = None
    # For curved tiles: whether clipping in their CRS has already gone wrong.
    distrusts_projection: bool = False


class Written(NamedTuple):
    """The pieces of an `Outcome` as WKB. Each field has an item for each piece."""

    # It is empty if nothing is left of the piece.
    wkb: list[bytes]
    is_whole: Mask
    # Whether the stepwise path must do it after all.
    is_lost: Mask


# Takes hand-overs in the order of their sources.
Stepwise = Callable[[Iterable[HandOver]], Iterator[Clipped]]


def for_every_tile(sources: Indices) -> Iterator[HandOver]:
    return map(HandOver, sources.tolist())


def settle(
    batch: Batch, tilings: Sequence[Tiling], write: Callable[[Outcome], Written], stepwise: Stepwise
) -> Iterator[Clipped]:
    """Yield a batch's pieces in order, passing to `stepwise` what arrays cannot decide.

    The features must pass `Batch.are_ordinary`. One that meets two tilings is handed over.
    """

    def finished(outcome: Outcome) -> Iterator[Clipped]:
        pieces, doubts = outcome.pieces, outcome.doubts
        if not len(pieces.tile):
            return stepwise(_hand_overs(outcome, doubts.feature, doubts.tile))
        written = write(outcome)
        wkb, lost = objects(written.wkb), written.is_lost.nonzero()[0]
        is_there = wkb.astype(bool)
        wkb[written.is_whole] = AS_IT_IS
        source, tile = outcome.batch.numbers[pieces.feature], outcome.table.keys(pieces.tile)
        features = np.concatenate([doubts.feature, pieces.feature[lost]])
        left = _hand_overs(outcome, features, np.concatenate([doubts.tile, pieces.tile[lost]]))
        return in_order(
            [Clipped(source, tile, wkb, written.is_whole).take(is_there)], stepwise(left)
        )

    near = [batch.boxes.meet(Boxes.of_windows([tiling.window])) for tiling in tilings]
    copies = np.sum(near, axis=0, dtype=np.int64)
    is_left, streams = copies > 0, []
    for tiling, is_near in zip(tilings, near):
        chosen = is_near & (copies == 1)
        boxes = batch.boxes.take(chosen.nonzero()[0])
        with suppress(TooManyError):
            table = tiling.table(boxes.around()) if boxes.size else None
            if table and table.size > _MOST_TILES:
                chosen[chosen] = table.counts(boxes) <= _MOST_TILES
            is_left &= ~chosen
            if table and chosen.any():
                outcomes = split_batch(batch.only(chosen), table, tiling.size > 1)
                streams.append(chain.from_iterable(map(finished, outcomes)))
    return in_order(*streams, stepwise(for_every_tile(batch.numbers[is_left])))


def _hand_overs(outcome: Outcome, features: Indices, tiles: Indices) -> list[HandOver]:
    table, found = outcome.table, []
    for feature in np.unique(features).tolist():
        own = np.unique(tiles[features == feature])
        keys = frozenset((row, column) for row, column in table.keys(own).tolist())
        found.append(
            HandOver(int(outcome.batch.numbers[feature]), keys, table.windows(own).centres())
        )
    return found
