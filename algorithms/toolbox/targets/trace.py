"""The named tools' TRACE output: a page that shows the algorithm at work on the first features."""

from __future__ import annotations

from pathlib import Path

from ...geometry.shapes.shape import Kind
from ...qgis_geometry import convert
from ..clipping.cutter import Cutter
from ..common.text import describe, tr, write_error
from ..tracing.page import MOST_PATHS, Page
from .steps import crs_of_tiles, shapes_as_clipped


def write_trace(path: Path, cutter: Cutter, method: str, kind: Kind, title: str) -> None:
    layer, placement = cutter.layer, cutter.placement
    # A layer of a few features is an example, in which those outside are worth seeing too.
    is_example = 0 <= layer.stated_count <= MOST_PATHS
    page = Page(method, placement.tilings, is_example)
    for feature in layer.features(None if is_example else placement.reach, attributes=[]):
        box = convert.box(feature.geometry())
        if is_example or not (placement.core and placement.core.contains(box)):
            shapes = shapes_as_clipped(feature.geometry(), placement)
            page.add(feature.id(), [shape for shape in shapes if shape.kind == kind])
        if page.is_full:
            break
    windows = (describe(tiling.window, crs_of_tiles(cutter)) for tiling in placement.tilings)
    about = tr("The layer is “{}”. The window, as xmin,xmax,ymin,ymax, is {}.")
    text = page.html(title, about.format(layer.name, tr(" and ").join(windows)))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8", "replace")
    except OSError as error:
        raise write_error(str(path), error.strerror or str(error)) from None
