"""Targets that write several layers for each tile of a folder: as a GeoPackage, or a subfolder."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType

from osgeo import gdal

from ...common.text import write_error
from ...inputs.layers.input_layer import InputLayer
from ..geopackage_sql import output_table
from ..rows.clipped_rows import SqlRows
from ..schema.file_names import file_names
from ..schema.job import LayerJob, TileFacts
from ..schema.schema import Schema, copy_schema
from ..styling.links import Address
from ..styling.looks import fitted_to_names
from ..writers.opener import OutputOpener
from .folder import FolderTarget
from .tables import Tables, in_file
from .target import RowsToWrite
from .template import Template


def layers_folder(
    opener: OutputOpener, path: Path, driver: str, tiles: TileFacts, saves_styles: bool
) -> FolderTarget:
    kind = _Packages if driver == "GPKG" else _Subfolders
    return kind(opener, "FOLDER", path, driver, tiles, saves_styles)


class _Packages(FolderTarget):
    """Writes a GeoPackage for each tile, with a table for every layer."""

    def plan(self, job: LayerJob) -> Schema:
        return self._tables.plan(job, self._any_file)

    def _placed(self, schema: Schema, name: str) -> Schema:
        file = super()._placed(schema, name).destination
        return schema._replace(destination=in_file(file, schema.destination.table))

    def _write_tile(self, label: str, contents: list[RowsToWrite]) -> None:
        self._template.copy_to(contents[0].schema.destination)
        for schema, rows in contents:
            if isinstance(rows, SqlRows):
                output_table.fill(rows.table, schema, label, is_fresh=True)
            elif rows.has_any(label):
                rows.write(self._opener.open(schema), label)

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._opener, self._saves_styles)

    @cached_property
    def _template(self) -> Template:
        return Template(self._schemas, self._opener, self._tables.save_styles)


class _Subfolders(FolderTarget):
    """Writes a subfolder for each tile, with a file for every layer and its style beside it."""

    _written: Mapping[InputLayer, list[str]] = MappingProxyType({})

    def plan(self, job: LayerJob) -> Schema:
        return copy_schema(self._any_file, job, repeats=False)

    def _placed(self, schema: Schema, name: str) -> Schema:
        path = self._files.folder / name / self._names[schema.rows.layer]
        return schema._replace(destination=self._file(path))

    def _write_tile(self, label: str, contents: list[RowsToWrite]) -> None:
        super()._write_tile(label, contents)
        if not self._written:  # The first tile's files show how names were shortened.
            self._written = {schema.rows.layer: _written_names(schema) for schema, _ in contents}
            for schema, _ in contents:
                layer = schema.rows.layer
                pairs = zip(layer.fields.names(), self._written[layer])
                self._opener.warn_of_changed_relations(layer, {a: b for a, b in pairs if a != b})
        for schema, _ in contents if self._saves_styles else ():
            path = schema.destination.file.with_suffix(".qml")
            try:
                path.write_text(self._styles[schema.rows.layer], "utf-8")
            except OSError as error:
                raise write_error(str(path), error.strerror or str(error)) from None

    @cached_property
    def _names(self) -> dict[InputLayer, str]:
        layers = [schema.rows.layer for schema in self._schemas]
        stems = file_names([layer.name for layer in layers], ["layer"] * len(layers))
        return {layer: stem + self._suffix for layer, stem in zip(layers, stems)}

    @cached_property
    def _styles(self) -> dict[InputLayer, str]:
        copies = {own: Address(Path(name).stem, f"./{name}") for own, name in self._names.items()}
        return {
            layer: fitted_to_names(style, layer.fields.names(), self._written[layer]).xmlData()
            for layer, style in self._opener.styles_for_files(copies).items()
        }


def _written_names(schema: Schema) -> list[str]:
    if not schema.destination.format.name_bytes:
        return schema.fields.names()
    dataset = gdal.OpenEx(str(schema.destination.file.with_suffix(".dbf")), gdal.OF_VECTOR)
    return [field.name for field in dataset.GetLayer(0).schema]
