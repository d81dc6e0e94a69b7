from __future__ import annotations

from qgis.core import QgsProcessingParameterNumber

from ...geometry.tiles.tiling import Key
from ..common.compat import integer_field
from ..common.text import tr
from .bases import parameters
from .bases.run import Run
from .bases.tool import Values
from .splitting import split_tool
from .splitting.cell_names import cell_names
from .splitting.columns import Columns
from .splitting.job_size import check_size
from .splitting.piece_writer import PieceWriter
from .splitting.rectangles import Rectangles
from .splitting.web_tiles import MOST_ZOOM, chosen_tiles

_DEFAULT_ZOOM = 10
_FIELDS = "zoom", "tile_x", "tile_y"
_EXAMPLE = """@layer_name || '_' || "tile_x" || '_' || "tile_y\""""


class SplitByTiles(split_tool.SplitTool):
    tool_id = "splitbytiles"
    title = tr("Split by XYZ tiles")
    keywords = tr("split,grid,tile,xyz,slippy,web,mercator,zoom,osm")
    about = (
        tr("Cuts a layer into the web map tiles of one zoom level, one feature for each piece."),
        tr(
            "Pick it to prepare data for a tiled web map. Pieces stay in the layer's CRS, and get "
            "“zoom”, “tile_x” and “tile_y”, counted from the top left as in OpenStreetMap. What "
            "lies beyond Web Mercator's latitudes, ±85.05°, is dropped with a warning."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        real = QgsProcessingParameterNumber.Type.Double
        buffer = QgsProcessingParameterNumber(
            "BUFFER", tr("Buffer, in pixels"), real, defaultValue=0.0, minValue=0
        )
        return [
            parameters.count("ZOOM", tr("Zoom level"), _DEFAULT_ZOOM, 0, MOST_ZOOM),
            parameters.extent(if_empty=tr("It picks whole tiles. Left empty, all of them.")),
            parameters.explained(buffer, tr("Widens every 256-pixel tile on all sides.")),
            split_tool.cell_name(", ".join(_FIELDS), _EXAMPLE),
            *split_tool.common(tr("A tile with no name gets a file such as 10/536/358.gpkg.")),
        ]

    def split(self, run: Run) -> Values:
        layer, zoom = run.inputs.layer("INPUT"), run.arguments.count("ZOOM")
        buffer = split_tool.margin(run, "BUFFER")
        chosen = chosen_tiles(run, layer, _DEFAULT_ZOOM if zoom is None else zoom, buffer)
        tiles, clipper = chosen.tiles, run.clipper(layer, chosen.plan)

        def label(key: Key) -> str:
            return "/".join(map(str, tiles.address(key)))

        columns = Columns(list(map(integer_field, _FIELDS)), tiles.address)
        rectangles = Rectangles(
            label, lambda _: columns, cell_names(run, chosen.plan, label, columns)
        )
        check_size(clipper, tr("Choose a lower zoom level, or a smaller extent."), run.feedback)
        results = PieceWriter(run, clipper, rectangles).write()
        return {**results, **clipper.tally.report(run.feedback)}
