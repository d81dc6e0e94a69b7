"""The bases of the five tools that run one algorithm each."""

from __future__ import annotations

from typing import ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsWkbTypes,
)

from ....classic.methods import FASTEST, Methods
from ....geometry.shapes.shape import Kind
from ...clipping.layer_clipper import ClipSetup
from ...common import compat
from ...common.text import tr
from ...outputs.styling.loading import Result
from ...outputs.styling.step_style import Frame, show_steps, standing_out
from ...outputs.targets.steps import StepsTarget
from ...outputs.targets.target import OutputTarget, Values
from ...outputs.targets.trace import write_trace
from ...running.run import ToolRun
from . import parameters
from .extent_tool import ExtentTool

_GeometryType = QgsWkbTypes.GeometryType


class _NamedTool(ExtentTool):
    method: ClassVar[str]
    kind: ClassVar[Kind]
    _frame: Frame | None = None

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        super().initAlgorithm(configuration or {})
        if self._is_in_place:
            return
        title, points = tr("The vertices that the algorithm returned"), compat.POINTS
        steps = QgsProcessingParameterFeatureSink("STEPS", title, points, None, True, False)
        text = tr(
            "A point for each, in order, with its role. It does not show how they were found."
        )
        self.addParameter(parameters.explained(steps, text))
        title, pages = self._trace_title, tr("HTML files (*.html)")
        trace = QgsProcessingParameterFileDestination("TRACE", title, pages, None, True, False)
        text = tr("A page that shows one step at a time, for the first few features.")
        self.addParameter(parameters.explained(trace, text))

    @property
    def _trace_title(self) -> str:
        """The page's title. It is the parameter's too, which the Results Viewer shows."""
        return tr("{} step by step").format(parameters.METHOD_TITLES[self.method])

    def more_results(self, run: ToolRun, setup: ClipSetup) -> Values:
        if not run.arguments.is_given("TRACE"):
            return {}
        path = run.arguments.path("TRACE")
        write_trace(path, setup, self.methods(run), self.kind, self._trace_title)
        return {"TRACE": str(path)}

    def more_targets(self, run: ToolRun, setup: ClipSetup) -> list[OutputTarget]:
        if not run.arguments.is_given("STEPS"):
            return []
        steps = StepsTarget(run.opener, "STEPS", setup, self.methods(run), self.kind)
        self._frame = steps.frame()
        return [steps]

    def present(
        self, results: list[Result], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        """Show the steps too, if they are loaded, and make the result stand out from its input."""
        if self._frame and context.willLoadLayerOnCompletion(self._outputs["STEPS"]):
            show_steps(self._outputs["STEPS"], self._frame, context)
            results = [r._replace(look=r.look and standing_out(r.look)) for r in results]
        super().present(results, context, feedback)

    def tags(self) -> list[str]:
        # Titles have a dash, but people type a hyphen.
        return [*super().tags(), self.method.replace("_", "-")]


class LineTool(_NamedTool):
    section = ("lines", tr("Line algorithms"))
    keywords = tr("line,polyline,segment")
    source_type = compat.LINES
    geometry_type, kind = _GeometryType.LineGeometry, Kind.LINE

    def declare(self) -> list[parameters.Parameter]:
        return [parameters.extent()]

    def methods(self, run: ToolRun) -> Methods:
        return Methods(self.method, FASTEST.polygon)


class PolygonTool(_NamedTool):
    section = ("polygons", tr("Polygon algorithms"))
    keywords = tr("polygon,area,ring")
    source_type = compat.POLYGONS
    geometry_type, kind = _GeometryType.PolygonGeometry, Kind.POLYGON

    def declare(self) -> list[parameters.Parameter]:
        return [parameters.extent(), parameters.repair()]

    def methods(self, run: ToolRun) -> Methods:
        return Methods(FASTEST.line, self.method)
