"""Writes a mix of geometry types with their Z and M, which QGIS's file writer would drop."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsProcessingUtils,
    QgsVectorLayerExporter,
    QgsWkbTypes,
)

from ...classic.pacing import checkpoint
from ..common import gdal_errors
from ..reading.layers.layer_types import LayerType
from .schema import Schema
from .sinks import Sink, write_error


def needs_staging(layer_type: LayerType, schema: Schema) -> bool:
    """A Shapefile takes no mix, and says so itself."""
    is_solid = layer_type.has_z or layer_type.has_m
    return (
        layer_type.is_mixed and is_solid and schema.destination.driver not in ("", "ESRI Shapefile")
    )


class StagedSink(Sink):
    """Fills a scratch file through its data provider, and has GDAL copy that to a file.

    The copy replaces the given table, or with no table the file.
    """

    def __init__(
        self, schema: Schema, layer_type: LayerType, uri: str, path: Path, table: str | None
    ) -> None:
        self._schema, self._path, self._table = schema, path, table
        self._axes = "XY" + "Z" * layer_type.has_z + "M" * layer_type.has_m
        self._stage = QgsProcessingUtils.generateTempFilename("mixed.gpkg")
        fields, driver, columns = schema.fields, "GPKG", schema.layer_options()
        if schema.destination.driver != driver:
            # SQLite has the lists that a GeoPackage lacks. It would not take every field's name.
            self._stage = str(Path(self._stage).with_suffix(".sqlite"))
            fields, driver, columns = QgsFields(), "SQLite", []
            for number, field in enumerate(schema.fields.toList()):
                field.setName(f"f{number}")
                fields.append(field)
        options = {"driverName": driver, "layerOptions": columns, "fileEncoding": "UTF-8"}
        exporter = QgsVectorLayerExporter(
            self._stage, "ogr", fields, QgsWkbTypes.Type.Unknown, schema.crs, True, options
        )
        if error := exporter.errorMessage():
            raise write_error(schema.destination.text, error)
        super().__init__(exporter, uri, schema.destination._replace(driver="GPKG"))

    def write_all(self, lots: Iterable[Iterable[QgsFeature]]) -> None:
        try:
            super().write_all(lots)
            checkpoint()
            self._copy()
        finally:
            Path(self._stage).unlink(missing_ok=True)

    def _copy(self) -> None:
        destination = self._schema.destination
        options = self._schema.all_layer_options()
        if not self._table and self._path.is_file():
            self._path.unlink()
        try:
            with gdal_errors.raising():
                is_written = bool(
                    gdal.VectorTranslate(
                        str(self._path),
                        self._stage,
                        **({} if destination.driver == "GPKG" else self._renaming()),
                        format=destination.driver,
                        accessMode="overwrite" if self._table else None,
                        layerName=self._table or self._path.stem,
                        layerCreationOptions=options,
                        # In this format, all of a file's features have the same axes.
                        dim=self._axes if destination.driver == "FlatGeobuf" else None,
                    )
                )
        except RuntimeError as error:
            raise write_error(destination.text, str(error)) from None
        if (errors := gdal_errors.take()) or not is_written:
            raise write_error(destination.text, " ".join(errors))

    def _renaming(self) -> dict[str, str]:
        """Options that give the stage's fields their own names again."""
        names = self._schema.fields.names()
        if any("\\" in name for name in names) and self._takes_backslash_for_escape():
            names = [name.replace("\\", "\\\\") for name in names]
        quoted = (name.replace('"', '\\"') for name in names)
        columns = ", ".join(f'f{number} AS "{name}"' for number, name in enumerate(quoted))
        statement = " ".join(["SELECT", columns or "*", "FROM mixed"])
        return {"SQLStatement": statement, "SQLDialect": "OGRSQL"}

    def _takes_backslash_for_escape(self) -> bool:
        """Older versions of GDAL do so only before a quote."""
        stage = gdal.OpenEx(self._stage, gdal.OF_VECTOR)
        rows = stage.ExecuteSQL('SELECT f0 AS "a\\b" FROM mixed', dialect="OGRSQL")
        name = rows.schema[0].name
        stage.ReleaseResultSet(rows)
        return bool(name == "ab")
