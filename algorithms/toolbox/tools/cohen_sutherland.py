from __future__ import annotations

from ..common.text import tr
from .bases.named_tool import LineTool


class CohenSutherland(LineTool):
    tool_id = "cohensutherland"
    method = "cohen_sutherland"
    title = tr("Clip lines (Cohen–Sutherland)")
    about = (
        tr("Clips a line layer to a rectangle with the Cohen–Sutherland algorithm."),
        tr(
            "Region codes accept or reject most segments at once; an end that is outside moves to "
            "one border at a time. Pick it to teach, compare or cite this algorithm. For everyday "
            "work, Clip to extent gives the same result."
        ),
    )
