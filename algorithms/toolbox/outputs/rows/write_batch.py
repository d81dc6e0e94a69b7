"""Turns pieces into QGIS features, a small write batch at a time.

Each step is taken for the whole batch before the next. So both the features and QGIS's code for the
step stay in the processor's cache.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from qgis.core import QgsFeature, QgsGeometry

from ....geometry.batch.arrays.clipped import Clipped
from ....geometry.shapes.ranges import changes
from ....geometry.tiles.tiling import Key
from ..schema.schema import Copying
from .chunks import WRITE_BATCH_SIZE, LayerChunk


class WriteBatch(NamedTuple):
    """A few pieces that are written together, as parallel lists with an item for each piece."""

    features: list[QgsFeature]
    tiles: list[Key]
    geometries: list[QgsGeometry]
    # NaN where there is none.
    shares: list[float]

    def filled_in(self, copying: Copying) -> list[QgsFeature]:
        """Set each feature's geometry, tile fields and share. It must have room for the fields."""
        features = self.features
        for feature, geometry in zip(features, self.geometries):
            feature.setGeometry(geometry)
        columns = list(zip(*map(copying.columns.values, self.tiles)))
        if copying.has_share:
            columns.append(tuple(None if math.isnan(share) else share for share in self.shares))
        for index, column in enumerate(columns, copying.first_added):
            for feature, value in zip(features, column):
                feature.setAttribute(index, value)
        return features


def write_batches_of(chunk: LayerChunk, pieces: Clipped) -> Iterator[WriteBatch]:
    """Yield a chunk's pieces in write batches. Each is valid only until the next is asked for."""
    sources, are_first = pieces.source.tolist(), changes(pieces.source).tolist()
    shares = [math.nan] * pieces.size if pieces.share is None else pieces.share.tolist()
    tiles = list(zip(*pieces.tile.T.tolist()))
    for first, geometries in zip(range(0, pieces.size, WRITE_BATCH_SIZE), chunk.geometries(pieces)):
        some = slice(first, first + WRITE_BATCH_SIZE)
        features = chunk.features(sources[some])
        if not all(are_first[some]):
            pairs = zip(features, are_first[some])
            features = [feature if is_first else QgsFeature(feature) for feature, is_first in pairs]
        yield WriteBatch(features, tiles[some], geometries, shares[some])
