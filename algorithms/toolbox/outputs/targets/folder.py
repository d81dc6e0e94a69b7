"""The target that writes a folder, with a file for each tile that gets a piece."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from qgis.core import QgsProcessingException

from ....classic.pacing import checkpoint
from ...clipping.progress import Progress
from ...common.formats import file_format
from ..geopackage_sql import output_table
from ..rows.clipped_rows import SqlRows
from ..schema.destinations import Destination
from ..schema.job import LayerJob, TileFacts
from ..schema.one_type import with_one_type
from ..schema.schema import Schema, copy_schema
from ..writers.drafts import Drafts
from ..writers.opener import OutputOpener
from ..writers.qgis_sinks import table_name
from .files import Files
from .target import OutputTarget, RowsToWrite, Values
from .template import Template


class FolderTarget(OutputTarget):
    takes_tiles_apart = lists_tiles = True

    def __init__(
        self,
        opener: OutputOpener,
        name: str,
        path: Path,
        driver: str,
        tiles: TileFacts,
    ) -> None:
        self._opener, self._name, self._tiles = opener, name, tiles
        self._files, self._suffix = Files(path, driver), file_format(driver).suffixes[0]
        # Stands for any of its files.
        self._any_file = Destination(str(path), "ogr", driver)
        # By each tile's label, what it gets of each layer.
        self._contents: dict[str, list[RowsToWrite]] = {}

    def plan(self, job: LayerJob) -> Schema:
        return copy_schema(self._any_file, job, repeats=True)

    def check(self, contents: Sequence[RowsToWrite]) -> None:
        self._schemas = [schema for schema, _ in contents]
        used = {key for _, rows in contents for key in rows.tiles}
        for label, name in self._tiles.file_names(used, self._opener.feedback).items():
            self._contents[label] = [
                RowsToWrite(with_one_type(self._placed(schema, name), rows.types(label)), rows)
                for schema, rows in contents
            ]
        for number, (schema, _) in enumerate(contents):
            paths = [own[number].schema.destination.file for own in self._contents.values()]
            self._opener.protect_from(list(map(self._file, paths)), schema.crs)
            self._files.expected.update(paths)
        self._files.make()

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        try:
            with Drafts(str(self._files.folder)) as drafts:
                for number, (label, of_tile) in enumerate(self._contents.items(), 1):
                    drafted = [
                        RowsToWrite(own._replace(destination=drafts.of(own.destination)), rows)
                        for own, rows in of_tile
                    ]
                    self._write_tile(label, drafted)
                    checkpoint()
                    self._files.publish(drafts, [schema.destination for schema, _ in of_tile])
                    progress.show(number / len(self._contents))
        except QgsProcessingException as error:
            raise self._files.unfinished(error) from None
        self._files.report(self._opener.layers().values(), self._opener.feedback)
        return {self._name: str(self._files.folder)}

    def _placed(self, schema: Schema, name: str) -> Schema:
        """Return a layer's schema in the file of the tile with this name."""
        return schema._replace(destination=self._file(self._files.folder / f"{name}{self._suffix}"))

    def _file(self, path: Path) -> Destination:
        return self._any_file._replace(text=str(path), dataset=str(path))

    def _write_tile(self, label: str, contents: list[RowsToWrite]) -> None:
        for schema, rows in contents:
            if isinstance(rows, SqlRows) and rows.fills(schema):
                file = schema.destination
                self._template.copy_to(file)
                output_table.fill(rows.table, schema, label, True, table_name(file.file.stem))
            else:
                rows.write(self._opener.open(schema), label)

    @cached_property
    def _template(self) -> Template:
        return Template(self._schemas, self._opener)
