from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputMultipleLayers,
)

from ..common.text import tr
from ..inputs.parameters.tile_plan import TilePlan
from ..outputs.delivery.delivery import Delivery
from ..outputs.styling.copies import load_together
from ..outputs.styling.loading import Result
from ..outputs.targets.package import PackageTarget
from ..outputs.targets.target import Values
from ..running.run import ToolRun
from ..running.sequence import clip_and_write
from .bases import parameters
from .bases.tool import Tool


class ClipLayers(Tool, QgsProcessingAlgorithm):
    tool_id = "cliplayers"
    stores_styles = True
    title = tr("Clip layers to GeoPackage")
    keywords = tr(
        "cut,extent,rectangle,package,geopackage,project,several,multiple,study area,export"
    )
    about = (
        tr("Clips several vector layers to one rectangle, into one GeoPackage."),
        tr(
            "Pick it to cut a whole project down to a study area. Each layer becomes a table in "
            "its own CRS, and the file can hold a project that shows them as yours does. An "
            "existing file is replaced, but only once the new one is complete."
        ),
        parameters.VALUES_STAY_WHOLE,
    )

    def declare(self) -> list[parameters.Parameter]:
        return [
            parameters.layers(),
            *parameters.window(),
            *parameters.related(),
            parameters.save_styles(),
            parameters.save_project(tr("Save a project in the GeoPackage")),
            *parameters.advanced(),
            parameters.GeoPackageParameter("OUTPUT", tr("GeoPackage")),
        ]

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_declared()
        self.addOutput(QgsProcessingOutputMultipleLayers("OUTPUT_LAYERS", tr("Clipped layers")))

    def execute(self, run: ToolRun) -> Values:
        delivery = Delivery(run.inputs, run.arguments.flag("SAVE_STYLES"))
        package = PackageTarget(run.opener, "OUTPUT", delivery)
        jobs = run.jobs(run.inputs.layers["LAYERS"], lambda own: TilePlan.single(run.extent(own)))
        self._originals = run.inputs.relations, run.inputs.view.names
        return clip_and_write(jobs, [package], run.feedback, run.related)

    def present(
        self, results: list[Result], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        """Open each table if the GeoPackage is to be opened."""
        if self.project is not None:
            load_together(results, *self._originals, self.project, self.done, context)
