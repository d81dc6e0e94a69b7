"""Writes features so that no failure passes in silence."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingException,
    QgsVectorLayer,
)

from ..common import gdal_errors
from ..common.compat import integer_field
from ..common.text import tr
from .destinations import Table, shown

# GDAL may not notice a failed write to these, so they are read back.
_UNCHECKED_FORMATS = (".geojson", ".json", ".geojsonl", ".gml", ".csv", ".fgb")

# A wider integer field in a Shapefile is read back as floating point, and loses digits.
_SHAPEFILE_DIGITS = 18


class Sink:
    """`uri` is the layer that the sink writes, and `name` what messages call it."""

    def __init__(self, sink: QgsFeatureSink, uri: str, name: str | None = None) -> None:
        self._sink = sink
        self.uri = uri
        self._name = name or shown(uri)

    def write_all(self, features: Iterable[QgsFeature]) -> None:
        """Write the features and close the sink, to which nothing else may refer."""
        count, fast = 0, QgsFeatureSink.Flag.FastInsert
        add = self._sink.addFeature
        try:
            for feature in features:
                if not add(feature, fast):
                    raise write_error(self._name, self._sink.lastError())
                count += 1
            if not self._sink.flushBuffer():
                raise write_error(self._name, self._sink.lastError())
        finally:
            # Much is written only as the sink closes, and QGIS does not tell if that fails.
            gdal_errors.take_last()
            del add, self._sink
        if error := gdal_errors.take_last():
            raise write_error(self._name, error)
        if count and self._is_cut_short(count):
            raise write_error(self._name, tr("the file is incomplete. Is the disk full?"))

    def _is_cut_short(self, count: int) -> bool:
        if Table.of_source("ogr", self.uri).path.suffix.lower() not in _UNCHECKED_FORMATS:
            return False
        written = QgsVectorLayer(self.uri, "", "ogr", QgsVectorLayer.LayerOptions(False))
        return sum(1 for _ in written.getFeatures()) < count


def fitted(fields: QgsFields, destination: str) -> QgsFields:
    """Return the fields as the destination's format needs them to keep their values."""
    if not destination.lower().endswith(".shp"):
        return fields
    result = QgsFields()
    for field in fields.toList():
        if field.type() == integer_field("").type() and not 0 < field.length() <= _SHAPEFILE_DIGITS:
            field.setLength(_SHAPEFILE_DIGITS)
        result.append(field)
    return result


def write_error(name: str, cause: str) -> QgsProcessingException:
    return QgsProcessingException(tr("Could not write {}: {}").format(name, cause))
