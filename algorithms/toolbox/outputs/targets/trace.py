"""The named tools' TRACE output: a page that shows the algorithm at work on the first features."""

from __future__ import annotations

from operator import eq
from pathlib import Path

from ....classic.methods import Methods
from ....classic.window import Box, Window
from ....geometry.curved.projector import UntrustedError
from ....geometry.shapes.shape import Kind
from ....qgis_geometry import convert
from ...clipping.layer_clipper import ClipSetup
from ...common.text import describe, tr, write_error
from ..trace_page.page import MOST_PATHS, Page
from .steps import crs_of_tiles, shapes_as_clipped


def write_trace(path: Path, setup: ClipSetup, methods: Methods, kind: Kind, title: str) -> None:
    layer, placement, at_seams = setup.layer, setup.placement, []
    # A layer of a few features is an example, in which those outside are worth seeing too.
    is_example = 0 <= layer.stated_count <= MOST_PATHS
    page = Page(
        methods.line if kind == Kind.LINE else methods.polygon, placement.tilings, is_example
    )
    for feature in layer.features(None if is_example else placement.reach, attributes=[]):
        if is_example or not _is_well_within(convert.box(feature.geometry()), placement.core):
            shapes = shapes_as_clipped(feature.geometry(), lambda xy: xy)
            own = (shape for shape in shapes if shape.kind == kind and shape.parts)
            try:
                flat = (shape._replace(has_z=False, has_m=False) for shape in own)
                parts = [part for shape in flat for part in placement.as_cut(shape, methods)]
                page.add(feature.id(), [[rows[:, :2] for rows in part] for part in parts])
            except UntrustedError:
                at_seams.append(str(feature.id()))
        if page.is_full:
            break
    windows = (describe(tiling.window, crs_of_tiles(setup)) for tiling in placement.tilings)
    about = tr("The layer is “{}”. The window, as xmin,xmax,ymin,ymax, is {}.")
    about = about.format(layer.name, tr(" and ").join(windows))
    if placement.geos:
        about += " " + tr(
            "The shapes are shown as the algorithm gets them: in that CRS, without their far "
            "parts, and with more vertices where an edge bends there."
        )
    if at_seams:
        text = tr("Left out, as they lie across the edge of that CRS's map: feature(s) {}.")
        about += " " + text.format(", ".join(at_seams[:MOST_PATHS]))
    text = page.html(title, about)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8", "replace")
    except OSError as error:
        raise write_error(str(path), error.strerror or str(error)) from None


def _is_well_within(box: Box, window: Window | None) -> bool:
    return window is not None and window.contains(box) and not any(map(eq, box, window))
