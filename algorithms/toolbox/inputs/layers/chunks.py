"""Reads features in chunks that are worth handling together, and small enough to hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice, takewhile
from typing import NamedTuple

from qgis.core import QgsFeature, QgsFeatureIterator, QgsGeometry
from qgis.PyQt.QtCore import QByteArray

from ...common.compat import BINARY

MOST_FEATURES = 2048
_MOST_BYTES = 4_000_000
# Trivial accept leaves so few to clip that a chunk can be longer. If none, a short one is faster.
_MOST_WITH_ACCEPT, _ENOUGH_SETTLED = 8192, 512
# Weighing values is slow, so one feature stands for the next few, unless they may be bulky.
_TAKEN_ALIKE, _BULKY = 127, 4096


# Returns True if a feature needs no clipping. It also gets the geometry, and its size as WKB.
TrivialAccept = Callable[[QgsFeature, QgsGeometry, int], bool]


class ReadChunk(NamedTuple):
    """Features that were read together, and the geometries of those that still need clipping."""

    features: list[QgsFeature]
    # The geometries that were not trivially accepted, and the position of each among the features.
    geometries: list[QgsGeometry]
    places: list[int]

    @classmethod
    def of(cls, features: list[QgsFeature]) -> ReadChunk:
        return cls(features, list(map(QgsFeature.geometry, features)), list(range(len(features))))

    @property
    def size(self) -> int:
        return len(self.features)


def next_chunk(features: Iterator[QgsFeature], accepts: TrivialAccept | None = None) -> ReadChunk:
    """Read the next few thousand features, or about 4 MB. The chunk is empty after the last."""
    read, geometries, places = chunk = ReadChunk([], [], [])
    size = values_size = weighed_at = 0
    has_bytes = False
    for place, feature in enumerate(
        islice(features, _MOST_WITH_ACCEPT if accepts else MOST_FEATURES)
    ):
        geometry = feature.geometry()
        own_size = geometry.wkbSize()
        if not (accepts and accepts(feature, geometry, own_size)):
            geometries.append(geometry)
            places.append(place)
        read.append(feature)
        if place == weighed_at:
            values_size = sum(map(_size_of, feature.attributes()))
            has_bytes = has_bytes if place else any(f.type() == BINARY for f in feature.fields())
            weighed_at += 1 if has_bytes or values_size > _BULKY else _TAKEN_ALIKE
        size += own_size + values_size
        if size > _MOST_BYTES or (place == _ENOUGH_SETTLED and not places):
            break
    return chunk


def next_rows(features: Iterator[QgsFeature]) -> ReadChunk:
    """Read the next chunk of features whose geometries are not needed, or that have none."""
    read, size = list[QgsFeature](), 0
    for first in features:
        values_size = sum(map(_size_of, first.attributes()))
        if not read:
            has_bytes = any(field.type() == BINARY for field in first.fields())
        alike = 0 if has_bytes or values_size > _BULKY else _TAKEN_ALIKE
        read += first, *islice(features, alike)
        size += values_size * (1 + alike)
        if size > _MOST_BYTES or len(read) >= MOST_FEATURES:
            break
    return ReadChunk(read, [], [])


def _size_of(value: object) -> int:
    if isinstance(value, (str, QByteArray, bytes)):
        return len(value)
    return len(str(value)) if isinstance(value, (list, dict)) else 0


def chunked(features: Iterator[QgsFeature]) -> Iterator[ReadChunk]:
    while (chunk := next_chunk(features)).features:
        yield chunk


def refilling(features: QgsFeatureIterator, spent: list[QgsFeature]) -> Iterator[QgsFeature]:
    """Iterate over features by reading into the `spent` objects: far cheaper than new ones."""
    return chain(takewhile(features.nextFeature, spent), features)
