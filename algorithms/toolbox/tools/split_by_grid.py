from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
)

from ...geometry.tiles.grid import MAX_CELLS
from ..common import compat
from ..common.text import tr
from ..layouts.grid import DEFAULT_SPACING, NOT_TYPED, check_spacings, grid_layout, with_sides
from ..layouts.split import Layout
from ..reading.arguments import Arguments
from ..reading.layers.input_layer import InputLayer
from ..running.run import Run
from ..targets.cells import CellsTarget
from ..targets.target import Target
from .bases import parameters, split_tool
from .bases.parameters import explained, preselected, rare

_EXAMPLE = """'E' || to_int("left") || 'N' || to_int("bottom")"""


class SplitByGrid(split_tool.SplitTool):
    tool_id = "splitbygrid"
    title = tr("Split by grid")
    keywords = tr("split,grid,tile,cell,fishnet,chunk,intersection")
    about = (
        tr("Cuts a layer into the cells of a regular grid, one feature for each piece."),
        tr(
            "Pick it instead of Create grid followed by Intersection. Type both spacings in the "
            "units of the grid's CRS, which is the layer's unless you choose another. So for cells "
            "of 1000 m on a layer in degrees, choose a CRS in metres."
        ),
        tr(
            "Each piece gets “row_index” and “col_index”, counted from the extent's top-left "
            "corner. To have the same cells for several layers, put the borders on multiples of "
            "the spacing, and name each cell by its corner. For a spacing in whole numbers, "
            "that is: {}"
        ).format(_EXAMPLE),
        tr(
            "Without overlap nothing is lost or counted twice: a point on a border, or a line "
            "along one, goes to the cell below it or to its right."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        crs = QgsProcessingParameterCrs("CRS", tr("Grid's CRS"), optional=True)
        align = QgsProcessingParameterBoolean(
            "ALIGN", tr("Put borders on multiples of the spacing"), False, optional=True
        )
        spacings = {"HSPACING": tr("Horizontal spacing"), "VSPACING": tr("Vertical spacing")}
        counts = {
            "COLUMNS": tr("Number of columns, instead of a horizontal spacing"),
            "ROWS": tr("Number of rows, instead of a vertical spacing"),
        }
        polygons = compat.POLYGONS
        grid = QgsProcessingParameterFeatureSink("GRID", tr("Cells"), polygons, None, True, False)
        return [
            parameters.extent(if_empty=tr("Left empty, the layer's.")),
            explained(crs, tr("Left empty, the extent's, or with no extent the layer's.")),
            *(
                explained(
                    preselected(parameters.distance(name, title, DEFAULT_SPACING), NOT_TYPED),
                    tr("In the units of the grid's CRS, usually metres or degrees."),
                )
                for name, title in spacings.items()
            ),
            explained(align, tr("The extent grows to whole cells.")),
            *(rare(parameters.count(*names, None, 1, MAX_CELLS)) for names in counts.items()),
            rare(split_tool.overlap(tr("Overlap, in the units of the spacing"))),
            split_tool.cell_name("left, top, right, bottom, row_index, col_index", _EXAMPLE),
            *split_tool.common(
                tr("A cell with no name gets a file such as 3_12.gpkg, by row and column.")
            ),
            explained(grid, tr("The cells that received something, with their sides.")),
        ]

    def check(self, arguments: Arguments) -> None:
        check_spacings(arguments)

    def layout(self, run: Run, layer: InputLayer) -> Layout:
        return grid_layout(run, layer)

    def more_targets(self, run: Run, layout: Layout) -> list[Target]:
        columns = layout.tiles.with_name(with_sides(layout.plan))
        cells = CellsTarget(run.outputs, "GRID", layout.plan, columns)
        return [cells] if run.arguments.is_given("GRID") else []
