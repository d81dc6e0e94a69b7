"""Writes a mix of geometry types with their Z and M, which QGIS's file writer would drop."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsFields,
    QgsProcessingUtils,
    QgsVectorLayerExporter,
    QgsWkbTypes,
)

from ..common import gdal_errors
from ..common.text import write_error
from .gaps.patch import Patch
from .layout.schema import Schema
from .writers import Writer


def needs_staging(schema: Schema) -> bool:
    layer_type, destination = schema.layer_type, schema.destination
    is_solid_mix = layer_type.is_mixed and (layer_type.has_z or layer_type.has_m)
    takes_mix = destination.format.mixes_types and not destination.format.has_wkt_column
    return is_solid_mix and takes_mix and bool(destination.driver)


class Stage(Patch):
    """A scratch file that is filled through its data provider, and which GDAL then copies.

    The copy replaces the destination's table, or with no table its file.
    """

    def __init__(self, schema: Schema) -> None:
        destination, layer_type = schema.destination, schema.layer_type
        self._schema, self._path, self._table = schema, destination.file, destination.table
        self._axes = "XY" + "Z" * layer_type.has_z + "M" * layer_type.has_m
        self._stage = QgsProcessingUtils.generateTempFilename("mixed.gpkg")
        fields, driver, columns = schema.fields, "GPKG", schema.layer_options()
        if destination.driver != driver:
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
            raise write_error(destination.text, error)
        self.writer = Writer(exporter, destination.text, self._stage)

    def clean_up(self) -> None:
        Path(self._stage).unlink(missing_ok=True)

    def finish(self) -> None:
        destination = self._schema.destination
        options = self._schema.layer_options()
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
                        dim=None if destination.format.mixes_axes else self._axes,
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
