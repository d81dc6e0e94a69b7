"""The layers that tools read."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsLayerMetadata,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ....classic.window import Window
from ....geometry.shapes.flat import finite_boxes
from ....qgis_geometry import convert
from ...common.compat import HAS_SYMBOLS, NO_GEOMETRY, WITH_SYMBOLS, has_flag
from ...common.live_crs import live_crs
from .chunks import Chunk, Sieve, chunked
from .failures import CheckedRead, ReadError, check_readable
from .layer_types import LayerType
from .origins import SERVERS, VRT, Origin, Table, origins
from .unsaved import Unsaved
from .versions import Version, changed_error


class Choice(NamedTuple):
    """Which of a layer's features the user chose."""

    selected_only: bool = False
    expression: str = ""
    limit: int | None = None


EVERY_FEATURE = Choice()
_TRIED_FOR_SYMBOLS = 100


class InputLayer:
    """A layer as it was when the run began. Made in the main thread, and read in any.

    It keeps no hold on the layer, which the user may remove meanwhile. Invalid polygons come like
    any other, whatever Processing is set to do with them.
    """

    def __init__(self, layer: QgsVectorLayer, choice: Choice = EVERY_FEATURE) -> None:
        self.origins = list(origins(layer))
        self.origin: Origin = self.origins[0]
        check_readable(layer, self.origin)
        self.name: str = layer.name()
        self.version = Version(self.name, layer.id(), self.origins)
        self.crs = live_crs(layer.crs())
        self.fields = layer.fields()
        self.metadata = QgsLayerMetadata(layer.metadata())
        self.choice = choice
        self.has_geometry: bool = layer.wkbType() != QgsWkbTypes.Type.NoGeometry
        self._extent = None if self.origin.provider in SERVERS else _extent_of(layer)
        # Whether an earlier tool has marked the layer's `fid` field as perhaps no longer unique.
        self.repeats_keys = bool(layer.customProperty("OnConvertFormatRegeneratePrimaryKey", False))
        # The fields by which the project relates it to other layers, if the tool minds that.
        self.related_fields: set[str] = set()
        keys = layer.primaryKeyAttributes() if self.origin.driver == "GPKG" else []
        self.geopackage_key: str | None = self.fields[keys[0]].name() if keys else None
        self.unsaved = Unsaved(layer) if layer.isModified() else None
        provider = layer.dataProvider()
        # Whether QGIS adds nothing to what its file has: no edits, joins or virtual fields. An open
        # transaction may hold edits that were made through another layer.
        self.is_as_stored = (
            not (self.unsaved or provider.transaction())
            and self.fields.count() == provider.fields().count()
        )
        self.is_filtered = bool(layer.subsetString() or provider.subsetString())
        # The one type of geometry that QGIS draws of it.
        self.drawn_type = layer.geometryType()
        # Whether its file may give each feature a symbol, as KML does, and if QGIS draws those.
        self._may_have_symbols = has_flag(provider.capabilities(), HAS_SYMBOLS)
        renderer = layer.renderer()
        self._draws_symbols = renderer is not None and renderer.type() == "embeddedSymbol"
        # Why GDAL gave some features no geometry, once they have been read.
        self.flaw: str | None = None
        self.layer_id = layer.id()
        self._stated_type = layer.wkbType()
        self._selection = set(layer.selectedFeatureIds()) if choice.selected_only else None
        self._snapshot = QgsVectorLayerFeatureSource(layer)
        stated = layer.featureCount() if self._selection is None else len(self._selection)
        # It may be a guess, or negative if not known.
        self.stated_count: int = stated if choice.limit is None else min(stated, choice.limit)

    @cached_property
    def stated_extent(self) -> Window:
        """Return the extent that the layer claims.

        It may be rounded or out of date. A server has to work for it, so is asked only now.
        """
        extent, origin = self._extent, self.origin
        if extent is None:
            extent = QgsVectorLayer(origin.source, "", origin.provider).extent()
        return Window(*convert.bounds(extent))

    def may_reach(self, box: Window) -> bool:
        """What the stated extent says, where that is known without asking a server."""
        return self._extent is None or not box.misses(self.stated_extent)

    @cached_property
    def layer_type(self) -> LayerType:
        """Return the type that holds all of the layer's geometries.

        A file that declares no type claims that of its first feature, so all are looked at.
        """
        found = set()
        if self.has_geometry and self._table and self._table.is_generic:
            found = {
                f.geometry().wkbType() for f in self.features(attributes=[]) if f.hasGeometry()
            }
        return LayerType.holding(found or {self._stated_type})

    @cached_property
    def _table(self) -> Table | None:
        return self.version.table(self.origin, 0 if self.geopackage_key else self.stated_count)

    @cached_property
    def wkt_column(self) -> int | None:
        """The field of a CSV file that its geometry is read from."""
        table = self.origin.table if self.origin.format.has_wkt_column else None
        return self.fields.lookupField(table.wkt_field) if table and table.wkt_field else None

    @cached_property
    def domains(self) -> dict[str, str]:
        """The name of the domain of each field that has one, by the field's name."""
        table = self.origin.table if self.origin.format.has_domains else None
        return table.domains if table else {}

    @cached_property
    def has_symbols(self) -> bool:
        """Whether its features carry their own symbols, judged by the first ones."""
        if not (self._may_have_symbols or self._draws_symbols):
            return False
        request = QgsFeatureRequest().setFlags(WITH_SYMBOLS).setLimit(_TRIED_FOR_SYMBOLS)
        return any(f.embeddedSymbol() is not None for f in self._snapshot.getFeatures(request))

    def count(self, at_least: int = 0) -> int | None:
        """The true number of features, or None if that means reading all of a remote table."""
        is_guess = self.choice.expression or (self.origin.is_estimated and self._selection is None)
        if not is_guess and self.stated_count >= max(at_least, 1):
            return self.stated_count
        if self.origin.is_remote:
            return None
        return sum(1 for _ in self.values([]))

    def search_box(self, near: Window) -> Window | None:
        """Return the box to ask the spatial index for, or None if all has to be read instead."""
        if self.geopackage_key and self._table and self._table.has_stale_index:
            return None
        if self._extent is not None and any(map(math.isinf, self.stated_extent)):
            return None  # A point at infinity is in no box, and would be left out unannounced.
        if not self._walks_its_index:
            return near
        # Such a file's extent is never too small.
        extent = self.stated_extent.widened(self.stated_extent.size / 100 + 1e-3)
        if not 0 < extent.size < math.inf or near.contains(extent):
            return None
        return Window(*np.clip(near, extent[:2] * 2, extent[2:] * 2).tolist())

    @cached_property
    def _walks_its_index(self) -> bool:
        return any(known.walks_its_index for origin in self.origins for known in origin.formats)

    def chunks(
        self,
        near: Window | None = None,
        sieve: Sieve | None = None,
        attributes: list[int] | None = None,
    ) -> Iterator[Chunk]:
        """Return at least the features that meet a box. A chunk lasts until the next is read."""
        request = QgsFeatureRequest()
        if self._draws_symbols:
            request.setFlags(WITH_SYMBOLS)
        self._ask_for(attributes, request)
        self._keep_in_order(near, request)
        if self.choice == EVERY_FEATURE and not self.unsaved:
            return self._near(request, near, reuse=True, sieve=sieve)
        return self._chosen(request, near)

    def stored_values(
        self, near: Window | None, attributes: list[int] | None
    ) -> QgsFeatureIterator:
        """Return QGIS's own iterator over the rows near a box, without their geometries.

        It ignores what the user chose, and just ends if reading fails.
        """
        request = QgsFeatureRequest().setFlags(NO_GEOMETRY)
        self._ask_for(attributes, request)
        self._keep_in_order(near, request)
        if near:
            request.setFilterRect(QgsRectangle(*near))
        return self._snapshot.getFeatures(request)

    def feature(self, key: int) -> QgsFeature:
        """Return one feature by its id, or raise an error if it is there no more."""
        for feature in _one_by_one(self._read(QgsFeatureRequest(key)).chunks()):
            return feature
        raise changed_error(self.name)

    def features(
        self, near: Window | None = None, attributes: list[int] | None = None
    ) -> Iterator[QgsFeature]:
        """Yield at least the features that meet a box, with at least the given attributes."""
        request = QgsFeatureRequest()
        self._ask_for(attributes, request)
        return _one_by_one(self._chosen(request, near))

    def values(self, attributes: list[int], near: Window | None = None) -> Iterator[QgsFeature]:
        """Yield features for their attributes alone, which is quicker than with geometries."""
        request = QgsFeatureRequest()
        if near is None:
            request.setFlags(NO_GEOMETRY)
        self._ask_for(attributes, request)
        return _one_by_one(self._chosen(request, near))

    def boxes(self, near: Window | None = None) -> Generator[Window, None, None]:
        """Yield the box round the finite vertices of each feature that has any."""
        for feature in self.features(near, attributes=[]):
            geometry = feature.geometry()
            if geometry.isEmpty():
                continue
            box = Window(*convert.box(geometry))
            if all(map(math.isfinite, box)) and not convert.has_arcs(geometry):
                yield box
            else:
                yield from finite_boxes(convert.from_qgis(geometry).geometry)

    def without_geometry(self) -> Iterator[QgsFeature]:
        """Find the features that have no geometry.

        QGIS finds them faster than a loop here would, unless the user has a filter too.
        """
        request = QgsFeatureRequest()
        if self.choice == EVERY_FEATURE:
            request.setFilterExpression("$geometry IS NULL")
        return (f for f in _one_by_one(self._chosen(request, None)) if not f.hasGeometry())

    def _ask_for(self, attributes: list[int] | None, request: QgsFeatureRequest) -> None:
        # A VRT may make its geometry of its fields, and has none once those are left out.
        if attributes is not None and self.origin.driver != VRT:
            request.setSubsetOfAttributes(attributes)

    def _keep_in_order(self, near: Window | None, request: QgsFeatureRequest) -> None:
        if self.geopackage_key and near:
            # With any filter on its fields, GDAL reads a table by its key and not by its R-tree.
            request.setFilterExpression("1 = 1")

    def _chosen(self, request: QgsFeatureRequest, near: Window | None) -> Iterator[Chunk]:
        selection, (_, expression, limit) = self._selection, self.choice
        if expression:
            request.setFilterExpression(expression)
        elif selection is not None:
            request.setFilterFids(list(selection))
        chunks = self._near(request, near)
        if expression and selection is not None:  # A request cannot have both.
            chunks = chunked(f for f in _one_by_one(chunks) if f.id() in selection)
        if self.unsaved:
            chunks = chunked(self.unsaved.last(_one_by_one(chunks)))
        return chunks if limit is None else chunked(islice(_one_by_one(chunks), limit))

    def _near(
        self,
        request: QgsFeatureRequest,
        near: Window | None,
        reuse: bool = False,
        sieve: Sieve | None = None,
    ) -> Iterator[Chunk]:
        near = near and self.search_box(near)
        if near is None:
            yield from self._read(request).chunks(reuse, sieve)
            return
        rectangle = QgsRectangle(*near)
        filtered = self._read(QgsFeatureRequest(request).setFilterRect(rectangle))
        chunks = filtered.chunks(reuse, sieve)
        try:
            first = list(islice(chunks, 1))
        except ReadError:
            if self.origin.is_remote:
                raise
            # It may be only the spatial index that is damaged. If not, this fails too.
            yield from self._near(request, None, reuse, sieve)
            return
        yield from chain(first, chunks)
        self.flaw = filtered.flaw
        if filtered.has_gaps:  # As for a ring that is not closed.
            seen = {feature.id() for feature in _one_by_one(filtered.chunks())}
            yield from chunked(
                feature
                for feature in _one_by_one(self._read(request).chunks())
                if feature.id() not in seen
                and feature.geometry().boundingBox().intersects(rectangle)
            )

    def _read(self, request: QgsFeatureRequest) -> CheckedRead:
        return CheckedRead(self.name, self.origin, self.version, self._snapshot, request)


def _one_by_one(chunks: Iterator[Chunk]) -> Iterator[QgsFeature]:
    return (feature for chunk in chunks for feature in chunk.features)


def _extent_of(layer: QgsVectorLayer) -> QgsRectangle:
    try:
        return layer.extent()
    except Exception:  # QGIS 3.22 also transforms it, and has no type for that failure.
        return layer.dataProvider().extent()
