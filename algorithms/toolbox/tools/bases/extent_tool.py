"""The base of the tools that clip one layer to one extent, to a new layer or in place."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import (
    QgsFeature,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureBasedAlgorithm,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....classic.methods import Methods
from ....geometry.operations import Clip, Erase
from ...clipping.geometry_types import output_type
from ...clipping.layer_clipper import ClipSetup, LayerClipper
from ...common import compat
from ...common.text import tr
from ...inputs.layers.chunks import ReadChunk
from ...inputs.layers.layer_types import is_mixed
from ...inputs.parameters.tile_plan import TilePlan
from ...outputs.rows.window import in_window
from ...outputs.schema.job import LayerJob
from ...outputs.targets.layer import LayerTarget
from ...outputs.targets.target import OutputTarget, Values
from ...running.run import ToolRun
from ...running.sequence import clip_and_write
from .tool import Tool

_GeometryType = QgsWkbTypes.GeometryType


class ExtentTool(Tool, QgsProcessingFeatureBasedAlgorithm):
    """Clips one layer to one extent. It is feature-based, so that editing in place keeps ids.

    A run to a new layer bypasses QGIS's loop, which is slower and ignores failed writes.
    """

    source_type: ClassVar[Any] = compat.ANY_GEOMETRY
    # The one type of geometry that the tool takes, if it does not take all.
    geometry_type: ClassVar[Any] = None
    operation: ClassVar[type[Clip] | type[Erase]] = Clip

    def methods(self, run: ToolRun) -> Methods:
        return run.arguments.chosen_methods()

    def execute(self, run: ToolRun) -> Values:
        setup = self._setup(run)
        targets = [LayerTarget(run.opener, "OUTPUT"), *self.more_targets(run, setup)]
        more = self.more_results(run, setup)
        return clip_and_write([LayerJob(setup.layer, setup)], targets, run.feedback) | more

    def more_results(self, run: ToolRun, setup: ClipSetup) -> Values:
        """Write any outputs that are not layers."""
        return {}

    def more_targets(self, run: ToolRun, setup: ClipSetup) -> list[OutputTarget]:
        return []

    def initParameters(self, configuration: Values | None = None) -> None:
        self._is_in_place = bool(configuration and configuration.get("IN_PLACE"))
        self._in_place: LayerClipper | None = None
        self.add_declared()

    def inputLayerTypes(self) -> list[Any]:
        return [self.source_type]

    def outputName(self) -> str:
        return tr("Clipped")

    def outputLayerType(self) -> Any:
        return self.source_type

    def outputWkbType(self, input_type: Any) -> Any:
        return output_type(input_type)

    def sourceFlags(self) -> Any:
        return compat.SKIP_VALIDITY_CHECKS

    def supportInPlaceEdit(self, layer: QgsMapLayer) -> bool:
        if not (isinstance(layer, QgsVectorLayer) and layer.isSpatial()):
            return False
        # QGIS would force every result into the one type that a mixed layer claims.
        return self.geometry_type in (None, layer.geometryType()) and not is_mixed(layer)

    def prepareAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        super().prepareAlgorithm(values, context, feedback)
        if self._is_in_place:
            run = self.new_run(values, context, feedback)
            self._in_place = LayerClipper(self._setup(run), run.feedback)
        return True

    def processFeature(
        self, feature: QgsFeature, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> list[QgsFeature]:
        clipper = self._in_place
        if clipper is None:
            raise QgsProcessingException(tr("The tool was not prepared for editing in place"))
        kept = in_window(ReadChunk.of([feature]), clipper)
        if clipper.tally.total == clipper.setup.layer.stated_count:
            clipper.warn_if_empty()
            clipper.tally.report(feedback)
        return kept

    def _setup(self, run: ToolRun) -> ClipSetup:
        layer = run.inputs.layer("INPUT")
        found = QgsWkbTypes.geometryType(layer.layer_type.wkb_type)
        if self.geometry_type is not None and found not in (
            self.geometry_type,
            _GeometryType.UnknownGeometry,
        ):
            message = tr("“{}” is a {} layer, which this tool does not take. Use Clip to extent.")
            kind = QgsWkbTypes.geometryDisplayString(found).lower()
            raise QgsProcessingException(message.format(layer.name, kind))
        plan = TilePlan.single(run.extent(layer))
        # For one feature at a time, setting up a batch would take longer than the clip.
        methods = self.methods(run).by_name() if self._is_in_place else self.methods(run)
        return run.setup(layer, plan, self.operation(methods))
