from __future__ import annotations

from ..common.text import tr
from .bases.named_tool import LineTool


class NichollLeeNicholl(LineTool):
    tool_id = "nichollleenicholl"
    method = "nicholl_lee_nicholl"
    title = tr("Clip lines (Nicholl–Lee–Nicholl)")
    about = (
        tr("Clips a line layer to a rectangle with the Nicholl–Lee–Nicholl algorithm."),
        tr(
            "Comparing slopes tells which borders a segment crosses, so at most two cuts are "
            "computed. Pick it when many long segments cross the rectangle, or to teach, compare "
            "or cite this algorithm. Clip to extent gives the same result."
        ),
    )
