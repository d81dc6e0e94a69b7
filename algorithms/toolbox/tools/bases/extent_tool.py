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
from ...clipping.layer_clipper import LayerClipper
from ...common import compat
from ...common.text import tr
from ...direct.route import direct_pieces
from ...reading.layers.chunks import Chunk
from ...reading.layers.layer_types import is_mixed
from ...reading.tile_plan import TilePlan
from .run import Run
from .tool import Tool, Values

_GeometryType = QgsWkbTypes.GeometryType


class ExtentTool(Tool, QgsProcessingFeatureBasedAlgorithm):
    """Feature-based, so that editing in place keeps feature ids.

    A run to a new layer bypasses QGIS's loop, which is slower and ignores failed writes.
    """

    source_type: ClassVar[Any] = compat.ANY_GEOMETRY
    # The one type of geometry that the tool takes, if it does not take all.
    geometry_type: ClassVar[Any] = None
    operation: ClassVar[type[Clip] | type[Erase]] = Clip

    def methods(self, run: Run) -> Methods:
        return run.arguments.chosen_methods()

    def execute(self, run: Run) -> Values:
        clipper = self._clipper(run)
        with direct_pieces(clipper, [run.outputs.for_features()], run.feedback) as pieces:
            output = run.outputs.open_for(clipper, is_direct=bool(pieces))
            output.write_window(clipper, pieces)
        run.note_result(output.sink.uri, clipper.layer, output.schema.written_fields.names())
        more = self.more_outputs(run, clipper)
        return {"OUTPUT": output.sink.uri, **more, **clipper.tally.report(run.feedback)}

    def more_outputs(self, run: Run, clipper: LayerClipper) -> Values:
        return {}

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
            self._in_place = self._clipper(self.new_run(values, context, feedback))
        return True

    def processFeature(
        self, feature: QgsFeature, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> list[QgsFeature]:
        clipper = self._in_place
        if clipper is None:
            raise QgsProcessingException(tr("The tool was not prepared for editing in place"))
        tally = clipper.tally
        kept = clipper.in_window(Chunk([feature], [feature.geometry()], [0]))
        if tally.total == clipper.layer.stated_count:
            clipper.warn_if_empty()
            tally.report(feedback)
        return kept

    def _clipper(self, run: Run) -> LayerClipper:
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
        return run.clipper(layer, plan, self.operation(methods))
