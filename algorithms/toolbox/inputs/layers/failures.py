"""Notices that a layer cannot be read, which QGIS would pass off as its having no features."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext

from qgis.core import (
    QgsAbstractFeatureSource,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsVectorLayer,
)

from ....classic.pacing import checkpoint
from ...common import gdal_errors
from ...common.complaints import complaints
from ...common.text import tr, without_password
from .chunks import ReadChunk, TrivialAccept, next_chunk, next_rows, refilling
from .dataset_names import exists
from .origins import Origin
from .versions import Version

_LINES_OF_CAUSE = 4

# GEOS could not take a geometry for GDAL's spatial filter. The file itself is sound.
_FROM_GEOS = re.compile(r"\w+Exception")

_ABOUT_A_GEOMETRY = re.compile(
    r"coord|geometry|point|line(?:string)? object|polygon|ring\b", re.IGNORECASE
)


class ReadError(QgsProcessingException):
    """A layer cannot be opened, or cannot be read to its end."""


def read_error(name: str, cause: str) -> ReadError:
    return ReadError(tr("Could not read “{}”: {}").format(name, without_password(cause)))


def check_readable(layer: QgsVectorLayer, origin: Origin) -> None:
    name = layer.name() or without_password(layer.source())
    if origin.path is not None and not exists(origin.path):
        raise read_error(name, tr("the file {} is missing").format(origin.path))
    # A text file none of whose rows could be parsed makes a valid, empty layer.
    if layer.isValid() and (
        origin.provider != "delimitedtext" or layer.subsetString() or layer.featureCount()
    ):
        return
    causes: list[str] = []
    if not origin.is_remote:  # QGIS keeps no record of the cause, but logs it again.
        with complaints() as causes:
            QgsVectorLayer(origin.source, "", origin.provider)
    if causes:
        raise read_error(name, "; ".join(causes[:_LINES_OF_CAUSE]))
    if not layer.isValid():
        raise read_error(name, tr("QGIS cannot open {}").format(origin.source))


class CheckedRead:
    """Reads the features of one request, and raises ReadError if the provider has an error."""

    def __init__(
        self,
        name: str,
        origin: Origin,
        version: Version,
        source: QgsAbstractFeatureSource,
        request: QgsFeatureRequest,
        with_geometry: bool,
    ) -> None:
        self._name, self._version = name, version
        self._logs_errors = origin.only_logs_errors
        self._source = source
        self._request, self._with_geometry = request, with_geometry
        # Whether GDAL's spatial filter passed over a geometry that it could not test.
        self.has_skipped = False
        self._is_text = origin.format.is_text
        # Why some features came without their geometry.
        self.flaw: str | None = None

    def chunks(
        self, reuse: bool = False, accepts: TrivialAccept | None = None
    ) -> Iterator[ReadChunk]:
        """Yield the features in chunks. With `reuse`, the next chunk overwrites them."""
        chunk, spent = ReadChunk([], [], []), list[QgsFeature]()
        gdal_errors.take()
        with self._listening() as logged:
            features = self._source.getFeatures(self._request)
        # Where features come all the same, the provider found another way.
        on_opening = self._serious(logged + gdal_errors.take())
        while True:
            checkpoint()
            gdal_errors.take()
            with self._listening() as logged:
                chunk.geometries.clear()
                rest = refilling(features, spent)
                chunk = next_chunk(rest, accepts) if self._with_geometry else next_rows(rest)
            spent += chunk.features[len(spent) :] if reuse else ()
            if causes := self._serious(logged + gdal_errors.take()) or (
                [] if chunk.features else on_opening
            ):
                if not (self._is_text and all(map(_ABOUT_A_GEOMETRY.search, causes))):
                    self._version.check()
                    raise read_error(self._name, causes[0])
                self.flaw = causes[0]
            if not chunk.features:
                self._version.check()
                return
            yield chunk
            on_opening = []

    def _listening(self) -> AbstractContextManager[list[str]]:
        return complaints() if self._logs_errors else nullcontext([])

    def _serious(self, errors: list[str]) -> list[str]:
        serious = [error for error in errors if not _FROM_GEOS.match(error)]
        self.has_skipped |= len(serious) < len(errors)
        return serious
