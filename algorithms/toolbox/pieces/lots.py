"""A layer a few thousand rows at a time: their geometries for the engine, and their values."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple, TypeVar, Union

from qgis.core import QgsFeature, QgsFeatureIterator, QgsGeometry, QgsWkbTypes

from ...classic.window import Window
from ...geometry.batch.arrays.clipped import Clipped
from ...qgis_geometry.convert import from_wkb
from ...qgis_geometry.lot import QgisLot
from ..clipping.cutter import Cutter
from ..clipping.geometry_types import conformer, holds_any, output_type
from ..direct.blobs import BlobLot, Layout
from ..direct.database import scratch
from ..direct.obstacles import as_obstacles
from ..direct.source_table import Blobs, SourceTable
from ..reading.layers.chunks import Chunk
from ..reading.layers.input_layer import InputLayer

HANDFUL = 64
# Of a layer's rows. GDAL's spatial filter reads geometries, which doubles the time for each.
_WORTH_A_FILTER = 0.4
_Item = TypeVar("_Item")


class Wanted(NamedTuple):
    """What is asked of a layer's features, besides their geometries."""

    # The numbers of the fields, or None for all.
    fields: list[int] | None = None
    # It changes features in place, once, before they are handed out.
    adapt: Callable[[list[QgsFeature]], object] = lambda _: None


class FeatureLot(QgisLot):
    """Features that QGIS has read, of which any that a sieve has settled are left out."""

    def __init__(self, chunk: Chunk, cutter: Cutter) -> None:
        own_type, repair = cutter.layer.layer_type.wkb_type, cutter.options.repair
        is_multi = bool(QgsWkbTypes.isMultiType(output_type(own_type)))
        super().__init__(chunk.geometries, own_type, is_multi, repair)
        self._features = list(map(chunk.features.__getitem__, chunk.places))
        self._conformed = conformer(own_type, output_type(own_type))
        self._conforms_cut_ones = holds_any(output_type(own_type)) or repair

    def id_of(self, number: int) -> int:
        return self._features[number].id()

    def features(self, numbers: list[int]) -> list[QgsFeature]:
        return list(map(self._features.__getitem__, numbers))

    def geometries(self, pieces: Clipped) -> Iterator[list[QgsGeometry]]:
        """Yield handfuls of the pieces in the output's type: multi, where a cut can divide."""
        conformed, whole = self._conformed, self._geometries
        for rows in handfuls(list(zip(pieces.source.tolist(), pieces.wkb.tolist()))):
            if self._conforms_cut_ones:
                yield [conformed(from_wkb(blob) if blob else whole[n]) for n, blob in rows]
            else:
                yield [from_wkb(blob) if blob else conformed(whole[n]) for n, blob in rows]


class StoredLot(BlobLot):
    """Rows that are cut from their blobs. Each handful of features or geometries reuses the last.

    Making thousands of QGIS's objects and holding them would take longer than all the cutting.
    """

    def __init__(self, rows: Blobs, layout: Layout, cutter: Cutter, values: _Values) -> None:
        super().__init__(rows, layout, cutter)
        self._values = values

    def features(self, numbers: list[int]) -> list[QgsFeature]:
        """Return a handful of features, without geometries. The numbers must never fall."""
        return self._values.of(list(map(self.keys.__getitem__, numbers)))

    def geometries(self, pieces: Clipped) -> Iterator[list[QgsGeometry]]:
        reused = [QgsGeometry() for _ in range(HANDFUL)]
        for blobs in handfuls(self.wkb_of(pieces)):
            for geometry, blob in zip(reused, blobs):
                geometry.fromWkb(blob)
            yield reused[: len(blobs)]


LayerLot = Union[FeatureLot, StoredLot]


def feature_lots(
    cutter: Cutter, wanted: Wanted, after: float = -math.inf
) -> Generator[FeatureLot, None, None]:
    """Read any layer through QGIS. Features are left out unless their ids are `after` this."""
    for chunk in cutter.layer.chunks(cutter.reach, attributes=wanted.fields):
        if after > -math.inf:
            chunk = Chunk.of([feature for feature in chunk.features if feature.id() > after])
        wanted.adapt(chunk.features)
        if chunk.size:
            yield FeatureLot(chunk, cutter)


def stored_lots(cutter: Cutter, wanted: Wanted) -> Generator[StoredLot, None, None]:
    """Read a GeoPackage's table in the order of its keys. Any lot may raise NotPlainError."""
    layout = Layout(cutter.layer.layer_type.wkb_type)
    with closing(scratch()) as database, as_obstacles():
        table = SourceTable(database, cutter.layer, cutter.reach)
        every = table.rows()
        near = cutter.reach if table.count < _WORTH_A_FILTER * cutter.layer.stated_count else None
        with closing(_Values(cutter.layer, near, wanted)) as values:
            for rows in every:
                yield StoredLot(rows, layout, cutter, values)


def handfuls(items: list[_Item]) -> Iterator[list[_Item]]:
    return (items[first : first + HANDFUL] for first in range(0, len(items), HANDFUL))


class _Values:
    """Has QGIS read a table's values beside its blobs, in the same order."""

    def __init__(self, layer: InputLayer, near: Window | None, wanted: Wanted) -> None:
        self._layer, self._near, self._wanted = layer, near, wanted
        self._rows: QgsFeatureIterator | None = None
        self._reused = [QgsFeature() for _ in range(HANDFUL)]
        self._reached = -math.inf
        # The last feature, of which the next handful may have more pieces.
        self._last: dict[int, QgsFeature] = {}

    def of(self, keys: list[int]) -> list[QgsFeature]:
        if self._rows is None:
            self._rows = self._layer.stored_values(self._near, self._wanted.fields)
        advance, reached = self._rows.nextFeature, self._reached
        found = dict(zip(islice(dict.fromkeys(keys), keys[0] in self._last, None), self._reused))
        for key, feature in found.items():
            is_ahead = reached < key
            while reached < key:
                reached = feature.id() if advance(feature) else math.inf
            if not (is_ahead and reached == key):  # As for a row that was saved between the reads.
                found[key] = self._layer.feature(key)
        self._wanted.adapt(list(found.values()))
        found |= self._last
        self._reached, self._last = reached, {keys[-1]: QgsFeature(found[keys[-1]])}
        return list(map(found.__getitem__, keys))

    def close(self) -> None:
        if self._rows is not None:
            self._rows.close()
