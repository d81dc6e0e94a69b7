"""Writes by way of a scratch file what QGIS's own writer would get wrong."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsFields, QgsProcessingUtils

from ...common import gdal_errors
from ...common.formats import Loss
from ...common.text import write_error
from ..format_fixes.fix import FormatFix
from ..schema.schema import Schema
from .qgis_sinks import provider_writer, table_name


def needs_staging(schema: Schema) -> bool:
    """Return True if the output needs a Stage: for mixed types with Z or M, or a reserved name."""
    layer_type, known = schema.layer_type, schema.destination.format
    if known.has_reserved_key and known.key in [name.lower() for name in schema.fields.names()]:
        return True
    is_solid_mix = layer_type.is_mixed and (layer_type.has_z or layer_type.has_m)
    takes_mix = known.mixes_types and not (known.has_wkt_column or Loss.GEOMETRY in known.loses)
    return is_solid_mix and takes_mix and bool(schema.destination.driver)


class Stage(FormatFix):
    """A scratch file that is filled through its data provider, and which GDAL then copies.

    The copy replaces the destination's table, or with no table its file.
    """

    def __init__(self, schema: Schema) -> None:
        destination, layer_type = schema.destination, schema.layer_type
        self._schema, self._path, self._table = schema, destination.file, destination.table
        self._axes = "XY" + "Z" * layer_type.has_z + "M" * layer_type.has_m
        self._stage = QgsProcessingUtils.generateTempFilename("mixed.gpkg")
        fields, driver = schema.written_fields, "GPKG"
        if destination.driver != driver:
            # SQLite has the lists that a GeoPackage lacks. It would not take every field's name.
            self._stage = str(Path(self._stage).with_suffix(".sqlite"))
            fields, driver = QgsFields(), "SQLite"
            for number, field in enumerate(schema.written_fields.toList()):
                field.setName(f"f{number}")
                fields.append(field)
        self.sink = provider_writer(schema, self._stage, driver, "mixed", fields)

    def clean_up(self) -> None:
        Path(self._stage).unlink(missing_ok=True)

    def finish(self) -> None:
        destination = self._schema.destination
        options, is_same_format = self._schema.layer_options(), destination.driver == "GPKG"
        choice = {"options": ["-preserve_fid"]} if is_same_format else self._renaming()
        try:
            # GDAL's faster way, through Arrow, fails on a field called ogc_fid.
            with gdal_errors.raising(), gdal_errors.with_settings(["OGR2OGR_USE_ARROW_API=NO"]):
                is_written = bool(
                    gdal.VectorTranslate(
                        destination.dataset,
                        self._stage,
                        **choice,
                        format=destination.driver,
                        accessMode="overwrite" if destination.adds_a_table else None,
                        layerName=self._table or destination.title or table_name(self._path.stem),
                        datasetCreationOptions=self._schema.file_options(),
                        layerCreationOptions=options,
                        dim=None if destination.format.mixes_axes else self._axes,
                    )
                )
        except RuntimeError as error:
            raise write_error(destination.text, str(error)) from None
        if (errors := gdal_errors.take()) or not is_written:
            raise write_error(destination.text, " ".join(errors))

    def _renaming(self) -> dict[str, Any]:
        """Options that give the stage's fields their own names again."""
        names = self._schema.written_fields.names()
        if any("\\" in name for name in names) and self._takes_backslash_for_escape():
            names = [name.replace("\\", "\\\\") for name in names]
        quoted = (name.replace('"', '\\"') for name in names)
        columns = ", ".join(f'f{number} AS "{name}"' for number, name in enumerate(quoted))
        statement = " ".join(["SELECT", columns or "*", "FROM mixed"])
        return {"SQLStatement": statement, "SQLDialect": "OGRSQL"}

    def _takes_backslash_for_escape(self) -> bool:
        """Return True if GDAL's SQL takes any backslash for an escape, as newer versions do."""
        stage = gdal.OpenEx(self._stage, gdal.OF_VECTOR)
        rows = stage.ExecuteSQL('SELECT f0 AS "a\\b" FROM mixed', dialect="OGRSQL")
        name = rows.schema[0].name
        stage.ReleaseResultSet(rows)
        return bool(name == "ab")
