"""Features in lots that are worth handling together, and small enough to hold."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice, takewhile
from typing import NamedTuple

from qgis.core import QgsFeature, QgsFeatureIterator, QgsGeometry

MOST_FEATURES = 2048
_MOST_BYTES = 4_000_000


class Chunk(NamedTuple):
    features: list[QgsFeature]
    geometries: list[QgsGeometry]

    @property
    def size(self) -> int:
        return len(self.features)


def next_chunk(features: Iterator[QgsFeature]) -> Chunk:
    """It is empty once the features are used up."""
    chunk, size = Chunk([], []), 0
    for feature in islice(features, MOST_FEATURES):
        geometry = feature.geometry()
        chunk.features.append(feature)
        chunk.geometries.append(geometry)
        size += geometry.wkbSize()
        if size > _MOST_BYTES:
            break
    return chunk


def chunked(features: Iterator[QgsFeature]) -> Iterator[Chunk]:
    while (chunk := next_chunk(features)).features:
        yield chunk


def refilling(features: QgsFeatureIterator, spent: list[QgsFeature]) -> Iterator[QgsFeature]:
    """Read into features that have been used, which costs far less than making new ones."""
    return chain(takewhile(features.nextFeature, spent), features)
