"""The base of the tools that add up one layer in many rectangles."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ....classic.methods import Methods
from ....geometry.operations import Clip
from ...clipping.surfaces import chosen_surface
from ...common import compat
from ...common.text import tr
from ...inputs.layers.input_layer import InputLayer
from ...outputs.rows.sums import Sums
from ...outputs.schema.job import LayerJob
from ...outputs.schema.summary import Summary
from ...outputs.styling.loading import Result
from ...outputs.targets.sums import SumsTarget
from ...outputs.targets.target import Values
from ...running.job_size import check_size
from ...running.run import ToolRun
from ...running.sequence import clip_and_write
from ..tilings.split import Layout
from . import split_tool
from .parameters import Parameter, explained
from .tool import Tool

FIELDS_HELP = tr(
    "If you choose a field such as “people”, you also get “people_sum”, to which a quarter of a "
    "district brings a quarter of its people. And you get “people_mean”, in which a larger piece "
    "weighs more. That suits a field such as a height."
)
NEVER_CLIP_FIRST = tr(
    "Do not clip the layer first: a district that was cut still has all its people, so the sums "
    "would be too large."
)


class SummaryTool(Tool, QgsProcessingAlgorithm):
    keeps = ""

    def target(self, run: ToolRun, layer: InputLayer, sums: Sums) -> tuple[Layout, SumsTarget]:
        """Lay out the rectangles, and return them with the target that writes their sums."""
        raise NotImplementedError

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        any_geometry = [compat.ANY_GEOMETRY]
        self.addParameter(
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), any_geometry)
        )
        self.add_declared()

    def execute(self, run: ToolRun) -> Values:
        layer, arguments = run.inputs.layer("INPUT"), run.arguments
        summary = Summary.chosen(arguments, layer)
        layout, target = self.target(run, layer, Sums(summary))
        setup = run.setup(layer, layout.plan, Clip(Methods()))
        check_size(setup, layout.hint, run.feedback)
        surface = chosen_surface(arguments, layer, run.feedback)
        setup = setup._replace(options=setup.options._replace(surface=surface, with_sizes=True))
        results = clip_and_write([LayerJob(layer, setup, layout.tiles)], [target], run.feedback)
        self._legend = target.legend._replace(unit=summary.main_unit(surface))
        return results

    def present(
        self, results: list[Result], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        coloured = [r._replace(look=self._legend.look(), is_mixed=False) for r in results]
        super().present(coloured, context, feedback)


def fields() -> list[Parameter]:
    """Declare FIELDS and GROUP_FIELD."""
    field = QgsProcessingParameterField
    any_type = compat.ANY_FIELD  # Other programs' files often have their numbers as text.
    added = field("FIELDS", tr("Fields to add up"), None, "INPUT", any_type, True, True)
    group = field("GROUP_FIELD", tr("Group by"), None, "INPUT", any_type, False, True)
    return [
        explained(added, tr("Each gives a sum and a mean, without NULL. Numbers may be text.")),
        explained(group, tr("A rectangle gets a row for each value of this field that is in it.")),
    ]


def measure() -> Parameter:
    return split_tool.measure(
        tr("How lengths and areas are measured"),
        tr("On the ellipsoid they are in metres, and in the plane in the layer's units."),
    )


def output() -> Parameter:
    return QgsProcessingParameterFeatureSink("OUTPUT", tr("Summary"), compat.POLYGONS)
