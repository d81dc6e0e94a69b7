"""The two ways in which a split's pieces reach its outputs: as QGIS's features, or in SQL."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from qgis.core import QgsFeature

from ...clipping.layer_clipper import LayerClipper, Rows
from ...common.compat import real_field
from ...direct import output_table
from ...direct.piece_table import PieceTable
from ...reading.layers.chunks import Chunk
from ...reading.layers.layer_types import LayerType
from ...writing.folder import Folder
from ...writing.layout.one_type import must_choose, one_type
from ...writing.layout.schema import CopySchema
from ...writing.outputs import OpenOutput
from ...writing.spool import Spool
from ...writing.template import Template
from ...writing.writers import table_name
from ..bases.run import Run
from .columns import Columns
from .rectangles import Rectangles


class Way:
    is_direct = False

    def __init__(self, run: Run, clipper: LayerClipper, rectangles: Rectangles) -> None:
        self._run, self._clipper, self._rectangles = run, clipper, rectangles
        self._shares = [real_field("share")] if run.arguments.flag("ADD_SHARE") else []

    def cut_all(self) -> None:
        """Have all the pieces, and their rectangles' names, before anything is written."""

    def name_files(self, folder: Folder) -> None:
        """Tell the folder which files it will get. All must have been cut."""
        raise NotImplementedError

    def to_layer(self) -> str:
        """Write OUTPUT, and return its URI."""
        run, clipper = self._run, self._clipper
        columns = self._rectangles.columns(run.outputs.destination("OUTPUT"))
        added = [*columns.fields, *self._shares]
        output = run.outputs.open_for(clipper, added, split=True, is_direct=self.is_direct)
        self._fill(output, columns)
        run.note_result(output.sink.uri, clipper.layer, output.schema.written_fields.names())
        return output.sink.uri

    def to_files(self, folder: Folder) -> Iterator[None]:
        """Write the folder's files, with a pause after each."""
        raise NotImplementedError

    def _fill(self, output: OpenOutput, columns: Columns) -> None:
        raise NotImplementedError

    def _file_schema(self, folder: Folder, columns: Columns) -> CopySchema:
        clipper, added = self._clipper, [*columns.fields, *self._shares]
        schema = CopySchema(folder.destination, clipper.layer, clipper.reach, added, split=True)
        schema.is_direct = self.is_direct
        return schema


class DirectWay(Way):
    is_direct = True

    def __init__(
        self, run: Run, clipper: LayerClipper, rectangles: Rectangles, pieces: PieceTable
    ) -> None:
        super().__init__(run, clipper, rectangles)
        self._pieces = pieces

    def name_files(self, folder: Folder) -> None:
        folder.expect(self._rectangles.file_names(self._pieces.file_names))

    def to_files(self, folder: Folder) -> Iterator[None]:
        schema = self._file_schema(folder, self._rectangles.columns(folder.destination))
        template = Template(schema, self._run.outputs)
        for name in folder.files:
            with folder.writing(name) as file:
                template.copy_to(file)
                schema.destination = file
                output_table.fill(self._pieces, schema, name, rename=table_name(file.file.stem))
            yield

    def _fill(self, output: OpenOutput, columns: Columns) -> None:
        output.sink.fill(partial(output_table.fill, self._pieces, output.schema))


class FeatureWay(Way):
    """For a folder, the pieces wait in a spool until all are known."""

    def __init__(
        self, run: Run, clipper: LayerClipper, rectangles: Rectangles, spool: Spool
    ) -> None:
        super().__init__(run, clipper, rectangles)
        self._spool, self._is_spooled = spool, False
        # For the files that cannot have the source's type.
        self._types: dict[str, LayerType] = {}

    def cut_all(self) -> None:
        clipper, names, self._is_spooled = self._clipper, self._rectangles.names, True
        for rows in chain.from_iterable(map(clipper.rows, clipper.chunks())):
            self._spool.add(rows)
            if names:
                for key in dict.fromkeys(rows.tiles):
                    names.of(key)

    def name_files(self, folder: Folder) -> None:
        clipper, spool = self._clipper, self._spool
        folder.expect(self._rectangles.file_names(spool.wkb_types))
        if must_choose(folder.destination, clipper.layer):
            for name, wkb_types in spool.wkb_types.items():
                self._types[name] = one_type(folder.files[name], clipper.layer, wkb_types)

    def to_files(self, folder: Folder) -> Iterator[None]:
        columns = self._rectangles.columns(folder.destination)
        schema = self._file_schema(folder, columns)
        for name, every in self._spool.by_name():
            with folder.writing(name) as file:
                schema.destination = file
                schema.layer_type = self._types.get(name, schema.layer_type)
                lots = (self._features(rows, schema, columns) for rows in _adapted(every, schema))
                self._run.outputs.open(schema).write_all(lots)
            yield

    def _fill(self, output: OpenOutput, columns: Columns) -> None:
        schema, clipper = output.schema, self._clipper

        def of_chunk(chunk: Chunk) -> Iterator[Rows]:
            _adapt(chunk.features, schema)
            return clipper.rows(chunk)

        if self._is_spooled:
            every = _adapted(self._spool.in_order(), schema)
        else:
            every = chain.from_iterable(map(of_chunk, clipper.chunks()))
        output.sink.write_all(self._features(rows, schema, columns) for rows in every)

    def _features(self, rows: Rows, schema: CopySchema, columns: Columns) -> Iterator[QgsFeature]:
        first, last = schema.first_added, schema.first_added + len(columns.fields)
        values, with_share = columns.values, bool(self._shares)
        for feature, key, geometry, share in zip(
            rows.features, rows.tiles, rows.geometries, rows.shares
        ):
            feature.setGeometry(geometry)
            for index, value in enumerate(values(key), first):
                feature.setAttribute(index, value)
            if with_share:
                feature.setAttribute(last, None if math.isnan(share) else share)
            yield feature


def _adapt(features: list[QgsFeature], schema: CopySchema) -> None:
    for feature in schema.adapted(features):
        feature.setFields(schema.fields, False)


def _adapted(every: Iterable[Rows], schema: CopySchema) -> Iterator[Rows]:
    """For rows that each have a feature of their own."""
    for rows in every:
        _adapt(rows.features, schema)
        yield rows
