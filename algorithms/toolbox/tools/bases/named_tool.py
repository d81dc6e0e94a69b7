"""The bases of the five tools that run one algorithm each."""

from __future__ import annotations

from typing import ClassVar

from qgis.core import QgsProcessingContext, QgsWkbTypes

from ....classic.methods import FASTEST, Methods
from ....geometry.shapes.shape import Kind
from ...clipping.layer_clipper import LayerClipper
from ...common import compat
from ...common.text import tr
from ...writing.display.loading import Result
from ...writing.display.step_style import standing_out
from . import parameters, steps
from .extent_tool import ExtentTool
from .run import Run
from .tool import Values

_GeometryType = QgsWkbTypes.GeometryType


class _NamedTool(ExtentTool):
    method: ClassVar[str]
    kind: ClassVar[Kind]
    _steps: steps.Written | None = None

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        super().initAlgorithm(configuration or {})
        if not self._is_in_place:
            self.addParameter(steps.parameter())

    def more_outputs(self, run: Run, clipper: LayerClipper) -> Values:
        if not run.arguments.is_given("STEPS"):
            return {}
        extent = run.extent(clipper.layer)
        self._steps = steps.write(run, clipper, extent, self.methods(run), self.kind)
        return {"STEPS": self._steps.uri}

    def present(self, results: list[Result], context: QgsProcessingContext) -> None:
        """Beside the steps, the result has to be told from its source."""
        if self._steps and context.willLoadLayerOnCompletion(self._steps.uri):
            steps.show(self._steps, context)
            results = [r._replace(look=r.look and standing_out(r.look)) for r in results]
        super().present(results, context)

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

    def methods(self, run: Run) -> Methods:
        return Methods(self.method, FASTEST.polygon)


class PolygonTool(_NamedTool):
    section = ("polygons", tr("Polygon algorithms"))
    keywords = tr("polygon,area,ring")
    source_type = compat.POLYGONS
    geometry_type, kind = _GeometryType.PolygonGeometry, Kind.POLYGON

    def declare(self) -> list[parameters.Parameter]:
        return [parameters.extent(), parameters.repair()]

    def methods(self, run: Run) -> Methods:
        return Methods(FASTEST.line, self.method)
