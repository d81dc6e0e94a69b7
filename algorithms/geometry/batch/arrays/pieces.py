"""What the tiles get of a batch: assembled for each part, then gathered for each feature."""

from __future__ import annotations

from collections.abc import Sequence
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

    @classmethod
    def joined(cls, several: Sequence[Assembled]) -> Assembled:
        rows = offsets([len(own.pool) for own in several])
        vertices = offsets([len(own.vertices) for own in several])
        shifted = (
            own._replace(vertices=own.vertices + row, firsts=own.firsts + vertex)
            for own, row, vertex in zip(several, rows, vertices)
        )
        return cls(*map(np.concatenate, zip(*shifted)))

    def take(self, paths: Indices) -> Assembled:
        pool, vertices, *of_paths = self
        columns: list[np.ndarray] = [column[paths] for column in of_paths]
        return Assembled(pool, vertices, *columns)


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

    def between(self, first: int, stop: int) -> PiecePaths:
        """Return a run of the pieces, without copying their vertices."""
        bounds, some = self.bounds[first : stop + 1], slice(first, stop)
        own, rows = slice(bounds[0], bounds[-1]), self.paths.bounds[bounds[0] : bounds[-1] + 1]
        return PiecePaths(
            Paths(self.paths.rows[rows[0] : rows[-1]], rows - rows[0]),
            self.begins_part[own],
            bounds - bounds[0],
            self.feature[some],
            self.tile[some],
            self.is_whole[some],
            self.is_whole_path[own],
        )

    def with_only(self, is_kept: Mask) -> PiecePaths:
        """Return the same pieces with only some of their paths, which may leave one with none."""
        if is_kept.all():
            return self
        return self._replace(
            paths=self.paths.take(is_kept.nonzero()[0]),
            begins_part=self.begins_part[is_kept],
            bounds=offsets(is_kept)[self.bounds],
            is_whole_path=self.is_whole_path[is_kept],
        )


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
