from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ..common import compat
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..running.run import ToolRun
from .bases import parameters, split_tool
from .tilings.sheets import sheets_layout
from .tilings.split import Layout


class SplitBySheets(split_tool.SplitTool):
    tool_id = "splitbysheets"
    title = tr("Split by map sheets")
    keywords = tr("cut,split,grid,tile,sheet,atlas,index,page,intersection")
    about = (
        tr("Cuts a layer by the rectangles of another, one feature for each piece."),
        tr(
            "Pick it for an atlas or a map-sheet index. Sheets may overlap, and their attributes "
            "join the pieces. A sheet that is not an axis-aligned rectangle in its own CRS is "
            "taken by its bounding box."
        ),
        tr(
            "Where sheets abut, a point on their border, or a line along it, goes to the sheet "
            "below it or to its right."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        polygons = [compat.POLYGONS]
        name_field = QgsProcessingParameterField(
            "NAME_FIELD", tr("Sheets' field that names the files"), None, "SHEETS", optional=True
        )
        return [
            QgsProcessingParameterFeatureSource("SHEETS", tr("Sheets"), polygons),
            split_tool.overlap(tr("Overlap, in the units of the sheets' CRS")),
            name_field,
            split_tool.cell_name(tr("the sheets' fields"), "'sheet_' || $id", "SHEETS"),
            *split_tool.common(tr("A sheet with no name gets a file named by its feature id.")),
        ]

    def layout(self, run: ToolRun, layer: InputLayer) -> Layout:
        return sheets_layout(run, layer)
