from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterMultipleLayers,
)

from ..common import compat
from ..common.text import tr
from ..reading.tile_plan import TilePlan
from ..running.run import Run
from ..running.sequence import deliver
from ..running.tool import Tool
from ..targets.package import PackageTarget
from ..targets.target import Values
from ..writing.display.loading import Result, load
from .bases import parameters


class ClipLayers(Tool, QgsProcessingAlgorithm):
    tool_id = "cliplayers"
    stores_styles = True
    title = tr("Clip layers to GeoPackage")
    keywords = tr("package,geopackage,project,several,multiple,study area,export")
    about = (
        tr("Clips several vector layers to one rectangle, into one GeoPackage."),
        tr(
            "Pick it to cut a whole project down to a study area. Each layer becomes a table in "
            "its own CRS, and a table without geometry is copied whole. An existing file is "
            "replaced, but only once the new one is complete."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        any_table = compat.TABLES
        return [
            QgsProcessingParameterMultipleLayers("LAYERS", tr("Input layers"), any_table),
            parameters.extent(),
            QgsProcessingParameterBoolean("SAVE_STYLES", tr("Save layer styles"), True),
            *parameters.advanced(),
            parameters.GeoPackageParameter("OUTPUT", tr("GeoPackage")),
        ]

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_declared()
        self.addOutput(QgsProcessingOutputMultipleLayers("OUTPUT_LAYERS", tr("Clipped layers")))

    def execute(self, run: Run) -> Values:
        package = PackageTarget(run.outputs, "OUTPUT", run.arguments.flag("SAVE_STYLES"))
        jobs = run.jobs(
            run.inputs.layers["LAYERS"], lambda layer: TilePlan.single(run.extent(layer))
        )
        return deliver(jobs, [package], run.feedback)

    def present(self, results: list[Result], context: QgsProcessingContext) -> None:
        """If the GeoPackage is to be opened, open each table, stacked as the inputs are."""
        if self.project is None:
            return
        drawn = [layer.id() for layer in self.project.layerTreeRoot().layerOrder()]
        depths = {layer_id: depth for depth, layer_id in enumerate(drawn)}
        from_top = sorted(results, key=lambda result: depths.get(result.layer_id, len(depths)))
        for height, result in enumerate(reversed(from_top)):
            name = tr("{} ({})").format(result.layer_name, self.done)
            details = QgsProcessingContext.LayerDetails(name, self.project, "OUTPUT_LAYERS")
            details.forceName = True
            load(result, details, context, height)
