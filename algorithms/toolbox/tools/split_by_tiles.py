from __future__ import annotations

from qgis.core import QgsProcessingParameterNumber

from ..common.text import crs_name, tr
from ..inputs.layers.input_layer import InputLayer
from ..running.run import ToolRun
from .bases import parameters, split_tool
from .tilings.split import Layout
from .tilings.web_tiles import DEFAULT_ZOOM, FIELDS, MOST_ZOOM, web_layout

_EXAMPLE = """@layer_name || '_' || "tile_x" || '_' || "tile_y\""""
_WGS_84 = "EPSG:4326", "EPSG:4979", "OGC:CRS84"


class SplitByTiles(split_tool.SplitTool):
    tool_id = "splitbytiles"
    title = tr("Split by XYZ tiles")
    keywords = tr("cut,split,grid,tile,xyz,slippy,web,mercator,zoom,osm")
    about = (
        tr("Cuts a layer into the web map tiles of one zoom level, one feature for each piece."),
        tr(
            "Pick it to prepare data for a tiled web map. Pieces get “zoom”, “tile_x” and "
            "“tile_y”, counted from the top left as in OpenStreetMap. What lies beyond Web "
            "Mercator's latitudes, ±85.05°, is dropped with a warning."
        ),
        tr(
            "The pieces stay in the layer's CRS. So for a web map, reproject the layer first with "
            "Reproject layer: to EPSG:4326 for GeoJSON, or to EPSG:3857 if the map asks for that."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        real = QgsProcessingParameterNumber.Type.Double
        buffer = QgsProcessingParameterNumber(
            "BUFFER", tr("Buffer, in pixels"), real, defaultValue=0.0, minValue=0
        )
        return [
            parameters.count("ZOOM", tr("Zoom level"), DEFAULT_ZOOM, 0, MOST_ZOOM),
            parameters.extent(if_empty=tr("It picks whole tiles. Left empty, every tile is used.")),
            parameters.explained(buffer, tr("Widens every 256-pixel tile on all sides.")),
            split_tool.cell_name(", ".join(FIELDS), _EXAMPLE),
            *split_tool.common(tr("A tile with no name gets a file such as 10/536/358.gpkg.")),
        ]

    def layout(self, run: ToolRun, layer: InputLayer) -> Layout:
        _warn_of_geojson(run, layer)
        return web_layout(run, layer)


def _warn_of_geojson(run: ToolRun, layer: InputLayer) -> None:
    """Warn if GeoJSON is written in another CRS than WGS 84, since web maps ignore its name."""
    output, arguments = run.opener.destination("OUTPUT"), run.arguments
    is_reprojected = "RFC7946=YES" in map(str.upper, output.layer_options)  # By GDAL.
    drivers = [] if is_reprojected else [output.driver]
    drivers += [split_tool.FORMATS[arguments.choice("FORMAT")]] * arguments.is_given("FOLDER")
    if "GeoJSON" in drivers and layer.crs.authid() not in _WGS_84:
        message = tr(
            "The GeoJSON will be in {}, the CRS of “{}”. Web maps read GeoJSON as EPSG:4326, so "
            "they will not show it in its place. Reproject the layer to EPSG:4326 with Reproject "
            "layer, and split the result."
        )
        run.feedback.pushWarning(message.format(crs_name(layer.crs), layer.name))
