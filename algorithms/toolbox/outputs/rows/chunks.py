"""Reads a layer in chunks of a few thousand rows: geometries for the engine, and attributes."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import NamedTuple, TypeVar, Union

from qgis.core import QgsFeature, QgsGeometry, QgsWkbTypes

from ....classic.window import Window
from ....geometry.batch.arrays.clipped import Clipped
from ....qgis_geometry.chunk import QgisChunk
from ....qgis_geometry.convert import from_wkb
from ...clipping.geometry_types import conformer, holds_any, output_type, relabeller
from ...clipping.layer_clipper import ClipSetup
from ...common.text import tr
from ...inputs.layers.chunks import ReadChunk
from ...inputs.layers.input_layer import InputLayer
from ..geopackage_sql.blobs import BlobChunk, Layout
from ..geopackage_sql.database import scratch
from ..geopackage_sql.obstacles import NotPlainError, as_obstacles
from ..geopackage_sql.source_table import Blobs, SourceTable

WRITE_BATCH_SIZE = 64
# Of a layer's rows. GDAL's spatial filter reads geometries, which doubles the time for each.
_WORTH_A_FILTER = 0.4
_Item = TypeVar("_Item")


class AttributeRequest(NamedTuple):
    """Which of a layer's fields to read, and how to adapt the features once they are read."""

    # The numbers of the fields, or None for all.
    fields: list[int] | None = None
    # It changes features in place, once, before they are handed out.
    adapt: Callable[[list[QgsFeature]], object] = lambda _: None


class FeatureChunk(QgisChunk):
    """A chunk of features that QGIS has read, without those that the trivial accept has settled."""

    def __init__(self, read: ReadChunk, setup: ClipSetup) -> None:
        own_type, repair = setup.layer.layer_type.wkb_type, setup.options.repair
        is_multi = bool(QgsWkbTypes.isMultiType(output_type(own_type)))
        super().__init__(read.geometries, own_type, is_multi, repair)
        self._features = list(map(read.features.__getitem__, read.places))
        self._conformed = conformer(own_type, output_type(own_type))
        self._relabelled = relabeller(output_type(own_type))
        self._conforms_cut_ones = holds_any(output_type(own_type)) or repair

    def id_of(self, number: int) -> int:
        return self._features[number].id()

    def features(self, numbers: list[int]) -> list[QgsFeature]:
        return list(map(self._features.__getitem__, numbers))

    def geometries(self, pieces: Clipped) -> Iterator[list[QgsGeometry]]:
        """Yield the pieces in write batches, in the output's type: multi, if a cut can divide."""
        conformed, whole = self._conformed, self._geometries
        for rows in in_write_batches(list(zip(pieces.source.tolist(), pieces.wkb.tolist()))):
            if self._conforms_cut_ones:
                own = (from_wkb(self._relabelled(blob)) if blob else whole[n] for n, blob in rows)
                yield list(map(conformed, own))
            else:
                yield [from_wkb(blob) if blob else conformed(whole[n]) for n, blob in rows]


class StoredChunk(BlobChunk):
    """A chunk that is clipped from GeoPackage blobs, while QGIS reads its attributes.

    Each write batch reuses the last one's features and geometries. Making thousands of QGIS's
    objects and holding them would take longer than all the cutting.
    """

    def __init__(self, rows: Blobs, layout: Layout, setup: ClipSetup, values: _Values) -> None:
        super().__init__(rows, layout, setup)
        self._values = values

    def features(self, numbers: list[int]) -> list[QgsFeature]:
        """Return a write batch of features, without geometries. `numbers` must never fall."""
        return self._values.of(list(map(self.keys.__getitem__, numbers)))

    def geometries(self, pieces: Clipped) -> Iterator[list[QgsGeometry]]:
        reused = [QgsGeometry() for _ in range(WRITE_BATCH_SIZE)]
        for blobs in in_write_batches(self.wkb_of(pieces)):
            for geometry, blob in zip(reused, blobs):
                geometry.fromWkb(blob)
            yield reused[: len(blobs)]


LayerChunk = Union[FeatureChunk, StoredChunk]


def feature_chunks(
    setup: ClipSetup, request: AttributeRequest, after: float = -math.inf
) -> Generator[FeatureChunk, None, None]:
    """Yield any layer's chunks, read through QGIS, with only the ids greater than `after`."""
    for read in setup.layer.chunks(setup.reach, attributes=request.fields):
        if after > -math.inf:
            read = ReadChunk.of([feature for feature in read.features if feature.id() > after])
        request.adapt(read.features)
        if read.size:
            yield FeatureChunk(read, setup)


def stored_chunks(
    setup: ClipSetup, request: AttributeRequest, on_obstacle: Callable[[NotPlainError], None]
) -> Generator[LayerChunk, None, None]:
    """Yield chunks from a GeoPackage's blobs while they are plain, and the rest through QGIS.

    The blobs and the values beside them are of one version of the table. What is read later is
    held to that version too.
    """
    layer, layout, last_key = setup.layer, Layout(setup.layer.layer_type.wkb_type), -math.inf
    with closing(scratch()) as database:
        try:
            with as_obstacles():
                table = SourceTable(database, layer, setup.reach)
                every = table.rows()
                near = setup.reach if table.count < _WORTH_A_FILTER * layer.stated_count else None
                with closing(_Values(layer, near, request)) as values:
                    if table.is_saved_to:
                        raise NotPlainError(tr("its file is being saved to"))
                    for rows in every:
                        yield StoredChunk(rows, layout, setup, values)
                        last_key = rows.keys[-1]
            if values.has_read_singly:
                table.check_is_current()
            return
        except NotPlainError as error:
            on_obstacle(error)
        rest = feature_chunks(setup, request, after=last_key)
        first = list(islice(rest, 1))
        if last_key > -math.inf:
            table.check_is_current()
    yield from chain(first, rest)


def in_write_batches(items: list[_Item]) -> Iterator[list[_Item]]:
    return (
        items[first : first + WRITE_BATCH_SIZE] for first in range(0, len(items), WRITE_BATCH_SIZE)
    )


class _Values:
    """Reads a table's attributes through QGIS, in step with the blobs that SQL reads."""

    def __init__(self, layer: InputLayer, near: Window | None, request: AttributeRequest) -> None:
        self._layer, self._request = layer, request
        self._rows = layer.stored_values(near, request.fields)
        # Whether a row was missing from those, and so was asked for later by itself.
        self.has_read_singly = False
        self._reused = [QgsFeature() for _ in range(WRITE_BATCH_SIZE)]
        self._reached = -math.inf
        # The last feature, of which the next write batch may have more pieces.
        self._last: dict[int, QgsFeature] = {}
        if self._rows.nextFeature(first := QgsFeature()):  # That fixes the version that QGIS reads.
            request.adapt([first])
            self._reached, self._last = first.id(), {first.id(): first}

    def of(self, keys: list[int]) -> list[QgsFeature]:
        advance, reached = self._rows.nextFeature, self._reached
        found = dict(zip(islice(dict.fromkeys(keys), keys[0] in self._last, None), self._reused))
        for key, feature in found.items():
            is_ahead = reached < key
            while reached < key:
                reached = feature.id() if advance(feature) else math.inf
            if not (is_ahead and reached == key):  # GDAL's filter may miss an invalid polygon.
                found[key], self.has_read_singly = self._layer.feature(key), True
        self._request.adapt(list(found.values()))
        found = self._last | found
        self._reached, self._last = reached, {keys[-1]: QgsFeature(found[keys[-1]])}
        return list(map(found.__getitem__, keys))

    def close(self) -> None:
        self._rows.close()
