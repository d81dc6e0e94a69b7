from __future__ import annotations

from qgis.core import QgsProcessingParameterFeatureSource, QgsProcessingParameterString

from ..common import compat
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.sheet_index import SheetIndex
from ..outputs.rows.sums import Sums
from ..outputs.schema.job import TileFacts
from ..outputs.targets.sums import SheetSumsTarget, SumsTarget
from ..running.run import ToolRun
from .bases import summary_tool
from .bases.parameters import Parameter, explained
from .tilings.sheets import HINT
from .tilings.split import Layout

# Of its box. A hexagon with the sums of its box would be wrong and look right, whereas a square
# that was reprojected and back is only off by rounding.
_LEAST_FILL = 0.999


class SummarizeBySheets(summary_tool.SummaryTool):
    tool_id = "summarizebysheets"
    title = tr("Summarize by map sheets")
    done = tr("by sheet")
    keywords = tr("summarise,sum,count,mean,statistics,aggregate,population,cell,grid,points,zonal")
    about = (
        tr("Adds up what a layer has in each rectangle of another, such as a statistical grid."),
        tr(
            "Pick it when you already have the cells as a layer, or want several layers' figures "
            "in one table. The result is all the sheets with their own fields, and the “count” of "
            "the features in each and their “length” or “area” there. Use it as the next run's "
            "sheets, with another prefix: “trees_count”, then “roads_length”."
        ),
        summary_tool.FIELDS_HELP,
        tr("For a study area, select its sheets. {}").format(summary_tool.NEVER_CLIP_FIRST),
        tr(
            "The sheets must be axis-aligned rectangles in their own CRS. If only some are, the "
            "others get NULL for their figures."
        ),
    )

    def declare(self) -> list[Parameter]:
        title = tr("Prefix for the new fields")
        prefix = QgsProcessingParameterString("PREFIX", title, optional=True)
        return [
            QgsProcessingParameterFeatureSource("SHEETS", tr("Sheets"), [compat.POLYGONS]),
            *summary_tool.fields(),
            summary_tool.measure(),
            explained(prefix, tr("Both “trees” and “trees_” give “trees_count”.")),
            summary_tool.output(),
        ]

    def target(self, run: ToolRun, layer: InputLayer, sums: Sums) -> tuple[Layout, SumsTarget]:
        sheets = run.inputs.layer("SHEETS")
        index = SheetIndex(sheets, 0, run.feedback, with_values=False, least_fill=_LEAST_FILL)
        if index.have_overlaps():
            message = tr(
                "Some sheets of “{}” overlap. What lies in both counts in each, so the sheets' "
                "figures add up to more than the layer has."
            )
            run.feedback.pushWarning(message.format(sheets.name))
        layout = Layout(index.plan(layer.crs), TileFacts(str, None, None), HINT)
        return layout, SheetSumsTarget(run.opener, sums, sheets, index)
