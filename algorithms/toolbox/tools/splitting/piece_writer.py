"""Writes a split's pieces, with their tile's attributes: to one layer, and to a file for each."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import Callable

from qgis.core import QgsProcessingException

from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper
from ...direct.piece_table import TileColumns
from ...direct.route import direct_pieces
from ...writing.folder import Folder
from ...writing.layout.destinations import Destination
from ...writing.spool import Spool
from ..bases.run import Run
from ..bases.tool import Values
from .ways import Columns, DirectWay, FeatureWay, Way

# GDAL's drivers for a folder's files. Models store a format's place in this list.
FORMATS = ("GPKG", "ESRI Shapefile", "GeoJSON", "FlatGeobuf")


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
        # Those that were written in the folder.
        self.file_names: set[str] = set()

    def write(self) -> Values:
        run, clipper, folder = self._run, self._clipper, self._folder()
        destinations = [run.outputs.for_features()] if run.arguments.is_given("OUTPUT") else []
        destinations += [folder.destination] if folder else []
        columns = self._columns(destinations[0])
        tiles = TileColumns(columns.fields, columns.values, self._file_name if folder else None)
        with direct_pieces(clipper, destinations, run.feedback, tiles) as pieces:
            if pieces:
                return self._write(DirectWay(run, clipper, self._columns, pieces), folder)
        with closing(Spool(self._file_name)) as spool:
            return self._write(FeatureWay(run, clipper, self._columns, spool), folder)

    def _folder(self) -> Folder | None:
        arguments = self._run.arguments
        if not arguments.is_given("FOLDER"):
            return None
        path = arguments.tool.parameterAsFileOutput(arguments.values, "FOLDER", arguments.context)
        return Folder(Path(path), FORMATS[arguments.choice("FORMAT")])

    def _write(self, way: Way, folder: Folder | None) -> Values:
        run = self._run
        if folder is None:
            return {"OUTPUT": way.to_layer()}
        way.name_files(folder)
        run.outputs.protect_from(list(folder.files.values()))
        folder.make()
        results = {"OUTPUT": way.to_layer()} if run.arguments.is_given("OUTPUT") else {}
        try:
            for _ in way.to_files(folder):
                run.feedback.setProgress(100 * folder.written / len(folder.files))
        except QgsProcessingException as error:
            raise folder.unfinished(error) from None
        self.file_names = set(folder.files)
        folder.report(run.outputs.layers().values(), run.feedback)
        return {**results, "FOLDER": str(folder.path)}
