"""Reads a layer's features: builds the requests, and keeps to what the user chose."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import chain, islice

from qgis.core import (
    QgsFeature,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ....classic.window import Window
from ....geometry.shapes.flat import finite_boxes
from ....qgis_geometry import convert
from ...common.compat import HAS_SYMBOLS, NO_GEOMETRY, WITH_SYMBOLS, has_flag
from ...common.text import tr
from .chunks import ReadChunk, TrivialAccept, chunked
from .description import EVERY_FEATURE, Choice, LayerDescription
from .failures import CheckedRead, ReadError
from .layer_types import LayerType
from .origins import VRT
from .versions import changed_error

_TRIED_FOR_SYMBOLS = 100
# In a layer of these types, such as a multipatch file, QGIS 3.44 loses the faces of a TIN.
_EMPTY_FACETS = QgsWkbTypes.Type.MultiPolygonZ, QgsWkbTypes.Type.MultiPolygonZM


class InputLayer(LayerDescription):
    """Reads a snapshot of a layer from the run's start. Made in the main thread, read in any.

    It keeps no hold on the layer, which the user may remove meanwhile. Invalid polygons come like
    any other, whatever Processing is set to do with them.
    """

    def __init__(self, layer: QgsVectorLayer, choice: Choice = EVERY_FEATURE) -> None:
        super().__init__(layer, choice)
        # Whether its file may give each feature a symbol, as KML does, and if QGIS draws those.
        self._may_have_symbols = has_flag(layer.dataProvider().capabilities(), HAS_SYMBOLS)
        renderer = layer.renderer()
        self._draws_symbols = renderer is not None and renderer.type() == "embeddedSymbol"
        # Why some features came with no geometry, once they have been read.
        self.flaw: str | None = None
        self._snapshot = QgsVectorLayerFeatureSource(layer)

    @cached_property
    def layer_type(self) -> LayerType:
        """Return the type that holds all of the layer's geometries.

        A file that declares no type claims that of its first feature, so all are looked at.
        """
        found, emptied = set(), 0
        if self.has_geometry and self._table and self._table.is_generic:
            empties_facets = self._stated_type in _EMPTY_FACETS
            for geometry in map(QgsFeature.geometry, self.features(attributes=[])):
                if not geometry.isNull():
                    found.add(geometry.wkbType())
                    emptied += empties_facets and geometry.isEmpty()
        if emptied:
            message = tr("QGIS reads {} as empty, as it does a TIN that follows a multipolygon.")
            self.flaw = message.format(emptied)
        return LayerType.holding(found or {self._stated_type})

    @cached_property
    def has_symbols(self) -> bool:
        """Return whether the features carry their own symbols, judged by the first ones."""
        if not (self._may_have_symbols or self._draws_symbols):
            return False
        request = QgsFeatureRequest().setFlags(WITH_SYMBOLS).setLimit(_TRIED_FOR_SYMBOLS)
        return any(f.embeddedSymbol() is not None for f in self._snapshot.getFeatures(request))

    def count(self, at_least: int = 0) -> int | None:
        """Return the true number of features, or None if a remote table would be read in full."""
        is_guess = self.choice.expression or (self.origin.is_estimated and self._selection is None)
        if not is_guess and self.stated_count >= max(at_least, 1):
            return self.stated_count
        if self.origin.is_remote:
            return None
        return sum(1 for _ in self.values([]))

    def chunks(
        self,
        near: Window | None = None,
        accepts: TrivialAccept | None = None,
        attributes: list[int] | None = None,
    ) -> Iterator[ReadChunk]:
        """Yield chunks of at least the features that meet `near`. Each lasts until the next."""
        request = QgsFeatureRequest()
        if self._draws_symbols:
            request.setFlags(WITH_SYMBOLS)
        self._ask_for(attributes, request)
        self._keep_in_order(near, request)
        if self.choice == EVERY_FEATURE and not self.unsaved:
            return self._near(request, near, reuse=True, accepts=accepts)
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
        """Return one feature by its id, or raise an error if it no longer exists."""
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
        """Yield the features that have no geometry.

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

    def _chosen(self, request: QgsFeatureRequest, near: Window | None) -> Iterator[ReadChunk]:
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
        accepts: TrivialAccept | None = None,
    ) -> Iterator[ReadChunk]:
        """Yield the chunks near a box, working round a spatial filter that fails or skips."""
        near = near and self.search_box(near)
        if near is None:
            yield from self._read(request).chunks(reuse, accepts)
            return
        rectangle = QgsRectangle(*near)
        filtered = self._read(QgsFeatureRequest(request).setFilterRect(rectangle))
        chunks = filtered.chunks(reuse, accepts)
        try:
            first = list(islice(chunks, 1))
        except ReadError:
            if self.origin.is_remote:
                raise
            # It may be only the spatial index that is damaged. If not, this fails too.
            yield from self._near(request, None, reuse, accepts)
            return
        yield from chain(first, chunks)
        self.flaw = filtered.flaw or self.flaw
        if filtered.has_skipped:  # As for a ring that is not closed.
            seen = {feature.id() for feature in _one_by_one(filtered.chunks())}
            yield from chunked(
                feature
                for feature in _one_by_one(self._read(request).chunks())
                if feature.id() not in seen
                and feature.geometry().boundingBox().intersects(rectangle)
            )

    def _read(self, request: QgsFeatureRequest) -> CheckedRead:
        spatial = self.has_geometry and not has_flag(request.flags(), NO_GEOMETRY)
        return CheckedRead(self.name, self.origin, self.version, self._snapshot, request, spatial)


def _one_by_one(chunks: Iterator[ReadChunk]) -> Iterator[QgsFeature]:
    return (feature for chunk in chunks for feature in chunk.features)
