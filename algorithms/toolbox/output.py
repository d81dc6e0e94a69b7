"""Writes features so that no failure passes in silence."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import Qgis, QgsFeature, QgsFeatureSink, QgsProcessingException, QgsProviderRegistry

from .destinations import Table, shown
from .text import tr

# Formats that give back one feature for each one written.
_COUNTABLE = (".gpkg", ".sqlite", ".shp", ".geojson", ".json", ".fgb", ".csv")


class Output:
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
            del add, self._sink
        # Much is written only as the sink closes, and QGIS does not tell if that fails.
        if count and (found := self._count_in_file()) is not None and found < count:
            cause = tr("it holds {} of the {} features written. Is the disk full?")
            raise write_error(self._name, cause.format(found, count))

    def _count_in_file(self) -> int | None:
        table = Table.of_source("ogr", self.uri)
        if table.path.suffix.lower() not in _COUNTABLE:
            return None
        ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
        layers = ogr.querySublayers(self.uri, Qgis.SublayerQueryFlag.CountFeatures)
        counts = [layer.featureCount() for layer in layers]
        return None if any(count < 0 for count in counts) else sum(counts)


def write_error(name: str, cause: str) -> QgsProcessingException:
    return QgsProcessingException(tr("Could not write {}: {}").format(name, cause))
