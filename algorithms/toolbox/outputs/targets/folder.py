"""A folder with a file for each tile that gets something."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from qgis.core import QgsProcessingException

from ....classic.pacing import checkpoint
from ...clipping.progress import Progress
from ...common.formats import file_format
from ..geopackage_sql import output_table
from ..rows.clipped_rows import InSql
from ..schema.destinations import Destination
from ..schema.job import Job, TileFacts
from ..schema.one_type import with_one_type
from ..schema.schema import Schema, copy_schema
from ..writers.drafts import Drafts
from ..writers.opener import Outputs
from ..writers.qgis_sinks import table_name
from .files import Files
from .target import Delivery, Target, Values
from .template import Template


class FolderTarget(Target):
    takes_tiles_apart = lists_tiles = True

    def __init__(
        self,
        outputs: Outputs,
        name: str,
        path: Path,
        driver: str,
        tiles: TileFacts,
        saves_styles: bool = False,
    ) -> None:
        self._outputs, self._name, self._tiles = outputs, name, tiles
        self._saves_styles = saves_styles
        self._files, self._suffix = Files(path, driver), file_format(driver).suffixes[0]
        # Stands for any of its files.
        self._any_file = Destination(str(path), "ogr", driver)
        # By each tile's label, what it gets of each layer.
        self._contents: dict[str, list[Delivery]] = {}

    def plan(self, job: Job) -> Schema:
        return copy_schema(self._any_file, job, repeats=True)

    def check(self, deliveries: Sequence[Delivery]) -> None:
        self._schemas = [schema for schema, _ in deliveries]
        used = {key for _, pieces in deliveries for key in pieces.tiles}
        for label, name in self._tiles.file_names(used, self._outputs.feedback).items():
            self._contents[label] = [
                Delivery(with_one_type(self._placed(schema, name), pieces.types(label)), pieces)
                for schema, pieces in deliveries
            ]
        for number, (schema, _) in enumerate(deliveries):
            paths = [
                contents[number].schema.destination.file for contents in self._contents.values()
            ]
            self._outputs.protect_from(list(map(self._file, paths)), schema.crs)
            self._files.expected.update(paths)
        self._files.make()

    def write(self, deliveries: Sequence[Delivery], progress: Progress) -> Values:
        try:
            with Drafts(str(self._files.folder)) as drafts:
                for number, (label, contents) in enumerate(self._contents.items(), 1):
                    drafted = [
                        Delivery(own._replace(destination=drafts.of(own.destination)), pieces)
                        for own, pieces in contents
                    ]
                    self._write_tile(label, drafted)
                    checkpoint()
                    self._files.publish(drafts, [schema.destination for schema, _ in contents])
                    progress.show(number / len(self._contents))
        except QgsProcessingException as error:
            raise self._files.unfinished(error) from None
        self._files.report(self._outputs.layers().values(), self._outputs.feedback)
        return {self._name: str(self._files.folder)}

    def _placed(self, schema: Schema, name: str) -> Schema:
        """Return a layer's schema in the file of the tile with this name."""
        return schema._replace(destination=self._file(self._files.folder / f"{name}{self._suffix}"))

    def _file(self, path: Path) -> Destination:
        return self._any_file._replace(text=str(path), dataset=str(path))

    def _write_tile(self, label: str, contents: list[Delivery]) -> None:
        for schema, pieces in contents:
            if isinstance(pieces, InSql):
                file = schema.destination
                self._template.copy_to(file)
                output_table.fill(pieces.table, schema, label, True, table_name(file.file.stem))
            else:
                pieces.write(self._outputs.open(schema), label)

    @cached_property
    def _template(self) -> Template:
        return Template(self._schemas, self._outputs)
