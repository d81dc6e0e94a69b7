"""The engine's result: pieces as arrays, in the order of their sources."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...shapes.shape import Array, Indices, Mask, Objects

# In place of a piece's WKB: the piece is its source as it stands, which nobody need open or copy.
AS_IT_IS = b""


class Clipped(NamedTuple):
    """The pieces that clipping gave, as parallel arrays with an item for each piece."""

    # The number of its feature in the chunk, and its tile's row and column.
    source: Indices
    tile: Indices
    wkb: Objects
    # Whether it is all of its feature.
    is_whole: Mask
    # The fraction of its feature that it is, once a later step has measured that.
    share: Array | None = None
    # Its number of points, length and area, if those were asked for too.
    sizes: Array | None = None

    @classmethod
    def whole(cls, source: Indices, tile: Indices) -> Clipped:
        return cls(source, tile, np.full(len(source), AS_IT_IS, object), np.ones(len(source), bool))

    @classmethod
    def of(cls, source: Sequence[int], tile: Sequence[Any], wkb: Sequence[bytes]) -> Clipped:
        """Build a result from lists. A piece counts as whole if its WKB is AS_IT_IS."""
        keys, is_whole = np.array(tile, np.int64).reshape(-1, 2), [not blob for blob in wkb]
        return cls(np.array(source, np.int64), keys, objects(wkb), np.array(is_whole, bool))

    @classmethod
    def joined(cls, several: Sequence[Clipped]) -> Clipped:
        """Concatenate several results. They must all have shares, or none."""
        columns = zip(*several)
        return cls(*(np.concatenate(column) for column in columns if column[0] is not None))

    @property
    def size(self) -> int:
        return len(self.source)

    @property
    def is_new(self) -> Mask:
        """Whether each piece has WKB of its own."""
        return self.wkb.astype(bool)

    def take(self, chosen: Indices | Mask | slice) -> Clipped:
        source, tile, wkb, is_whole, share, sizes = self
        share = None if share is None else share[chosen]
        sizes = None if sizes is None else sizes[chosen]
        return Clipped(source[chosen], tile[chosen], wkb[chosen], is_whole[chosen], share, sizes)


def objects(items: Collection[Any]) -> Objects:
    """Return items as a 1-D object array. `np.array` would unpack any that are sequences."""
    array = np.empty(len(items), object)
    for number, item in enumerate(items):
        array[number] = item
    return array


def in_order(*streams: Iterable[Clipped]) -> Iterator[Clipped]:
    """Merge streams of pieces, each sorted by source, into one. It yields no empty `Clipped`."""
    rests = [(part for part in stream if part.size) for stream in streams]
    heads = {rest: head for rest in rests if (head := next(rest, None))}
    while len(heads) > 1:
        # No stream can still bring a piece of a source before this one.
        upto, due = min(head.source[-1] for head in heads.values()), []
        for rest, head in list(heads.items()):
            count = int(head.source.searchsorted(upto, "right"))
            due.append(head.take(slice(count)))
            following = head.take(slice(count, None)) if count < head.size else next(rest, None)
            if following is not None:
                heads[rest] = following
            else:
                del heads[rest]
        merged = Clipped.joined(due)
        yield merged.take(merged.source.argsort(kind="stable"))
    for rest in list(heads):
        yield heads.pop(rest)
        yield from rest
