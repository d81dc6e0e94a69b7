"""What is known of a layer without reading its features: its name, fields, CRS and extent."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsLayerMetadata,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....classic.window import Window
from ....qgis_geometry import convert
from ...common.live_crs import live_crs
from .failures import check_readable
from .origins import SERVERS, Origin, Table, origins
from .unsaved import Unsaved
from .versions import Version


class Choice(NamedTuple):
    """Which of a layer's features the user chose."""

    selected_only: bool = False
    expression: str = ""
    limit: int | None = None


EVERY_FEATURE = Choice()


class LayerDescription:
    """The facts about a layer when the run began, as values that any thread can use."""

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
        stored = layer.dataProvider().fields().names()
        stored += (
            [own.name() for own in layer.editBuffer().addedAttributes()]
            if layer.isModified()
            else []
        )
        # The fields that QGIS works out: joined and virtual ones.
        self.computed_fields = [name for name in self.fields.names() if name not in stored]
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
        self.layer_id = layer.id()
        self._stated_type = layer.wkbType()
        self._selection = set(layer.selectedFeatureIds()) if choice.selected_only else None
        stated = layer.featureCount() if self._selection is None else len(self._selection)
        # It may be a guess, or negative if not known.
        self.stated_count: int = stated if choice.limit is None else min(stated, choice.limit)

    @cached_property
    def stated_extent(self) -> Window:
        """Return the extent that the layer's provider reports.

        It may be rounded or out of date. A server has to work for it, so is asked only now.
        """
        extent, origin = self._extent, self.origin
        if extent is None:
            extent = QgsVectorLayer(origin.source, "", origin.provider).extent()
        return Window(*convert.bounds(extent))

    def may_reach(self, box: Window) -> bool:
        """Return whether the stated extent meets a box, or True if a server must be asked."""
        return self._extent is None or not box.misses(self.stated_extent)

    @cached_property
    def _table(self) -> Table | None:
        return self.version.table(self.origin, 0 if self.geopackage_key else self.stated_count)

    @cached_property
    def wkt_column(self) -> int | None:
        """Return the index of the field that a CSV file's geometry is read from, if any."""
        table = self.origin.table if self.origin.format.has_wkt_column else None
        return self.fields.lookupField(table.wkt_field) if table and table.wkt_field else None

    @cached_property
    def domains(self) -> dict[str, str]:
        """Return the name of the domain of each field that has one, by the field's name."""
        table = self.origin.table if self.origin.format.has_domains else None
        return table.domains if table else {}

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


def _extent_of(layer: QgsVectorLayer) -> QgsRectangle:
    try:
        return layer.extent()
    except Exception:  # QGIS 3.22 also transforms it, and has no type for that failure.
        return layer.dataProvider().extent()
