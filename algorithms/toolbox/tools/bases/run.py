"""One run of a tool: what it reads, where it writes, and its log."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ....geometry.operations import Clip, Operation
from ...clipping.layer_clipper import LayerClipper, Options
from ...clipping.modes import Mode
from ...clipping.shares import chosen_measure
from ...common.text import tr
from ...reading.arguments import Arguments
from ...reading.extent import Extent
from ...reading.inputs import Inputs
from ...reading.layers.input_layer import InputLayer
from ...reading.tile_plan import TilePlan
from ...writing.display.loading import Result
from ...writing.display.styling import Look
from ...writing.outputs import Outputs


class Run:
    def __init__(
        self, inputs: Inputs, arguments: Arguments, feedback: QgsProcessingFeedback | None
    ) -> None:
        self.inputs = inputs
        self.arguments = arguments
        self.feedback = feedback or QgsProcessingFeedback()
        self.outputs = Outputs(arguments, inputs, self.feedback)
        # The layers written for OUTPUT.
        self.results: list[Result] = []
        self._extents: dict[InputLayer, Extent] = {}

    def extent(self, layer: InputLayer, crs: QgsCoordinateReferenceSystem | None = None) -> Extent:
        """One that names no CRS is in `crs`, or else in the layer's."""
        if self.inputs.extent is None:
            raise QgsProcessingException(tr("No extent was given. Fill in “Extent” (EXTENT)."))
        if layer not in self._extents:
            given = self.inputs.extent
            self._extents[layer] = given.for_layer(layer, crs or layer.crs, self.feedback)
        return self._extents[layer]

    def clipper(
        self, layer: InputLayer, plan: TilePlan, operation: Operation | None = None
    ) -> LayerClipper:
        """With no operation, it clips by the methods that the user chose."""
        arguments = self.arguments
        options = Options(
            operation or Clip(arguments.chosen_methods()),
            arguments.flag("REPAIR"),
            chosen_measure(arguments, layer, self.feedback),
            Mode(arguments.choice("MODE")),
        )
        return LayerClipper(layer, plan, options, arguments.context, self.feedback)

    def note_result(self, uri: str, layer: InputLayer, fields: list[str]) -> None:
        style = self.inputs.styles.get(layer)
        look = Look(style, layer.drawn_type, fields) if style else None
        kind = QgsWkbTypes.geometryType(layer.layer_type.wkb_type)
        self.results.append(
            Result(
                uri,
                layer.layer_id,
                layer.name,
                look,
                kind == QgsWkbTypes.GeometryType.UnknownGeometry,
            )
        )
