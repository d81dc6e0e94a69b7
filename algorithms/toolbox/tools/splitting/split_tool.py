"""The base of the tools that give each feature to many rectangles."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFolderDestination,
)

from ...clipping.modes import Mode
from ...clipping.shares import ON_THE_ELLIPSOID
from ...common import compat
from ...common.formats import file_format
from ...common.text import tr
from ..bases import parameters
from ..bases.parameters import Parameter, explained, preselected
from ..bases.run import Run
from ..bases.tool import Tool, Values
from .piece_writer import FORMATS


class SplitTool(Tool, QgsProcessingAlgorithm):
    done = tr("split")

    def split(self, run: Run) -> Values:
        raise NotImplementedError

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        any_geometry = [compat.ANY_GEOMETRY]
        self.addParameter(
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), any_geometry)
        )
        self.add_declared()

    def execute(self, run: Run) -> Values:
        if not (run.arguments.is_given("OUTPUT") or run.arguments.is_given("FOLDER")):
            # A model gives none where it uses only the cells or the counts.
            run.arguments.values["OUTPUT"] = "TEMPORARY_OUTPUT"
        return self.split(run)


def overlap(title: str) -> Parameter:
    parameter = parameters.distance("OVERLAP", title, 0.0)
    return explained(parameter, tr("Widens every rectangle by this much on all sides."))


def cell_name(fields: str, example: str, layer: str = "") -> Parameter:
    """`layer` is the parameter whose fields the dialog offers, if they are a layer's."""
    title = tr("Name of each rectangle, as an expression")
    parameter = QgsProcessingParameterExpression("CELL_NAME", title, None, layer, optional=True)
    text = tr(
        "Its text goes in the field “cell_name”, and names the folder's files. It can use {}, and "
        "@layer_name. For example: {}"
    )
    return explained(parameter, text.format(fields, example))


def margin(run: Run, name: str) -> float:
    """Overlap or buffer. With it, a feature that is to go to one rectangle would fit in several."""
    distance = run.arguments.distance(name, may_be_zero=True)
    return 0.0 if run.arguments.choice("MODE") == Mode.WHOLE_IN_LARGEST else distance


def common(file_names: str) -> list[Parameter]:
    """What follows a split tool's own parameters. `file_names` says how its files are named."""
    modes = [
        tr("Cut it into pieces"),
        tr("Keep it whole, in every rectangle that gets a piece"),
        tr("Keep it whole, in the rectangle with the largest share"),
    ]
    mode = parameters.choice("MODE", tr("Where a feature crosses a border"), modes)
    share = QgsProcessingParameterBoolean(
        "ADD_SHARE", tr("Add each piece's share of its feature's area or length"), False
    )
    measures = [tr("Planar, in the layer's CRS"), tr("On the ellipsoid")]
    measure = parameters.choice("MEASURE", tr("How shares are measured"), measures)
    formats = parameters.choice(
        "FORMAT",
        tr("Format of the files in the folder"),
        [file_format(driver).title for driver in FORMATS],
    )
    any_geometry = compat.ANY_GEOMETRY
    pieces = QgsProcessingParameterFeatureSink(
        "OUTPUT", tr("Pieces"), any_geometry, None, True, True
    )
    folder = QgsProcessingParameterFolderDestination(
        "FOLDER", tr("Folder, for a file for each rectangle"), None, True, False
    )
    return [
        explained(mode, tr("Between equal shares, the rectangle below or to the right wins.")),
        explained(
            share, tr("Adds “share”, such as 0.25 for a piece that is a quarter of its feature.")
        ),
        explained(
            preselected(measure, ON_THE_ELLIPSOID),
            tr("On the ellipsoid, they are true even for a layer in degrees."),
        ),
        formats,
        *parameters.advanced(),
        explained(pieces, tr("It can be skipped if a folder is given.")),
        explained(folder, file_names),
    ]
