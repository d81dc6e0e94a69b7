from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterFeatureSink,
)

from ..common import compat
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.arguments import Arguments
from ..outputs.targets.cells import CellsTarget
from ..outputs.targets.target import OutputTarget
from ..running.run import ToolRun
from .bases import grid_parameters, parameters, split_tool
from .bases.parameters import explained
from .tilings.grid import check_spacings, grid_layout, with_sides
from .tilings.split import Layout


class SplitByGrid(split_tool.SplitTool):
    tool_id = "splitbygrid"
    title = tr("Split by grid")
    keywords = tr("cut,split,grid,tile,cell,fishnet,chunk,intersection")
    about = (
        tr("Cuts a layer into the cells of a regular grid, one feature for each piece."),
        tr(
            "Pick it instead of Create grid followed by Intersection. If you only need the totals "
            "for each cell, use Summarize by grid."
        ),
        grid_parameters.UNITS,
        tr(
            "Each piece gets “row_index” and “col_index”, counted from the extent's top-left "
            "corner. To have the same cells for several layers, put the borders on multiples of "
            "the spacing, and name each cell by its corner, under the advanced parameters. For a "
            "spacing in whole numbers, that is: {}"
        ).format(grid_parameters.NAME_BY_CORNER),
        tr(
            "Without overlap nothing is lost or counted twice: a point on a border, or a line "
            "along one, goes to the cell below it or to its right."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        polygons = compat.POLYGONS
        grid = QgsProcessingParameterFeatureSink("GRID", tr("Cells"), polygons, None, True, False)
        declared = [
            *grid_parameters.declare(with_files=True),
            *split_tool.common(
                tr("A cell with no name gets a file such as 3_12.gpkg, by row and column.")
            ),
            explained(grid, tr("The cells that received something, with their sides.")),
        ]
        # This dialog is the longest, and must fit a laptop's screen.
        return [parameters.rare(own) if own.name() == "MEASURE" else own for own in declared]

    def check(self, arguments: Arguments) -> None:
        check_spacings(arguments)

    def layout(self, run: ToolRun, layer: InputLayer) -> Layout:
        return grid_layout(run, layer)

    def more_targets(self, run: ToolRun, layout: Layout) -> list[OutputTarget]:
        columns = layout.tiles.with_name(with_sides(layout.plan))
        cells = CellsTarget(run.opener, "GRID", layout.plan, columns)
        return [cells] if run.arguments.is_given("GRID") else []
