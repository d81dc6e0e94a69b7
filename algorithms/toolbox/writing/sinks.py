"""Writes features so that no failure passes in silence."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import repeat

from osgeo import gdal
from qgis.core import QgsFeature, QgsFeatureSink, QgsProcessingException, QgsProcessingFeedback

from ...classic.pacing import checkpoint
from ..common import compat, gdal_errors
from ..common.text import tr, without_password
from .destinations import Destination

# GDAL may not notice a failed write in these formats, so they are read back.
_UNCHECKED_FORMATS = ("GeoJSON", "GeoJSONSeq", "GML", "CSV", "FlatGeobuf")

_BETWEEN_CHECKS = 256


class Sink:
    """`uri` is the layer that is written. `owner` is what must live for as long as the sink."""

    def __init__(
        self, sink: QgsFeatureSink, uri: str, destination: Destination, owner: object = None
    ) -> None:
        self._sink = sink
        self._owner = owner
        self._destination = destination
        self.uri = uri
        self._output, self._feedback = "", None

    def counted_as(self, output: str, feedback: QgsProcessingFeedback) -> Sink:
        """Have the feedback told of each feature, as one of a tool's outputs."""
        self._output, self._feedback = output, feedback
        return self

    def close_empty(self) -> None:
        self._feedback = None
        self.write_all(())

    def write_all(self, lots: Iterable[Iterable[QgsFeature]]) -> None:
        """Write some features at a time, and close the sink, to which nothing else may refer."""
        name, count = self._destination.text, 0
        try:
            for features in lots:
                checkpoint()
                added = self._write(features)
                compat.report_added(self._feedback, self._output, added)
                count += added
            if not self._sink.flushBuffer():
                raise write_error(name, self._sink.lastError())
        finally:
            # Much is written only as the sink closes, and QGIS does not tell if that fails.
            gdal_errors.take()
            del self._sink, self._owner
        if errors := gdal_errors.take():
            raise write_error(name, errors[-1])
        if count and self._is_cut_short(count):
            raise write_error(name, tr("the file is incomplete. Is the disk full?"))
        compat.report_finished(self._feedback, self._output)

    def _write(self, features: Iterable[QgsFeature]) -> int:
        """Return how many. An iterator may alter one feature and yield it again."""
        fast, count = QgsFeatureSink.Flag.FastInsert, 0
        if isinstance(features, list):
            if not self._sink.addFeatures(features, fast):
                raise write_error(self._destination.text, self._sink.lastError())
            return len(features)
        for count, is_written in enumerate(map(self._sink.addFeature, features, repeat(fast)), 1):
            if not is_written:
                raise write_error(self._destination.text, self._sink.lastError())
            if not count % _BETWEEN_CHECKS:
                checkpoint()
        return count

    def _is_cut_short(self, count: int) -> bool:
        if self._destination.driver not in _UNCHECKED_FORMATS:
            return False
        # Through QGIS, the file would stay open in its pool of connections.
        file = self.uri.split("|layername=")[0]
        try:
            dataset = gdal.OpenEx(file, gdal.OF_VECTOR)
            if dataset is None:
                return True
            table = dataset.GetLayerByName(self._destination.table or "") or dataset.GetLayer(0)
            return table is None or sum(1 for _ in table) < count
        except RuntimeError:
            return True


def write_error(name: str, cause: str) -> QgsProcessingException:
    return QgsProcessingException(
        without_password(tr("Could not write {}: {}").format(name, cause))
    )
