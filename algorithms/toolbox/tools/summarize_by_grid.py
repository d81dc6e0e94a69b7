from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...classic.methods import Methods
from ...geometry.operations import Clip
from ..clipping.surfaces import chosen_surface
from ..common import compat
from ..common.text import tr
from ..inputs.parameters.arguments import Arguments
from ..outputs.rows.sums import Sums
from ..outputs.schema.job import LayerJob
from ..outputs.schema.summary import Summary
from ..outputs.styling.loading import Result
from ..outputs.targets.cells import SumsTarget
from ..outputs.targets.target import Values
from ..running.job_size import check_size
from ..running.run import ToolRun
from ..running.sequence import clip_and_write
from .bases import grid_parameters, split_tool
from .bases.parameters import Parameter, explained
from .bases.tool import Tool
from .tilings.grid import MOST_KEPT_EMPTY, check_spacings, every_cell, grid_layout, with_sides


class SummarizeByGrid(Tool, QgsProcessingAlgorithm):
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
        tr(
            "If you choose a field such as “people”, a cell also gets “people_sum”, to which a "
            "quarter of a district brings a quarter of its people. And it gets “people_mean”, in "
            "which a larger piece weighs more. That suits a field such as a height."
        ),
        grid_parameters.UNITS,
    )
    keeps = ""

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_declared()

    def declare(self) -> list[Parameter]:
        field = QgsProcessingParameterField
        any_type = compat.ANY_FIELD  # Other programs' files often have their numbers as text.
        fields = field("FIELDS", tr("Fields to add up"), None, "INPUT", any_type, True, True)
        group = field("GROUP_FIELD", tr("Group by"), None, "INPUT", any_type, False, True)
        empty = QgsProcessingParameterBoolean("KEEP_EMPTY", tr("Keep empty cells"), False, True)
        return [
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), [compat.ANY_GEOMETRY]),
            explained(
                fields, tr("Each gives a sum and a mean, without NULL. Numbers may be text.")
            ),
            explained(group, tr("A cell gets a row for each value of this field that is in it.")),
            *grid_parameters.declare(with_files=False),
            explained(empty, tr("The grid may then have up to {:,}.").format(MOST_KEPT_EMPTY)),
            split_tool.measure(
                tr("How lengths and areas are measured"),
                tr("On the ellipsoid they are in metres, and in the plane in the layer's units."),
            ),
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Summary"), compat.POLYGONS),
        ]

    def check(self, arguments: Arguments) -> None:
        check_spacings(arguments)

    def execute(self, run: ToolRun) -> Values:
        layer, arguments = run.inputs.layer("INPUT"), run.arguments
        summary, layout = Summary.chosen(arguments, layer), grid_layout(run, layer)
        always = every_cell(layout, arguments) if arguments.flag("KEEP_EMPTY") else []
        setup = run.setup(layer, layout.plan, Clip(Methods()))
        check_size(setup, layout.hint, run.feedback)
        surface = chosen_surface(arguments, layer, run.feedback)
        setup = setup._replace(options=setup.options._replace(surface=surface, with_sizes=True))
        sums = Sums(summary)
        columns = layout.tiles.with_name(with_sides(layout.plan))
        target = SumsTarget(run.opener, layout.plan, columns, sums, always)
        results = clip_and_write([LayerJob(layer, setup, layout.tiles)], [target], run.feedback)
        self._legend = target.legend
        return results

    def present(
        self, results: list[Result], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        coloured = [r._replace(look=self._legend.look(), is_mixed=False) for r in results]
        super().present(coloured, context, feedback)
