"""One run of a tool: what it reads, where it writes, and its log."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback

from ....classic.methods import Methods
from ...clipping.layer_clipper import LayerClipper, Options
from ...reading.arguments import Arguments
from ...reading.sources import Source
from ...reading.tile_plan import TilePlan
from ...writing.outputs import Outputs


class Run:
    def __init__(self, arguments: Arguments, feedback: QgsProcessingFeedback | None) -> None:
        self.arguments = arguments
        self.feedback = feedback or QgsProcessingFeedback()
        self.outputs = Outputs(arguments, self.feedback)

    def clipper(
        self, source: Source, plan: TilePlan, methods: Methods | None = None
    ) -> LayerClipper:
        arguments = self.arguments
        methods = methods or arguments.chosen_methods()
        options = Options(methods, arguments.flag("REPAIR"), arguments.flag("ADD_SHARE"))
        return LayerClipper(source, plan, options, arguments.context, self.feedback)
