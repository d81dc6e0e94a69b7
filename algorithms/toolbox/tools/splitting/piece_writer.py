"""Writes a split's pieces, with their tile's attributes: to one layer, and to a file for each."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path

from qgis.core import QgsProcessingException

from ...clipping.layer_clipper import LayerClipper
from ...common.text import tr, unused
from ...direct.piece_table import TileColumns
from ...direct.route import direct_pieces
from ...writing.folder import Folder
from ...writing.spool import Spool
from ..bases.run import Run
from ..bases.tool import Values
from .rectangles import Rectangles
from .ways import DirectWay, FeatureWay, Way

# GDAL's drivers for a folder's files. Models store a format's place in this list.
FORMATS = ("GPKG", "ESRI Shapefile", "GeoJSON", "FlatGeobuf")
# Of the progress bar.
_FOR_THE_FILES = 0.5


class PieceWriter:
    def __init__(self, run: Run, clipper: LayerClipper, rectangles: Rectangles) -> None:
        self._run, self._clipper, self._rectangles = run, clipper, rectangles
        # Those of the rectangles that got a file in the folder.
        self.labels: set[str] = set()

    def write(self) -> Values:
        run, clipper, rectangles, folder = (
            self._run,
            self._clipper,
            self._rectangles,
            self._folder(),
        )
        destinations = [run.outputs.for_features()] if run.arguments.is_given("OUTPUT") else []
        destinations += [folder.destination] if folder else []
        columns = rectangles.columns(destinations[0])
        tiles = TileColumns(columns.fields, columns.values, rectangles.label if folder else None)
        self._warn_of_taken_names()
        if folder:
            clipper.progress.leave(_FOR_THE_FILES)
        with ExitStack() as stack:
            way: Way
            if pieces := stack.enter_context(
                direct_pieces(clipper, destinations, run.feedback, tiles)
            ):
                way = DirectWay(run, clipper, rectangles, pieces)
            else:
                spool = stack.enter_context(closing(Spool(rectangles.label)))
                way = FeatureWay(run, clipper, rectangles, spool)
            results = self._with_folder(way, folder) if folder else self._without_folder(way)
        if rectangles.names:
            rectangles.names.warn_of_gaps_and_repeats()
        return results

    def _warn_of_taken_names(self) -> None:
        """A later sum or join on the usual name would go wrong in silence."""
        layer = self._clipper.layer
        added = {
            "cell_name": self._rectangles.names,
            "share": self._run.arguments.flag("ADD_SHARE"),
        }
        for name, is_added in added.items():
            if is_added and (new := unused(name, layer.fields.names())) != name:
                message = tr("“{}” has a field “{}” already, so the new one is “{}”.")
                self._run.feedback.pushWarning(message.format(layer.name, name, new))

    def _folder(self) -> Folder | None:
        arguments = self._run.arguments
        if not arguments.is_given("FOLDER"):
            return None
        path = arguments.tool.parameterAsFileOutput(arguments.values, "FOLDER", arguments.context)
        return Folder(Path(path), FORMATS[arguments.choice("FORMAT")])

    def _without_folder(self, way: Way) -> Values:
        # A name may fail for the very last rectangle. Only a temporary layer would leave no trace.
        if self._rectangles.names and self._run.outputs.destination("OUTPUT").provider != "memory":
            way.cut_all()
        return {"OUTPUT": way.to_layer()}

    def _with_folder(self, way: Way, folder: Folder) -> Values:
        run, progress = self._run, self._clipper.progress
        way.cut_all()
        way.name_files(folder)
        run.outputs.protect_from(list(folder.files.values()))
        folder.make()
        results = {"OUTPUT": way.to_layer()} if run.arguments.is_given("OUTPUT") else {}
        progress.go_on()
        try:
            for _ in way.to_files(folder):
                progress.show(folder.written / len(folder.files))
        except QgsProcessingException as error:
            raise folder.unfinished(error) from None
        self.labels = set(folder.files)
        folder.report(run.outputs.layers().values(), run.feedback)
        return {**results, "FOLDER": str(folder.path)}
