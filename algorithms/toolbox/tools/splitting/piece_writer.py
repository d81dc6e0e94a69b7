"""Writes a split's pieces, with their tile's attributes: to one layer, and to a file for each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any, Callable, NamedTuple

from qgis.core import QgsFeature, QgsField, QgsProcessingException

from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper, Rows
from ...common.compat import real_field
from ...reading.layers.chunks import Chunk
from ...reading.layers.layer_types import LayerType
from ...writing.folder import Folder
from ...writing.layout.destinations import Destination
from ...writing.layout.one_type import must_choose, one_type
from ...writing.layout.schema import CopySchema
from ...writing.spool import Spool
from ..bases.run import Run
from ..bases.tool import Values

# GDAL's drivers for a folder's files. Models store a format's place in this list.
FORMATS = ("GPKG", "ESRI Shapefile", "GeoJSON", "FlatGeobuf")


class Columns(NamedTuple):
    """The fields that tell of a piece's tile, and their values."""

    fields: Sequence[QgsField]
    values: Callable[[Key], Sequence[Any]]


class PieceWriter:
    """`columns` fits them to a destination. `file_name` is a tile's path within the folder."""

    def __init__(
        self,
        run: Run,
        clipper: LayerClipper,
        columns: Callable[[Destination], Columns],
        file_name: Callable[[Key], str],
    ) -> None:
        self._run, self._clipper = run, clipper
        self._columns, self._file_name = columns, file_name
        self._shares = [real_field("share")] if run.arguments.flag("ADD_SHARE") else []
        # Those that were written in the folder.
        self.file_names: set[str] = set()

    def write(self) -> Values:
        arguments, outputs, clipper = self._run.arguments, self._run.outputs, self._clipper
        if not arguments.is_given("FOLDER"):
            return {"OUTPUT": self._to_layer(None)}
        path = Path(
            arguments.tool.parameterAsFileOutput(arguments.values, "FOLDER", arguments.context)
        )
        with closing(Spool(self._file_name)) as spool:
            for chunk in clipper.chunks():
                spool.add(clipper.rows(chunk))
            folder = Folder(path, FORMATS[arguments.choice("FORMAT")], spool.wkb_types)
            outputs.protect_from(list(folder.files.values()))
            types = {
                name: one_type(folder.files[name], clipper.source, wkb_types)
                for name, wkb_types in spool.wkb_types.items()
                if must_choose(folder.destination, clipper.source)
            }
            folder.make()
            results = {"OUTPUT": self._to_layer(spool)} if arguments.is_given("OUTPUT") else {}
            try:
                self._to_files(spool, folder, types)
            except QgsProcessingException as error:
                raise folder.unfinished(error) from None
        self.file_names = set(folder.files)
        folder.report(outputs.layers().values(), self._run.feedback)
        return {**results, "FOLDER": str(path)}

    def _to_layer(self, spool: Spool | None) -> str:
        run, clipper = self._run, self._clipper
        columns = self._columns(run.outputs.destination("OUTPUT"))
        output = run.outputs.open_for(clipper, [*columns.fields, *self._shares], split=True)
        sink, schema = output.sink, output.schema

        def of_chunk(chunk: Chunk) -> Iterator[Rows]:
            _adapt(chunk.features, schema)
            return clipper.rows(chunk)

        if spool:
            every = _adapted(spool.in_order(), schema)
        else:
            every = chain.from_iterable(map(of_chunk, clipper.chunks()))
        sink.write_all(self._features(rows, schema, columns) for rows in every)
        run.note_result(sink.uri, clipper.source, schema.fields.names())
        return sink.uri

    def _to_files(self, spool: Spool, folder: Folder, types: dict[str, LayerType]) -> None:
        """`types` has those of the files that cannot have the source's."""
        run, source, columns = self._run, self._clipper.source, self._columns(folder.destination)
        added, reach = [*columns.fields, *self._shares], self._clipper.reach
        schema = CopySchema(folder.destination, source, reach, added, split=True)
        for name, every in spool.by_name():
            with folder.writing(name) as file:
                schema.destination, schema.layer_type = file, types.get(name, schema.layer_type)
                lots = (self._features(rows, schema, columns) for rows in _adapted(every, schema))
                run.outputs.open(schema).write_all(lots)
            run.feedback.setProgress(100 * folder.written / len(folder.files))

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
