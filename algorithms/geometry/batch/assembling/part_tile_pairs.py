"""Part–tile pairs: a polygon's part in one tile, the unit that the batch path clips or doubts."""

from __future__ import annotations

import numpy as np

from ....classic.window import X, Y
from ...shapes.boxes import Boxes
from ...shapes.nearest import interpolated
from ...shapes.ranges import expanded, owners
from ...shapes.shape import Indices, Mask
from ...tiles.table import TileTable, TooManyError, along_edges
from ..arrays.features import Batch


class PartTilePairs:
    """Every polygon part paired with each tile that its box meets, sorted by part and tile."""

    def __init__(self, batch: Batch, table: TileTable, most: float) -> None:
        self._batch, self._table, self._most = batch, table, most
        self.part, self.tile = table.meeting(batch.part_boxes, most)
        self.size = len(self.part)
        self.windows = table.windows(self.tile)
        self.is_whole = self.windows.contain(batch.part_boxes.take(self.part))
        # Whether the tile has no area, so that its border has no order.
        self.is_flat: Mask = np.logical_or(*(self.windows.lows >= self.windows.highs))
        # The same for all pairs of one feature and one tile.
        self.piece = batch.feature_of_part[self.part] * table.size + self.tile

    def among(self, chosen: Indices) -> Mask:
        """Return a mask over all pairs that is true at the `chosen` indices."""
        return np.bincount(chosen, minlength=self.size) > 0

    def along(self, edges: Indices, part: Indices) -> tuple[Indices, Indices]:
        """Match edges to their part's pairs whose tile they may meet, except whole pairs."""
        return self._paired(*along_edges(self._table, self._batch.paths, edges, self._most), part)

    def at(self, vertices: Indices, part: Indices) -> tuple[Indices, Indices]:
        """Match vertices to their part's pairs whose tile holds them, except whole pairs."""
        places = Boxes.of_points(self._batch.paths.xy(vertices))
        return self._paired(*self._table.meeting(places, self._most), part)

    def _paired(self, box: Indices, tile: Indices, part: Indices) -> tuple[Indices, Indices]:
        size = self._table.size
        pair = (self.part * size + self.tile).searchsorted(part[box] * size + tile)
        kept = (~self.is_whole[pair]).nonzero()[0]
        kept = kept[pair[kept].argsort(kind="stable")]
        return box[kept], pair[kept]

    def near(self, vertices: Indices) -> Indices:
        """Return the pairs, except whole ones, of each vertex's feature and the tiles it is in."""
        if not len(vertices):
            return vertices
        paths = self._batch.paths
        which, tile = self._table.meeting(Boxes.of_points(paths.xy(vertices)), self._most)
        feature = self._batch.feature_of_path[paths.path_of(vertices[which])]
        return (np.isin(self.piece, feature * self._table.size + tile) & ~self.is_whole).nonzero()[
            0
        ]

    def covered_at_start(self, edges: Indices, part: Indices) -> Mask:
        """Return whether each part covers its tile's left border just above the lower corner.

        It does if an odd number of its `edges` cross that line below there.
        """
        paths = self._batch.paths
        lines, line = np.unique(self.windows.lows[X], return_inverse=True)
        bottoms, bottom = np.unique(self.windows.lows[Y], return_inverse=True)
        x0, x1 = paths.x[edges], paths.x[edges + 1]
        firsts = lines.searchsorted(np.minimum(x0, x1))
        counts = lines.searchsorted(np.maximum(x0, x1)) - firsts
        if counts.sum() > self._most:
            raise TooManyError
        which, crossed = owners(counts), expanded(firsts, counts)
        y0, y1 = paths.y[edges[which]], paths.y[edges[which] + 1]
        heights = interpolated(lines[crossed], x0[which], x1[which], y0, y1)

        # A part crosses each line an even number of times, so earlier lines do not count.
        levels = len(bottoms) + 1
        crossings = (part[which] * len(lines) + crossed) * levels + bottoms.searchsorted(heights)
        corners = (self.part * len(lines) + line) * levels + bottom
        return (np.sort(crossings).searchsorted(corners, "right") % 2 == 1) & ~self.is_whole
