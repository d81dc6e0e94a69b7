from __future__ import annotations

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFolderDestination,
)

from ..common import compat
from ..common.text import tr
from ..outputs.delivery.delivery import Delivery
from ..outputs.targets.layers_folder import layers_folder
from ..outputs.targets.target import Values
from ..running.run import ToolRun
from ..running.sequence import clip_and_write
from .bases import parameters, split_tool
from .bases.tool import Tool
from .tilings.sheets import sheets_for_layers


class SplitLayers(Tool, QgsProcessingAlgorithm):
    tool_id = "splitlayers"
    stores_styles = True
    title = tr("Split layers by map sheets")
    keywords = tr("cut,split,sheet,atlas,index,package,geopackage,several,multiple,delivery,export")
    about = (
        tr("Writes a file for each map sheet, with all of several layers in it."),
        tr(
            "Pick it to deliver data sheet by sheet. Each sheet that gets anything has a "
            "GeoPackage with a table for every layer, or in another format a subfolder. The "
            "tables keep their layers' fields, keys and CRS, and get no added field."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        text = tr(
            "It names the sheet's file, and can be one of the sheets' fields. A sheet with no name "
            "gets a file named by its feature id."
        )
        title = tr("Name of each sheet, as a field or an expression")
        name = QgsProcessingParameterExpression("CELL_NAME", title, None, "SHEETS", optional=True)
        return [
            parameters.layers(),
            QgsProcessingParameterFeatureSource("SHEETS", tr("Sheets"), [compat.POLYGONS]),
            parameters.explained(name, text),
            split_tool.overlap(tr("Overlap, in the units of the sheets' CRS")),
            split_tool.mode(),
            *parameters.related(),
            split_tool.file_formats(),
            parameters.save_styles(),
            parameters.save_project(tr("Save a project in each GeoPackage")),
            *parameters.advanced(),
            QgsProcessingParameterFolderDestination("FOLDER", tr("Folder")),
        ]

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        self.add_declared()

    def execute(self, run: ToolRun) -> Values:
        arguments, (plan, tiles) = run.arguments, sheets_for_layers(run)
        driver, path = split_tool.FORMATS[arguments.choice("FORMAT")], arguments.path("FOLDER")
        jobs = run.jobs(layers := run.inputs.layers["LAYERS"], plan, tiles)
        delivery = Delivery(run.inputs, arguments.flag("SAVE_STYLES"))
        shown = plan(next((layer for layer in layers if layer.has_geometry), layers[0]))
        folder = layers_folder(run.opener, path, driver, tiles, shown, delivery)
        if arguments.flag("SAVE_PROJECT") and driver != "GPKG":
            run.feedback.pushInfo(
                tr("No project is saved, because only a GeoPackage can hold one.")
            )
        return clip_and_write(jobs, [folder], run.feedback, run.related)
