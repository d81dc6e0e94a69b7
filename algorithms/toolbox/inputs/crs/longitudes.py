"""Extents in degrees: the antimeridian, and layers that count their longitudes another way."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext

from ....classic.window import Window
from ....geometry.placements.curved import lattice
from ....geometry.tiles.decimals import decimal_sum
from ....geometry.tiles.tiling import Scale
from ...common.live_crs import live_crs
from ...common.text import describe, tr
from ..layers.input_layer import InputLayer
from ..parameters.extent import MOST_DEGREES, Extent
from .projection import SLOPPY, SeamlessProjection


class Notice(NamedTuple):
    text: str
    is_warning: bool


def is_in_degrees(crs: QgsCoordinateReferenceSystem) -> bool:
    """Return whether a CRS is in degrees. QGIS takes grads for degrees, so GDAL is asked."""
    return bool(crs.isGeographic()) and math.isclose(
        osr.SpatialReference(crs.toWkt()).GetAngularUnits(), math.radians(1)
    )


def longitude_shift(
    crs: QgsCoordinateReferenceSystem, layer_extent: Window, context: QgsCoordinateTransformContext
) -> float:
    """Return the most that going to WGS 84's datum and meridian moves a layer's longitudes."""
    world, globe = Window(-180, -86, 180, 86), live_crs("EPSG:4326")
    # A datum may have a shift for just one region, which the world's lattice would miss.
    boxes = [world, layer_extent] if 0 <= layer_extent.size < 1e4 else [world]
    points = np.concatenate(list(map(lattice, boxes)))
    moved = SeamlessProjection(crs, layer_extent, globe, world, context).forward(points)
    most = float(np.nan_to_num(abs(moved - points)[:, 0]).max())
    return most + 0.1 if most > 1e-10 else 0  # With room for what lies between the samples.


def longitude_scales(extent: Extent) -> list[Scale]:
    """Return an x mapping for each copy of the tiles: two across the antimeridian, else one."""
    east = extent.east
    if east is None:
        return [float]
    return [float, lambda x: east if x == extent.window.xmax else decimal_sum(x, -360)]


def crossing_notice(extent: Extent) -> Notice:
    """Return what to log of an extent across the antimeridian."""
    notice = tr("West is greater than east, so the extent {} crosses the antimeridian.")
    width = extent.window.xmax - extent.window.xmin
    if width > 180:
        notice += " " + tr(
            "That makes it {:g}° wide. If this is not meant, mind the order: xmin,xmax,ymin,ymax."
        )
    return Notice(notice.format(extent, width), width > 180)


def scales_round_the_world(extent: Extent, layer: InputLayer) -> list[Scale]:
    """Return an x mapping for the tiles, and one for each copy 360° away that the layer needs."""
    west, _, east, _ = window = extent.window
    if not (is_in_degrees(extent.crs) and max(-west, east) <= MOST_DEGREES):
        return [float]
    # A copy leaves out what the tiles themselves cover, so that nothing is in both.
    copies: dict[int, Scale] = {
        360: lambda x: max(decimal_sum(x, 360), math.nextafter(east, math.inf)),
        -360: lambda x: min(decimal_sum(x, -360), math.nextafter(west, -math.inf)),
    }
    across = {turn for turn in copies if west < -turn / 2 < east and east - west < 360}
    return [float, *map(copies.__getitem__, sorted({*_turns_away(window, layer), *across}))]


def a_turn_away(extent: Extent, reach: Window, layer: InputLayer) -> Iterator[str]:
    """Yield warnings of features that are in the extent on the globe, but 360° off by number."""
    for turn in _turns_away(reach, layer):
        yield tr(
            "Part of “{}” lies a full turn (360°) from the extent {}, so is not within it. "
            "To include it, give the extent as {}."
        ).format(layer.name, extent, describe(_spelling(extent, turn), extent.crs))


def _turns_away(reach: Window, layer: InputLayer) -> Iterator[int]:
    west, south, east, north = reach
    bands = {360: (max(west + 360, east), east + 360), -360: (west - 360, min(east - 360, west))}
    for turn, (low, high) in bands.items():
        if _has_feature_in(layer, Window(low, south, high, north)):
            yield turn


def _spelling(extent: Extent, turn: int) -> Window:
    """Return the extent to type so as to include its copy `turn` degrees away."""
    # West greater than east stands for a band and its copy 360° to the west.
    west, south, east, north = extent.window
    if extent.east is not None:
        return Window(west + turn, south, extent.east + turn, north)
    if east - west >= 360:
        return Window(west + min(turn, 0), south, east + max(turn, 0), north)
    return Window(west + max(turn, 0), south, east + min(turn, 0), north)


def _has_feature_in(layer: InputLayer, band: Window) -> bool:
    """Return whether a feature enters a band. Ending on its side, even sloppily, is not enough."""
    inner = band._replace(xmin=band.xmin + SLOPPY, xmax=band.xmax - SLOPPY)
    # Some layers claim to be in degrees and are not.
    is_on_globe = inner.ymin <= 90 and inner.ymax >= -90
    if inner.xmin > inner.xmax or not is_on_globe or not layer.may_reach(inner):
        return False
    with closing(layer.boxes(inner)) as boxes:
        return not all(map(inner.misses, boxes))
