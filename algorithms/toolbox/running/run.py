"""One run of a tool: what it reads, where it writes, and its log."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsProcessingFeedback

from ...geometry.operations import Clip, Operation
from ..clipping.layer_clipper import ClipOptions, ClipSetup
from ..clipping.modes import Mode
from ..clipping.surfaces import chosen_surface
from ..common.text import tr
from ..inputs.crs.placing import OutOfReachError
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.arguments import Arguments
from ..inputs.parameters.extent import Extent
from ..inputs.parameters.inputs import Inputs
from ..inputs.parameters.tile_plan import TilePlan
from ..outputs.schema.job import LayerJob, TileFacts
from ..outputs.writers.opener import OutputOpener
from .related_tables import Related


class ToolRun:
    """One execution of a tool: holds its arguments, inputs, log and opener, and plans LayerJobs."""

    def __init__(
        self, inputs: Inputs, arguments: Arguments, feedback: QgsProcessingFeedback | None
    ) -> None:
        self.inputs = inputs
        self.arguments = arguments
        self.feedback = feedback or QgsProcessingFeedback()
        self.opener = OutputOpener(arguments, inputs, self.feedback)
        self._extents: dict[InputLayer, Extent] = {}

    @property
    def related(self) -> Related:
        """The relations that narrow the tables, if the user asked for that."""
        return Related.of(self.inputs) if self.arguments.flag("RELATED") else Related()

    def extent(self, layer: InputLayer, crs: QgsCoordinateReferenceSystem | None = None) -> Extent:
        """Return EXTENT for a layer, with its margin. With no CRS, assume `crs` or the layer's."""
        if self.inputs.extent is None:
            raise QgsProcessingException(tr("No extent was given. Fill in “Extent” (EXTENT)."))
        if layer not in self._extents:
            given, margin = self.inputs.extent, self.arguments.margin()
            self._extents[layer] = given.for_layer(layer, crs or layer.crs, margin, self.feedback)
        return self._extents[layer]

    def setup(
        self, layer: InputLayer, plan: TilePlan, operation: Operation | None = None
    ) -> ClipSetup:
        """Return a layer's clip setup, with the user's options. The default operation is a clip."""
        arguments, mode = self.arguments, Mode(self.arguments.choice("MODE"))
        needs_shares = arguments.flag("ADD_SHARE") or mode == Mode.WHOLE_IN_LARGEST
        options = ClipOptions(
            operation or Clip(arguments.chosen_methods()),
            arguments.flag("REPAIR"),
            chosen_surface(arguments, layer, self.feedback) if needs_shares else None,
            mode,
        )
        context = arguments.context.transformContext()
        return ClipSetup.planned(layer, plan, options, context, self.feedback)

    def jobs(
        self,
        layers: Sequence[InputLayer],
        plan: Callable[[InputLayer], TilePlan],
        tiles: TileFacts | None = None,
    ) -> list[LayerJob]:
        """Plan a job for each layer. One that no tile can reach is left empty, unless all are."""
        setups: dict[InputLayer, ClipSetup] = {}
        spatial = [layer for layer in layers if layer.has_geometry]
        for layer in spatial:
            try:
                setups[layer] = self.setup(layer, plan(layer))
            except OutOfReachError as error:
                if layer is spatial[-1] and not setups:
                    raise
                self.feedback.pushWarning(tr("{}. Its table will be empty.").format(error))
        return [LayerJob(layer, setups.get(layer), tiles) for layer in layers]
