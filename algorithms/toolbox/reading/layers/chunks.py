"""Features in lots that are worth handling together, and small enough to hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice, takewhile
from typing import NamedTuple

from qgis.core import QgsFeature, QgsFeatureIterator, QgsGeometry

MOST_FEATURES = 2048
_MOST_BYTES = 4_000_000
# A sieve leaves so few that a chunk can be longer. If it leaves none, a short one is the faster.
_MOST_SIEVED, _ENOUGH_SETTLED = 8192, 512


# Whether it has done with a feature, given its geometry and the size of that as WKB.
Sieve = Callable[[QgsFeature, QgsGeometry, int], bool]


class Chunk(NamedTuple):
    features: list[QgsFeature]
    # Those of the features that no sieve has settled, and where each stands among the features.
    geometries: list[QgsGeometry]
    places: list[int]

    @property
    def size(self) -> int:
        return len(self.features)


def next_chunk(features: Iterator[QgsFeature], sieve: Sieve | None = None) -> Chunk:
    """It is empty once the features are used up."""
    read, geometries, places = chunk = Chunk([], [], [])
    size = 0
    for place, feature in enumerate(islice(features, _MOST_SIEVED if sieve else MOST_FEATURES)):
        geometry = feature.geometry()
        own_size = geometry.wkbSize()
        if not (sieve and sieve(feature, geometry, own_size)):
            geometries.append(geometry)
            places.append(place)
        read.append(feature)
        size += own_size
        if size > _MOST_BYTES or (place == _ENOUGH_SETTLED and not places):
            break
    return chunk


def chunked(features: Iterator[QgsFeature]) -> Iterator[Chunk]:
    while (chunk := next_chunk(features)).features:
        yield chunk


def refilling(features: QgsFeatureIterator, spent: list[QgsFeature]) -> Iterator[QgsFeature]:
    """Read into features that have been used, which costs far less than making new ones."""
    return chain(takewhile(features.nextFeature, spent), features)
