from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputMultipleLayers,
)

from ..common.text import tr
from ..inputs.parameters.tile_plan import TilePlan
from ..outputs.styling.copies import load_together
from ..outputs.styling.loading import Result
from ..outputs.styling.stored_project import store_project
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
    )

    def declare(self) -> list[parameters.Parameter]:
        project = tr(
            "The project is named after the file. It has the layers' groups, order, visibility, "
            "styles, forms and relations, and opens on any computer."
        )
        return [
            parameters.layers(),
            *parameters.window(),
            parameters.related(),
            parameters.save_styles(),
            parameters.ticked("SAVE_PROJECT", tr("Save a project in the GeoPackage"), project),
            *parameters.advanced(),
            parameters.GeoPackageParameter("OUTPUT", tr("GeoPackage")),
        ]

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_declared()
        self.addOutput(QgsProcessingOutputMultipleLayers("OUTPUT_LAYERS", tr("Clipped layers")))

    def execute(self, run: ToolRun) -> Values:
        saves_styles, saves_project = map(run.arguments.flag, ("SAVE_STYLES", "SAVE_PROJECT"))

        def add_project(path: Path) -> None:
            extent = next((job.setup.extent for job in jobs if job.setup), None)
            transforms = run.arguments.context.transformContext()
            if saves_project:
                store_project(path, run.opener.results, self._originals, extent, transforms)

        package = PackageTarget(run.opener, "OUTPUT", saves_styles, add_project)
        layers = run.inputs.layers["LAYERS"]
        jobs = run.jobs(layers, lambda layer: TilePlan.single(run.extent(layer)))
        self._originals = run.opener.originals
        if saves_styles or saves_project:
            run.opener.warn_of_lost_widgets(layers)
        return clip_and_write(jobs, [package], run.feedback, run.related)

    def present(
        self, results: list[Result], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        """Open each table if the GeoPackage is to be opened."""
        if self.project is not None:
            load_together(results, self._originals, self.project, self.done, context)
