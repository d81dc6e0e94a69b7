from __future__ import annotations

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSink

from ...geometry.tiles.tiling import Key
from ..common.text import tr
from .bases import cells, parameters
from .bases.run import Run
from .bases.split_tool import SplitTool, pieces_parameter, write_pieces
from .bases.tool import Values


class SplitByGrid(SplitTool):
    tool_id = "splitbygrid"
    title = tr("Split by grid")
    keywords = tr("split,grid,tile,cell,fishnet,chunk,intersection")
    about = (
        tr("Cuts a layer into the cells of a regular grid, one feature for each piece."),
        tr(
            "Pick it instead of Create grid followed by Intersection. Cells count from the "
            "extent's top-left corner, in “row_index” and “col_index”, and the last row and column "
            "stop at the extent. Spacing and overlap are in the units of the extent's CRS."
        ),
        tr(
            "Without overlap nothing is lost or counted twice: a point on a border, or a line "
            "along one, goes to the cell below it or to its right."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        polygons = QgsProcessing.SourceType.TypeVectorPolygon
        grid = QgsProcessingParameterFeatureSink("GRID", tr("Cells"), polygons, None, True, False)
        units = tr("In the units of the extent's CRS, or with no extent the layer's.")
        width = parameters.distance("HSPACING", tr("Horizontal spacing"), 1.0)
        height = parameters.distance("VSPACING", tr("Vertical spacing"), 1.0)
        return [
            parameters.extent(optional=True),
            parameters.explained(width, units),
            parameters.explained(height, units),
            *parameters.splitting(),
            *parameters.advanced(),
            pieces_parameter(),
            parameters.explained(grid, tr("The cells that received something.")),
        ]

    def execute(self, run: Run) -> Values:
        source = run.inputs.source("INPUT")
        spacing = run.arguments.distance("HSPACING"), run.arguments.distance("VSPACING")
        overlap = run.arguments.distance("OVERLAP", may_be_zero=True)
        extent = run.extent(source) if run.inputs.extent else cells.layer_extent(source, spacing)
        plan = cells.plan(extent, spacing, overlap, run.feedback)
        clipper = run.clipper(source, plan)
        cells.check_count(clipper, extent)

        used: set[Key] = set()
        wants_cells = run.arguments.is_given("GRID")

        def indices(key: Key) -> Key:
            if wants_cells:
                used.add(key)
            return key

        results = {"OUTPUT": write_pieces(run, clipper, cells.fields(), indices)}
        if wants_cells:
            results["GRID"] = cells.write(run, plan, used)
        return {**results, **clipper.tally.report(run.feedback)}
