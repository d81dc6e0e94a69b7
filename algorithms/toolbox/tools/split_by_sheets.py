from __future__ import annotations

from itertools import product

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSource

from ..common.text import tr
from ..reading.sheet_index import SheetIndex
from ..writing.nested_values import as_json, fitted_fields
from .bases import parameters
from .bases.run import Run
from .bases.split_tool import SplitTool, pieces_parameter, write_pieces
from .bases.tool import Values


class SplitBySheets(SplitTool):
    tool_id = "splitbysheets"
    title = tr("Split by map sheets")
    keywords = tr("split,grid,tile,sheet,atlas,index,page,intersection")
    about = (
        tr("Cuts a layer by the rectangles of another, one feature for each piece."),
        tr(
            "Pick it for an atlas or a map-sheet index. Sheets may overlap, and their attributes "
            "join the pieces. A sheet that is not an axis-aligned rectangle in its own CRS is "
            "taken by its bounding box. Overlap is in the units of the sheets' CRS."
        ),
        tr(
            "Where sheets abut, a point on their border, or a line along it, goes to the sheet "
            "below it or to its right."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        return [
            QgsProcessingParameterFeatureSource("SHEETS", tr("Sheets"), polygons),
            *parameters.splitting(units_of="SHEETS"),
            *parameters.advanced(),
            pieces_parameter(),
        ]

    def execute(self, run: Run) -> Values:
        source, sheets = run.inputs.source("INPUT"), run.inputs.source("SHEETS")
        index = SheetIndex(
            sheets, run.arguments.distance("OVERLAP", may_be_zero=True), run.feedback
        )
        clipper = run.clipper(source, index.plan(source.crs))
        fields, as_text = fitted_fields(sheets, run.outputs.destination("OUTPUT"))
        for row, column in product(index.attributes, as_text):
            row[column] = as_json(row[column])
        output = write_pieces(run, clipper, fields, index.attributes.__getitem__)
        return {"OUTPUT": output, **clipper.tally.report(run.feedback)}
