from __future__ import annotations

from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.arguments import Arguments
from ..outputs.rows.sums import Sums
from ..outputs.targets.sums import CellSumsTarget, SumsTarget
from ..running.run import ToolRun
from .bases import grid_parameters, summary_tool
from .bases.parameters import Parameter, explained, tick_box
from .tilings.grid import MOST_KEPT_EMPTY, check_spacings, every_cell, grid_layout, with_sides
from .tilings.split import Layout


class SummarizeByGrid(summary_tool.SummaryTool):
    tool_id = "summarizebygrid"
    title = tr("Summarize by grid")
    done = tr("by grid")
    keywords = tr("summarise,sum,count,mean,statistics,aggregate,density,population,cell,fishnet")
    about = (
        tr("Adds up what a layer has in each cell of a regular grid, and maps the result."),
        tr(
            "Pick it when you want figures for each cell, and not the pieces. Each cell gets the "
            "“count” of the features in it, and their “length” or “area” there. Features that "
            "overlap each count."
        ),
        summary_tool.FIELDS_HELP,
        tr("For a study area, fill in the extent here. {}").format(summary_tool.NEVER_CLIP_FIRST),
        grid_parameters.UNITS,
    )

    def declare(self) -> list[Parameter]:
        empty = tick_box("KEEP_EMPTY", tr("Keep empty cells"))
        return [
            *summary_tool.fields(),
            *grid_parameters.declare(with_files=False),
            explained(empty, tr("The grid may then have up to {:,}.").format(MOST_KEPT_EMPTY)),
            summary_tool.measure(),
            summary_tool.output(),
        ]

    def check(self, arguments: Arguments) -> None:
        check_spacings(arguments)

    def target(self, run: ToolRun, layer: InputLayer, sums: Sums) -> tuple[Layout, SumsTarget]:
        layout = grid_layout(run, layer)
        always = every_cell(layout, run.arguments) if run.arguments.flag("KEEP_EMPTY") else []
        columns = layout.tiles.with_name(with_sides(layout.plan))
        return layout, CellSumsTarget(run.opener, sums, layout.plan, columns, always)
