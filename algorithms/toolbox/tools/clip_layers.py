from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterVectorDestination,
)

from ..common.text import tr
from .bases import parameters
from .bases.layer_set import LayerSet
from .bases.run import Run
from .bases.tool import Tool, Values


class ClipLayers(Tool, QgsProcessingAlgorithm):
    tool_id = "cliplayers"
    title = tr("Clip layers to GeoPackage")
    keywords = tr("package,geopackage,project,several,multiple,study area,export")
    about = (
        tr("Clips several vector layers to one rectangle, into one GeoPackage."),
        tr(
            "Pick it to cut a whole project down to a study area. Each layer becomes a table in "
            "its own CRS. An existing file is replaced, but only once the new one is complete."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        any_geometry = QgsProcessing.SourceType.TypeVectorAnyGeometry
        return [
            QgsProcessingParameterMultipleLayers("LAYERS", tr("Input layers"), any_geometry),
            parameters.extent(),
            QgsProcessingParameterBoolean("SAVE_STYLES", tr("Save layer styles"), True),
            *parameters.advanced(),
            QgsProcessingParameterVectorDestination("OUTPUT", tr("GeoPackage")),
        ]

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_declared()
        self.addOutput(QgsProcessingOutputMultipleLayers("OUTPUT_LAYERS", tr("Clipped layers")))

    def prepareAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._layers = LayerSet(self.parameterAsLayerList(values, "LAYERS", context))
        return True

    def execute(self, run: Run) -> Values:
        return self._layers.clip_to_geopackage(run)

    def present(self, context: QgsProcessingContext, results: Values) -> None:
        self._layers.load_tables(context, results, self.done)
