from __future__ import annotations

from ..common.text import tr
from .bases.named_tool import PolygonTool


class LiangBarsky(PolygonTool):
    tool_id = "liangbarsky"
    method = "liang_barsky"
    title = tr("Clip polygons (Liang–Barsky)")
    about = (
        tr("Clips a polygon layer to a rectangle with the Liang–Barsky algorithm."),
        tr(
            "One pass finds where each edge enters and leaves, and adds the corners that a ring "
            "goes round; rings are then untangled into valid polygons. Pick it to teach, compare "
            "or cite this algorithm. For everyday work, Clip to extent gives the same result."
        ),
    )
