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
    keywords = tr("erase,difference,remove,outside,inverse,invert,mask,hole")
    about = (
        tr("Keeps what lies outside a rectangle."),
        tr(
            "Pick it instead of Difference. It keeps exactly what Clip to extent does not, and "
            "cuts at the same points: points on the border and lines along it go, and features "
            "with no geometry stay. A rectangle within a polygon leaves a hole."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        return [parameters.extent(), *parameters.advanced()]

    def outputName(self) -> str:
        return tr("Outside the extent")
