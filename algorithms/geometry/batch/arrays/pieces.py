"""What the tiles get of a batch: assembled for each part, then gathered for each feature."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...shapes.paths import Paths
from ...shapes.ranges import changes, expanded, offsets
from ...shapes.shape import Array, Indices, Mask
from ...tiles.table import TileTable
from .features import Batch


class Assembled(NamedTuple):
    """Clipped paths, in the order of their source's parts. Each is a stretch of `vertices`."""

    # The source's rows and any new ones, and indices into them.
    pool: Array
    vertices: Indices
    firsts: Indices
    counts: Indices
    # For each path: the source's part, the tile, and whether it begins a part of the piece.
    part: Indices
    tile: Indices
    begins_part: Mask
    # Whether a path is in a part of the source that is as it was.
    is_whole: Mask


class Doubts(NamedTuple):
    """The feature–tile pairs that the batch path is unsure of, and leaves to the stepwise path."""

    feature: Indices
    tile: Indices


class PiecePaths(NamedTuple):
    """A batch's pieces, sorted by feature and tile. `bounds` delimits each piece's paths."""

    paths: Paths
    begins_part: Mask
    bounds: Indices
    feature: Indices
    tile: Indices
    # Whether a piece is all of its feature, and whether a path is in a part that is as it was.
    is_whole: Mask
    is_whole_path: Mask


def gathered(batch: Batch, table: TileTable, assembled: Assembled, doubts: Doubts) -> PiecePaths:
    """Group assembled paths into a piece for each feature and tile, except those in doubt."""
    keys = batch.feature_of_part[assembled.part] * table.size + assembled.tile
    order = keys.argsort(kind="stable")
    if len(doubts.feature):
        order = order[~np.isin(keys[order], doubts.feature * table.size + doubts.tile)]
    keys, counts, begins_part = keys[order], assembled.counts[order], assembled.begins_part[order]
    rows = assembled.pool.take(
        assembled.vertices[expanded(assembled.firsts[order], counts)], axis=0
    )

    bounds = np.append(changes(keys).nonzero()[0], len(keys))
    feature, tile = np.divmod(keys[bounds[:-1]], table.size)
    whole_parts = np.diff(offsets(assembled.is_whole[order] & begins_part)[bounds])
    is_whole = whole_parts == np.bincount(batch.feature_of_part)[feature]
    return PiecePaths(
        Paths(rows, offsets(counts)),
        begins_part,
        bounds,
        feature,
        tile,
        is_whole,
        assembled.is_whole[order],
    )
