"""Writes a split's pieces, with their tile's attributes: to one layer, and to a file for each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Callable, NamedTuple

from qgis.core import QgsFeature, QgsField

from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper, Piece
from ...clipping.modes import Mode
from ...common.compat import real_field
from ...common.text import tr
from ...reading.layers.chunks import Chunk
from ...writing.destinations import Destination
from ...writing.files import file_sink
from ...writing.schema import CopySchema
from ...writing.sinks import write_error
from ...writing.spool import Spool
from ..bases.run import Run
from ..bases.tool import Values

# Titles and suffixes. Models store a format's place in this list.
FORMATS = {"GeoPackage": "gpkg", "Shapefile": "shp", "GeoJSON": "geojson", "FlatGeobuf": "fgb"}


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
        self._mode = Mode(run.arguments.choice("MODE"))
        self._shares = [real_field("share")] if run.arguments.flag("ADD_SHARE") else []

    def write(self) -> Values:
        arguments, clipper = self._run.arguments, self._clipper
        if not arguments.is_given("FOLDER"):
            return {"OUTPUT": self._to_layer(None)}
        folder = Path(
            arguments.tool.parameterAsFileOutput(arguments.values, "FOLDER", arguments.context)
        )
        suffix = list(FORMATS.values())[arguments.choice("FORMAT")]
        with closing(Spool(self._file_name)) as spool:
            for chunk in clipper.chunks():
                spool.add(clipper.pieces(chunk, self._mode))
            paths = {name: folder / f"{name}.{suffix}" for name in spool.names}
            like = Destination.parse(f"any.{suffix}")
            files = {name: like._replace(text=str(path), path=path) for name, path in paths.items()}
            self._run.outputs.protect_from(list(files.values()), self._run.inputs)
            _make_folder(folder)
            results = {"OUTPUT": self._to_layer(spool)} if arguments.is_given("OUTPUT") else {}
            self._to_files(spool, like._replace(text=str(folder)), files)
        self._run.feedback.pushInfo(tr("Wrote {:,} file(s) in {}").format(len(files), folder))
        return {**results, "FOLDER": str(folder)}

    def _to_layer(self, spool: Spool | None) -> str:
        run, clipper = self._run, self._clipper
        columns = self._columns(run.outputs.destination("OUTPUT"))
        sink, schema = run.outputs.open_for(clipper, [*columns.fields, *self._shares], split=True)

        def of_chunk(chunk: Chunk) -> Iterator[QgsFeature]:
            _adapt(chunk.features, schema)
            return self._features(clipper.pieces(chunk, self._mode), schema, columns)

        if spool:
            sink.write_all([self._features(_adapted(spool.in_order(), schema), schema, columns)])
        else:
            sink.write_all(map(of_chunk, clipper.chunks()))
        run.note_result(sink.uri, clipper.source, schema.fields.names())
        return sink.uri

    def _to_files(self, spool: Spool, like: Destination, files: dict[str, Destination]) -> None:
        run, source, columns = self._run, self._clipper.source, self._columns(like)
        added, reach = [*columns.fields, *self._shares], self._clipper.placement.reach
        schema = CopySchema(like, source, reach, added, split=True)
        context = run.arguments.context.transformContext()
        for done, (name, pieces) in enumerate(spool.by_name(), 1):
            path = Path(files[name].text)
            _make_folder(path.parent)
            sink = file_sink(files[name], path, schema, source.layer_type, context)
            sink.write_all([self._features(_adapted(pieces, schema), schema, columns)])
            run.feedback.setProgress(100 * done / len(files))

    def _features(
        self, pieces: Iterable[Piece], schema: CopySchema, columns: Columns
    ) -> Iterator[QgsFeature]:
        first, last = schema.first_added, schema.first_added + len(columns.fields)
        values, with_share = columns.values, bool(self._shares)
        for feature, key, geometry, share in pieces:
            feature.setGeometry(geometry)
            for index, value in enumerate(values(key), first):
                feature.setAttribute(index, value)
            if with_share:
                feature.setAttribute(last, share)
            yield feature


def _adapt(features: list[QgsFeature], schema: CopySchema) -> None:
    for feature in schema.adapted(features):
        feature.setFields(schema.fields, False)


def _adapted(pieces: Iterable[Piece], schema: CopySchema) -> Iterator[Piece]:
    for piece in pieces:
        _adapt([piece[0]], schema)
        yield piece


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(str(folder), error.strerror or str(error)) from None
