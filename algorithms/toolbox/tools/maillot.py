from __future__ import annotations

from ..common.text import tr
from .bases.named_tool import PolygonTool


class Maillot(PolygonTool):
    tool_id = "maillot"
    method = "maillot"
    title = tr("Clip polygons (Maillot)")
    about = (
        tr("Clips a polygon layer to a rectangle with the Maillot algorithm."),
        tr(
            "One pass clips each edge with Cohen–Sutherland and adds corners by region codes "
            "alone; rings are then untangled into valid polygons. Pick it to teach, compare or "
            "cite this algorithm. For everyday work, Clip to extent gives the same result."
        ),
    )
