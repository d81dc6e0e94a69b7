from __future__ import annotations

from qgis.core import QgsProcessingParameterNumber

from ..common.compat import integer_field
from ..common.text import tr
from .bases import parameters
from .bases.run import Run
from .bases.tool import Values
from .splitting import cells, split_tool
from .splitting.piece_writer import PieceWriter
from .splitting.ways import Columns
from .splitting.web_tiles import MOST_ZOOM, chosen_tiles

_DEFAULT_ZOOM = 10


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
            *split_tool.common(tr("A tile's file is named by its address, as in 10/536/358.gpkg.")),
        ]

    def split(self, run: Run) -> Values:
        source, zoom = run.inputs.source("INPUT"), run.arguments.count("ZOOM")
        buffer = split_tool.margin(run, "BUFFER")
        chosen = chosen_tiles(run, source, _DEFAULT_ZOOM if zoom is None else zoom, buffer)
        tiles, clipper = chosen.tiles, run.clipper(source, chosen.plan)
        cells.check_count(clipper, tr("Choose a lower zoom level, or a smaller extent."))
        columns = Columns(list(map(integer_field, ("zoom", "tile_x", "tile_y"))), tiles.address)
        writer = PieceWriter(
            run, clipper, lambda _: columns, lambda key: "/".join(map(str, tiles.address(key)))
        )
        return {**writer.write(), **clipper.tally.report(run.feedback)}
