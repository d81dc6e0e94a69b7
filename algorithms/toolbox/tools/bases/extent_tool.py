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
from ...clipping.layer_clipper import Cutter, Cutting
from ...common import compat
from ...common.text import tr
from ...inputs.layers.chunks import Chunk
from ...inputs.layers.layer_types import is_mixed
from ...inputs.parameters.tile_plan import TilePlan
from ...outputs.rows.window import in_window
from ...outputs.schema.job import Job
from ...outputs.targets.layer import LayerTarget
from ...outputs.targets.target import Target, Values
from ...running.run import Run
from ...running.sequence import deliver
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

    def methods(self, run: Run) -> Methods:
        return run.arguments.chosen_methods()

    def execute(self, run: Run) -> Values:
        cutter = self._cutter(run)
        targets = [LayerTarget(run.outputs, "OUTPUT"), *self.more_targets(run, cutter)]
        more = self.more_results(run, cutter)
        return deliver([Job(cutter.layer, cutter)], targets, run.feedback) | more

    def more_results(self, run: Run, cutter: Cutter) -> Values:
        """Write any outputs that are not layers."""
        return {}

    def more_targets(self, run: Run, cutter: Cutter) -> list[Target]:
        return []

    def initParameters(self, configuration: Values | None = None) -> None:
        self._is_in_place = bool(configuration and configuration.get("IN_PLACE"))
        self._in_place: Cutting | None = None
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
            self._in_place = Cutting(self._cutter(run), run.feedback)
        return True

    def processFeature(
        self, feature: QgsFeature, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> list[QgsFeature]:
        cutting = self._in_place
        if cutting is None:
            raise QgsProcessingException(tr("The tool was not prepared for editing in place"))
        kept = in_window(Chunk.of([feature]), cutting)
        if cutting.tally.total == cutting.cutter.layer.stated_count:
            cutting.warn_if_empty()
            cutting.tally.report(feedback)
        return kept

    def _cutter(self, run: Run) -> Cutter:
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
        return run.cutter(layer, plan, self.operation(methods))
