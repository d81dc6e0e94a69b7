from __future__ import annotations

from ..common.text import tr
from .bases import parameters
from .bases.extent_tool import ExtentTool


class ClipToExtent(ExtentTool):
    tool_id = "cliptoextent"
    title = tr("Clip to extent")
    keywords = tr(
        "crop,cut,trim,rectangle,bounding box,bbox,extract,subset,window,canvas,study area"
    )
    about = (
        tr("Clips any vector layer to a rectangle."),
        tr(
            "Pick this one unless you need a particular algorithm: it clips many features at "
            "once, and is the fastest. Features inside are copied as they are. Lines and polygons "
            "that only touch the rectangle are dropped."
        ),
        parameters.VALUES_STAY_WHOLE,
    )

    def declare(self) -> list[parameters.Parameter]:
        return [*parameters.window(), *parameters.advanced()]
