from __future__ import annotations

from ..common.text import tr
from .bases.named_tool import PolygonTool


class SutherlandHodgman(PolygonTool):
    tool_id = "sutherlandhodgman"
    method = "sutherland_hodgman"
    title = tr("Clip polygons (Sutherland–Hodgman)")
    about = (
        tr("Clips a polygon layer to a rectangle with the Sutherland–Hodgman algorithm."),
        tr(
            "Each ring is clipped by one border after another, and then untangled into valid "
            "polygons. Pick it to teach, compare or cite this algorithm. For everyday work, Clip "
            "to extent gives the same result."
        ),
    )
