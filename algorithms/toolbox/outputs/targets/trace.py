"""The named tools' TRACE output: a page that shows the algorithm at work on the first features."""

from __future__ import annotations

from functools import partial
from operator import eq
from pathlib import Path

import numpy as np

from ....classic.window import Box, Window
from ....geometry.placements.straight import Placement
from ....geometry.shapes.shape import Array, Kind
from ....qgis_geometry import convert
from ...clipping.layer_clipper import ClipSetup
from ...common.text import describe, tr, write_error
from ..trace_page.page import MOST_PATHS, Page
from .steps import crs_of_tiles, shapes_as_clipped

# How far an edge may bend before it is halved, as a fraction of the window, and how often it is.
_BEND, _MOST_HALVINGS = 1e-3, 8


def write_trace(path: Path, setup: ClipSetup, method: str, kind: Kind, title: str) -> None:
    layer, placement = setup.layer, setup.placement
    # A layer of a few features is an example, in which those outside are worth seeing too.
    is_example = 0 <= layer.stated_count <= MOST_PATHS
    page = Page(method, placement.tilings, is_example)
    for feature in layer.features(None if is_example else placement.reach, attributes=[]):
        if is_example or not _is_well_within(convert.box(feature.geometry()), placement.core):
            shapes = shapes_as_clipped(feature.geometry(), partial(_followed, placement))
            page.add(feature.id(), [shape for shape in shapes if shape.kind == kind])
        if page.is_full:
            break
    windows = (describe(tiling.window, crs_of_tiles(setup)) for tiling in placement.tilings)
    about = tr("The layer is “{}”. The window, as xmin,xmax,ymin,ymax, is {}.")
    if placement.geos:
        about += " " + tr(
            "The shapes are shown in that CRS, where their edges bend. Long ones have extra "
            "vertices for that, and a cut may be a little off the one in the result."
        )
    text = page.html(title, about.format(layer.name, tr(" and ").join(windows)))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8", "replace")
    except OSError as error:
        raise write_error(str(path), error.strerror or str(error)) from None


def _is_well_within(box: Box, window: Window | None) -> bool:
    return window is not None and window.contains(box) and not any(map(eq, box, window))


def _followed(placement: Placement, rows: Array) -> Array:
    """Return a path in the window's CRS, with more vertices where its edges bend there."""
    places, allowed = placement.in_tile_crs(rows), _BEND * placement.tilings[0].window.size
    for _ in range(_MOST_HALVINGS if placement.geos and len(rows) > 1 else 0):
        middles = (rows[:-1] + rows[1:]) / 2
        found = placement.in_tile_crs(middles)
        bent = (np.hypot(*(found - (places[:-1] + places[1:]) / 2).T) > allowed).nonzero()[0]
        if not len(bent):
            break
        rows = np.insert(rows, bent + 1, middles[bent], axis=0)
        places = np.insert(places, bent + 1, found[bent], axis=0)
    return places
