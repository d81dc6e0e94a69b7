"""Targets that write several layers for each tile of a folder: as a GeoPackage, or a subfolder."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from osgeo import gdal

from ....classic.window import Window
from ...clipping.progress import Progress
from ...common.text import write_error
from ...inputs.layers.input_layer import InputLayer
from ...inputs.parameters.tile_plan import TilePlan
from ..delivery.delivery import Delivery
from ..delivery.project import StoredProject
from ..geopackage_sql import output_table
from ..rows.clipped_rows import SqlRows
from ..schema.file_names import file_names
from ..schema.job import LayerJob, TileFacts
from ..schema.schema import Schema, copy_schema
from ..styling.links import Address
from ..writers.opener import OutputOpener
from .folder import FolderTarget
from .tables import Tables, in_file
from .target import RowsToWrite, Values
from .template import Template


def layers_folder(
    opener: OutputOpener,
    path: Path,
    driver: str,
    tiles: TileFacts,
    plan: TilePlan,
    delivery: Delivery,
) -> FolderTarget:
    return (_Packages if driver == "GPKG" else _Subfolders)(
        opener, path, driver, tiles, plan, delivery
    )


class _LayersFolder(FolderTarget):
    def __init__(
        self,
        opener: OutputOpener,
        path: Path,
        driver: str,
        tiles: TileFacts,
        plan: TilePlan,
        delivery: Delivery,
    ) -> None:
        super().__init__(opener, "FOLDER", path, driver, tiles)
        self._plan, self._delivery, self._tables = plan, delivery, Tables(delivery)

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        results = super().write(contents, progress)
        self._delivery.report(self._opener.feedback)
        return results


class _Packages(_LayersFolder):
    """Writes a GeoPackage for each tile, with a table for every layer."""

    def plan(self, job: LayerJob) -> Schema:
        return self._tables.plan(job, self._any_file)

    def _placed(self, schema: Schema, name: str) -> Schema:
        file = super()._placed(schema, name).destination
        return schema._replace(destination=in_file(file, schema.destination.table))

    def _write_tile(self, label: str, contents: list[RowsToWrite]) -> None:
        self._template.copy_to(contents[0].schema.destination)
        for schema, rows in contents:
            if isinstance(rows, SqlRows) and rows.fills(schema):
                output_table.fill(rows.table, schema, label, is_fresh=True)
            elif rows.has_any(label):
                rows.write(self._opener.open(schema), label)
        if self._project:
            self._project.store(contents[0].schema.destination, self._views[label])

    @cached_property
    def _project(self) -> StoredProject | None:
        return self._delivery.project(self._schemas, self._plan.extent.crs)

    @cached_property
    def _views(self) -> dict[str, Window]:
        """The rectangle of each tile that gets a file, by its label."""
        tiling, contents = self._plan.tiling(float, float), next(iter(self._contents.values()))
        keys = (key for _, rows in contents for key in rows.tiles)
        return {self._tiles.label(key): tiling.tile(key) for key in keys}

    @cached_property
    def _template(self) -> Template:
        return Template(self._schemas, self._opener, self._tables.save_styles)


class _Subfolders(_LayersFolder):
    """Writes a subfolder for each tile, with a file for every layer and its style beside it."""

    _styles: dict[InputLayer, str] | None = None

    def plan(self, job: LayerJob) -> Schema:
        return copy_schema(self._any_file, job, repeats=False)

    def _placed(self, schema: Schema, name: str) -> Schema:
        path = self._files.folder / name / self._names[schema.rows.layer]
        return schema._replace(destination=self._file(path))

    def _write_tile(self, label: str, contents: list[RowsToWrite]) -> None:
        super()._write_tile(label, contents)
        if self._styles is None:
            self._styles = self._fitted_styles([schema for schema, _ in contents])
        for schema, _ in contents if self._styles else ():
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

    def _fitted_styles(self, schemas: list[Schema]) -> dict[InputLayer, str]:
        """Return each layer's style. One tile's written files show how names were shortened."""
        for schema in schemas:
            pairs = zip(schema.rows.layer.fields.names(), _written_names(schema))
            self._delivery.note_names(schema.rows.layer, {a: b for a, b in pairs if a != b})
        copies = {own: Address(Path(name).stem, f"./{name}") for own, name in self._names.items()}
        return {layer: own.xmlData() for layer, own in self._delivery.styles(copies).items()}


def _written_names(schema: Schema) -> list[str]:
    if not schema.destination.format.name_bytes:
        return schema.fields.names()
    dataset = gdal.OpenEx(str(schema.destination.file.with_suffix(".dbf")), gdal.OF_VECTOR)
    return [field.name for field in dataset.GetLayer(0).schema]
