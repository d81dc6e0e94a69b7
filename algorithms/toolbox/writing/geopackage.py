"""Writes several tables to a GeoPackage that takes its place only once it is complete."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsMapLayerStyle,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..clipping.geometry_types import output_type
from ..common.compat import save_as_default_style
from ..reading.sources import Source
from .sinks import Sink, write_error

# GeoPackage and SQLite keep these prefixes to themselves, and GDAL refuses leading punctuation.
_REFUSED_START = re.compile(r"gpkg|sqlite_|rtree_|\W|$", re.IGNORECASE)
# QGIS cannot open a table whose name has one of these.
_UNUSABLE = re.compile(r"[|\x00-\x1f]")


class GeoPackage:
    def __init__(self, target: Path, draft: Path, context: QgsCoordinateTransformContext) -> None:
        self._target = target
        self._draft = draft
        self._context = context
        self._tables = ["layer_styles", "ogr_empty_table"]

    def add(
        self,
        source: Source,
        features: Iterable[QgsFeature],
        style: QgsMapLayerStyle | None,
    ) -> str:
        """Write a table named after the source. Return the URI that it will have."""
        name = _UNUSABLE.sub("_", source.name).strip()
        table = _unused("layer_" + name if _REFUSED_START.match(name) else name, self._tables)
        self._tables.append(table)
        draft_uri, uri = (f"{path}|layername={table}" for path in (self._draft, self._target))
        Sink(self._writer(source, table, uri), draft_uri, uri).write_all(features)
        if style is not None:
            written = QgsVectorLayer(draft_uri, table, "ogr")
            style.writeToLayer(written)
            if error := save_as_default_style(written):
                raise write_error(uri, error)
        return uri

    def _writer(self, source: Source, table: str, uri: str) -> QgsVectorFileWriter:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.fileEncoding = "GPKG", table, "UTF-8"
        if self._draft.exists():
            options.actionOnExistingFile = (
                QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
            )
        # A field called fid may repeat or hold text, unless it is a GeoPackage's own.
        names = source.fields.names()
        options.layerOptions = [
            f"FID={source.geopackage_key or _unused('fid', names)}",
            f"GEOMETRY_NAME={_unused('geom', names)}",
        ]
        wkb_type = output_type(source.wkb_type)
        writer = QgsVectorFileWriter.create(
            str(self._draft), source.fields, wkb_type, source.crs, self._context, options
        )
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise write_error(uri, writer.errorMessage())
        return writer


@contextmanager
def new_geopackage(target: Path, context: QgsCoordinateTransformContext) -> Iterator[GeoPackage]:
    try:
        # Beside the target, so that the last step is a rename and cannot half happen.
        with TemporaryDirectory(prefix=".rectclip-", dir=target.parent) as folder:
            draft = Path(folder, "draft.gpkg")
            yield GeoPackage(target, draft, context)
            os.replace(draft, target)
        # SQLite would apply the old file's journal to the new one.
        for journal in ("-wal", "-shm", "-journal"):
            Path(f"{target}{journal}").unlink(missing_ok=True)
    except OSError as error:
        raise write_error(str(target), error.strerror or str(error)) from None


def _unused(name: str, taken: list[str]) -> str:
    folded = {other.casefold() for other in taken}
    candidates = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate.casefold() not in folded)
