"""Opens and wraps QGIS's own sinks, which report a failure only if asked in the right way."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import repeat
from threading import Thread

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerExporter,
    QgsVectorLayerFeatureSource,
)

from ....classic.pacing import checkpoint
from ...common import gdal_errors
from ...common.compat import as_fields
from ...common.text import write_error
from ..schema.fitting import short_name
from ..schema.schema import Schema

# GeoPackage and SQLite keep these prefixes to themselves, and GDAL refuses leading punctuation.
_REFUSED_START = re.compile(r"gpkg|sqlite_|rtree_|ogr_empty_table$|\W|$", re.IGNORECASE)
# QGIS cannot open a table whose name has one of these.
_UNUSABLE = re.compile(r"[|\x00-\x1f]")

_BETWEEN_CHECKS = 256
# Freeing a million features takes over a second.
_SLOW_TO_FREE = 100_000


class QgisSink:
    """A thin wrapper of a QgsFeatureSink, which raises an error if adding or closing fails.

    A TableWriter writes through it. QGIS closes a sink when the last reference to it goes, so this
    must hold the only one. `owner` is what must live for as long, and `name` is for errors.
    """

    def __init__(self, sink: QgsFeatureSink, name: str, owner: object = None) -> None:
        self._sink, self._owner = sink, owner
        self.name = name
        # The layer, if it is a temporary one that this run has made.
        self.temporary: QgsVectorLayer | None = None

    def add(self, features: Iterable[QgsFeature]) -> int:
        """Add features and return their count. An iterator may yield one altered feature again."""
        fast, count = QgsFeatureSink.Flag.FastInsert, 0
        if isinstance(features, list):
            if not self._sink.addFeatures(features, fast):
                raise write_error(self.name, self._sink.lastError())
            return len(features)
        for count, is_written in enumerate(map(self._sink.addFeature, features, repeat(fast)), 1):
            if not is_written:
                raise write_error(self.name, self._sink.lastError())
            if not count % _BETWEEN_CHECKS:
                checkpoint()
        return count

    def close(self) -> None:
        if not self._sink.flushBuffer():
            raise write_error(self.name, self._sink.lastError())
        # Much is written only as the sink closes, and QGIS does not tell if that fails.
        gdal_errors.take()
        self.release()
        if errors := gdal_errors.take():
            raise write_error(self.name, errors[-1])

    def abandon(self) -> None:
        """Empty a temporary layer that nobody will get, without keeping the user waiting."""
        if self.temporary is not None and self.temporary.featureCount() > _SLOW_TO_FREE:
            # A snapshot shares the features, so they are freed by whichever thread drops it.
            last_hold = [QgsVectorLayerFeatureSource(self.temporary)]
            self.temporary.dataProvider().truncate()
            Thread(target=last_hold.clear).start()

    def release(self) -> None:
        """Let go of the file, whatever state it is in."""
        self._sink = self._owner = None


def table_name(layer_name: str) -> str:
    name = _UNUSABLE.sub("_", layer_name).strip()
    return f"layer_{name}" if _REFUSED_START.match(name) else name


def file_writer(schema: Schema, context: QgsCoordinateTransformContext) -> QgisSink:
    """Open a sink that adds the destination's table to its file, or with no table replaces it."""
    destination, options = schema.destination, QgsVectorFileWriter.SaveVectorOptions()
    path, table = destination.dataset, destination.table
    name = table or destination.title or table_name(destination.file.stem)
    has_others = destination.adds_a_table
    if has_others and destination.format.key and not destination.is_draft:
        return provider_writer(schema, path, destination.driver, name, schema.written_fields)
    options.driverName, options.fileEncoding = destination.driver, destination.encoding
    options.layerName, options.layerOptions = name, schema.layer_options()
    options.datasourceOptions = schema.file_options()
    if has_others:
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    sink = QgsVectorFileWriter.create(
        path, _safely_named(schema), schema.layer_type.wkb_type, schema.crs, context, options
    )
    if sink.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise write_error(destination.text, sink.errorMessage())
    return QgisSink(sink, destination.text)


def _safely_named(schema: Schema) -> QgsFields:
    """Shorten long names that are not ASCII. GDAL's warning of doing so can end the run."""
    fields, destination = schema.written_fields.toList(), schema.destination
    if destination.format.name_bytes:
        taken = [field.name() for field in fields if field.name().isascii()]
        for field in (field for field in fields if not field.name().isascii()):
            field.setName(short_name(field.name(), "", taken, destination))
            taken.append(field.name())
    return as_fields(fields)


def provider_writer(
    schema: Schema, path: str, driver: str, table: str, fields: QgsFields
) -> QgisSink:
    """Open a sink for a new table through QGIS's provider, which can share an open file."""
    destination = schema.destination
    options = {
        "driverName": driver,
        "layerName": table,
        "layerOptions": schema.layer_options() if driver == destination.driver else [],
        "fileEncoding": "UTF-8",
        "update": True,
    }
    exporter = QgsVectorLayerExporter(
        path, "ogr", fields, schema.layer_type.wkb_type, schema.crs, True, options
    )
    if error := exporter.errorMessage():
        raise write_error(destination.text, error)
    return QgisSink(exporter, destination.text)
