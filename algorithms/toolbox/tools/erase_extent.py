from __future__ import annotations

from ...geometry.operations import Erase
from ..common.text import tr
from .bases import parameters
from .bases.extent_tool import ExtentTool


class EraseExtent(ExtentTool):
    tool_id = "eraseextent"
    operation = Erase
    done = tr("outside")
    title = tr("Erase extent")
    keywords = tr(
        "cut,rectangle,bounding box,bbox,erase,difference,remove,outside,inverse,invert,mask,hole"
    )
    about = (
        tr("Keeps what lies outside a rectangle."),
        tr(
            "Pick it instead of Difference. It removes exactly what Clip to extent would keep, and "
            "cuts at the same points. So a point on the border, or a line along it, is removed, "
            "while a feature with no geometry stays. A rectangle within a polygon leaves a hole."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        automatic = tr("Automatic uses Cohen–Sutherland for lines and Maillot for polygons.")
        return [parameters.extent(), *parameters.advanced(automatic)]

    def outputName(self) -> str:
        return tr("Outside the extent")
