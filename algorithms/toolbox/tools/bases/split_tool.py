"""The base of the tools that split one layer among many rectangles."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFolderDestination,
)

from ...clipping.surfaces import ON_THE_ELLIPSOID
from ...common import compat
from ...common.formats import file_format
from ...common.text import tr
from ...inputs.layers.input_layer import InputLayer
from ...outputs.schema.job import LayerJob
from ...outputs.targets.folder import FolderTarget
from ...outputs.targets.layer import LayerTarget
from ...outputs.targets.target import OutputTarget, Values
from ...running.job_size import check_size
from ...running.run import ToolRun
from ...running.sequence import clip_and_write
from ..tilings.split import Layout
from . import parameters
from .parameters import Parameter, explained, preselected
from .tool import Tool

# GDAL's drivers for a folder's files. Models store a format's place in this list.
FORMATS = ("GPKG", "ESRI Shapefile", "GeoJSON", "FlatGeobuf")


class SplitTool(Tool, QgsProcessingAlgorithm):
    done = tr("split")

    def layout(self, run: ToolRun, layer: InputLayer) -> Layout:
        raise NotImplementedError

    def more_targets(self, run: ToolRun, layout: Layout) -> list[OutputTarget]:
        return []

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        any_geometry = [compat.ANY_GEOMETRY]
        self.addParameter(
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), any_geometry)
        )
        self.add_declared()

    def execute(self, run: ToolRun) -> Values:
        layer, arguments = run.inputs.layer("INPUT"), run.arguments
        layout = self.layout(run, layer)
        setup = run.setup(layer, layout.plan)
        check_size(setup, layout.hint, run.feedback)
        job = LayerJob(layer, setup, layout.tiles, arguments.flag("ADD_SHARE"))
        job.warn_of_taken_names(run.feedback)
        if not (arguments.is_given("OUTPUT") or arguments.is_given("FOLDER")):
            # A model gives none where it uses only the cells or the counts.
            arguments.values["OUTPUT"] = "TEMPORARY_OUTPUT"
        targets: list[OutputTarget] = []
        if arguments.is_given("OUTPUT"):
            targets.append(LayerTarget(run.opener, "OUTPUT"))
        if arguments.is_given("FOLDER"):
            path, driver = arguments.path("FOLDER"), FORMATS[arguments.choice("FORMAT")]
            targets.append(FolderTarget(run.opener, "FOLDER", path, driver, layout.tiles))
        return clip_and_write([job], [*targets, *self.more_targets(run, layout)], run.feedback)


def overlap(title: str) -> Parameter:
    parameter = parameters.distance("OVERLAP", title, 0.0)
    return explained(parameter, tr("Widens every rectangle by this much on all sides."))


def cell_name(fields: str, example: str, layer: str = "", with_files: bool = True) -> Parameter:
    """Declare CELL_NAME. `layer` is the parameter whose fields the dialog offers, if any."""
    title = tr("Name of each rectangle, as an expression")
    parameter = QgsProcessingParameterExpression("CELL_NAME", title, None, layer, optional=True)
    text = tr(
        "Its text goes in the field “cell_name”{}. It can use {}, and @layer_name. For example: {}"
    )
    files = tr(", and names the folder's files") if with_files else ""
    return explained(parameter, text.format(files, fields, example))


def measure(title: str, text: str) -> Parameter:
    measures = [tr("Planar, in the layer's CRS"), tr("On the ellipsoid")]
    parameter = parameters.choice("MEASURE", title, measures)
    return explained(preselected(parameter, ON_THE_ELLIPSOID), text)


def mode() -> Parameter:
    modes = [
        tr("Cut it into pieces"),
        tr("Keep it whole, in every rectangle that gets a piece"),
        tr("Keep it whole, in the rectangle with the largest share"),
    ]
    parameter = parameters.choice("MODE", tr("Where a feature crosses a border"), modes)
    return explained(
        parameter, tr("Between equal shares, the rectangle below or to the right wins.")
    )


def file_formats() -> Parameter:
    titles = [file_format(driver).title for driver in FORMATS]
    return parameters.choice("FORMAT", tr("Format of the files in the folder"), titles)


def common(file_names: str) -> list[Parameter]:
    """Declare the parameters that splits share. `file_names` is help on how files are named."""
    share = QgsProcessingParameterBoolean(
        "ADD_SHARE", tr("Add each piece's share of its feature's area or length"), False
    )
    any_geometry = compat.ANY_GEOMETRY
    pieces = QgsProcessingParameterFeatureSink(
        "OUTPUT", tr("Pieces"), any_geometry, None, True, True
    )
    folder = QgsProcessingParameterFolderDestination(
        "FOLDER", tr("Folder, for a file for each rectangle"), None, True, False
    )
    return [
        mode(),
        explained(
            share, tr("Adds “share”, such as 0.25 for a piece that is a quarter of its feature.")
        ),
        measure(
            tr("How shares are measured"),
            tr("On the ellipsoid, they are true even for a layer in degrees."),
        ),
        file_formats(),
        *parameters.advanced(),
        explained(pieces, tr("It can be skipped if a folder is given.")),
        explained(folder, file_names),
    ]
