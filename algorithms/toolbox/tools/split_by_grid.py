from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
)

from ...geometry.tiles.grid import MAX_CELLS
from ...geometry.tiles.tiling import Key
from ..common import compat
from ..common.text import tr
from .bases import parameters
from .bases.parameters import explained, rare
from .bases.run import Run
from .bases.tool import Values
from .splitting import cells, split_tool
from .splitting.grid_layout import DEFAULT_SPACING, grid_plan, units_hint
from .splitting.piece_writer import PieceWriter
from .splitting.ways import Columns


class SplitByGrid(split_tool.SplitTool):
    tool_id = "splitbygrid"
    title = tr("Split by grid")
    keywords = tr("split,grid,tile,cell,fishnet,chunk,intersection")
    about = (
        tr("Cuts a layer into the cells of a regular grid, one feature for each piece."),
        tr(
            "Pick it instead of Create grid followed by Intersection. Cells count from the "
            "extent's top-left corner, in “row_index” and “col_index”, and the last row and column "
            "stop at the extent. For cells in metres on a layer in degrees, choose the grid's CRS."
        ),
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
                    parameters.distance(name, title, DEFAULT_SPACING, units_of="CRS"),
                    tr("In the units of the grid's CRS."),
                )
                for name, title in spacings.items()
            ),
            explained(align, tr("The extent grows to whole cells.")),
            *(rare(parameters.count(*names, None, 1, MAX_CELLS)) for names in counts.items()),
            rare(split_tool.overlap(units_of="CRS")),
            *split_tool.common(tr("A cell's file is named by row and column, as in 3_12.gpkg.")),
            explained(grid, tr("The cells that received something, with their sides.")),
        ]

    def split(self, run: Run) -> Values:
        source = run.inputs.source("INPUT")
        plan = grid_plan(run, source, split_tool.margin(run, "OVERLAP"))
        clipper = run.clipper(source, plan)
        cells.check_count(clipper, units_hint(plan.extent))

        used: set[Key] = set()
        wants_cells = run.arguments.is_given("GRID")

        def indices(key: Key) -> Key:
            if wants_cells:
                used.add(key)
            return key

        columns = Columns(cells.fields(), indices)
        results = PieceWriter(
            run, clipper, lambda _: columns, lambda key: "{}_{}".format(*key)
        ).write()
        if wants_cells:
            results["GRID"] = cells.write(run, plan, used)
        return {**results, **clipper.tally.report(run.feedback)}
