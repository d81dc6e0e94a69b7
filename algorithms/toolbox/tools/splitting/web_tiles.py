"""Web Mercator's XYZ tiles, as a grid whose borders are whole numbers of tiles."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsProcessingFeedback

from ....classic.methods import Methods
from ....classic.window import Window
from ....geometry.tiles.grid import Grid
from ....geometry.tiles.tiling import Key, Scale, Tiling
from ...clipping.finishing import Options
from ...clipping.layer_clipper import LayerClipper
from ...common.text import tr
from ...crs.bounds import box_in
from ...crs.placing import OutOfReachError
from ...crs.projection import SLOPPY
from ...reading.extent import Extent
from ...reading.layers.sources import Source
from ...reading.tile_plan import TilePlan
from ..bases.run import Run

MOST_ZOOM = 30
_PIXELS = 256
_HALF_EQUATOR = math.pi * 6378137
_LAST_LATITUDE = math.degrees(math.atan(math.sinh(math.pi)))
# An extent that reaches into a tile by less than this fraction of it only touches it.
_TOUCH = 1e-6
# In degrees. A layer's stated extent is only a hint.
_NEAR_THE_LIMIT = 80


class WebTiles(NamedTuple):
    """Tiles from `left` and `top` up to `right` and `bottom`. Columns may run past the last."""

    zoom: int
    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def meeting(cls, zoom: int, degrees: Window) -> WebTiles:
        count = 2**zoom
        west, east = ((x + 180) / 360 * count for x in degrees[::2])
        south, north = (
            (1 - math.asinh(math.tan(math.radians(y))) / math.pi) / 2 * count
            for y in (max(-_LAST_LATITUDE, min(_LAST_LATITUDE, y)) for y in degrees[1::2])
        )
        left, top = math.floor(west + _TOUCH), min(math.floor(north + _TOUCH), count - 1)
        width = max(math.ceil(east - _TOUCH) - left, 1)
        left, width = (left % count, width) if width < count else (0, count)
        return cls(zoom, left, top, left + width, max(math.ceil(south - _TOUCH), top + 1))

    def address(self, key: Key) -> tuple[int, int, int]:
        row, column = key
        return self.zoom, (self.left + column) % 2**self.zoom, self.top + row

    def reaching(self, west: float, east: float) -> WebTiles:
        """Add columns for a layer that runs on past the edge of the world."""
        left, right = ((x + 180) / 360 * 2**self.zoom for x in (west, east))
        return self._replace(
            left=math.floor(left) if west < -180 - SLOPPY else self.left,
            right=math.ceil(right) if east > 180 + SLOPPY else self.right,
        )

    def plan(self, buffer: float, in_metres: bool, crosses: bool = False) -> TilePlan:
        """Borders are reckoned in the layer's own units, so that the tiles' formulas give them.

        If the tiles cross the antimeridian, they lie on both sides of the layer's world.
        """
        count, margin = 2**self.zoom, buffer / _PIXELS

        def across(column: float) -> float:
            column = (
                column if crosses else max(min(self.left, 0), min(max(self.right, count), column))
            )
            return (2 * column / count - 1) * (_HALF_EQUATOR if in_metres else 180)

        def up(level: float) -> float:
            height = 1 + 2 * max(-count, min(0, level)) / count
            if in_metres:
                return height * _HALF_EQUATOR
            return math.degrees(math.atan(math.sinh(math.pi * height)))

        numbers = Window(self.left, -self.bottom, self.right, -self.top)

        def tiling(x: Scale, y: Scale) -> Tiling:
            scales = (lambda column: x(across(column))), (lambda level: y(up(level)))
            return Grid(numbers, (Fraction(1), Fraction(1)), margin, scales)

        window = Window(across(self.left), up(-self.bottom), across(self.right), up(-self.top))
        crs = QgsCoordinateReferenceSystem("EPSG:3857" if in_metres else "EPSG:4326")
        return TilePlan(Extent(window, crs, window.xmax - 360 if crosses else None), tiling)


def chosen_tiles(run: Run, source: Source, zoom: int, buffer: float) -> tuple[WebTiles, TilePlan]:
    if not source.crs.isValid():
        message = tr("“{}” has no CRS, so its place among the tiles is not known")
        raise QgsProcessingException(message.format(source.name))
    globe, degrees = QgsCoordinateReferenceSystem("EPSG:4326"), Window(-180, -90, 180, 90)
    if run.inputs.extent:
        degrees = box_in(globe, run.extent(source), run.arguments.context.transformContext()).window
    if degrees.ymin >= _LAST_LATITUDE or degrees.ymax <= -_LAST_LATITUDE:
        message = tr("The extent {} lies beyond Web Mercator's latitudes, ±{:.4f}°")
        raise QgsProcessingException(message.format(run.extent(source), _LAST_LATITUDE))
    if _reaches_past_the_tiles(run, source, degrees):
        message = tr(
            "Part of “{}” lies beyond Web Mercator's latitudes, ±{:.4f}°, and is in no tile."
        )
        run.feedback.pushWarning(message.format(source.name, _LAST_LATITUDE))

    tiles = WebTiles.meeting(zoom, degrees)
    in_metres = source.crs.authid() == "EPSG:3857"
    if tiles.right > 2**zoom:
        return tiles, tiles.plan(buffer, in_metres=False, crosses=True)
    if in_metres or source.crs == globe:
        west, east = (
            x * (180 / _HALF_EQUATOR if in_metres else 1) for x in source.stated_extent[::2]
        )
        if not run.inputs.extent:
            tiles = tiles.reaching(max(west, -540), min(east, 540)) if west <= east else tiles
        else:  # Through another CRS, longitudes from 0° to 360° find their tiles.
            in_metres |= max(-west, east) > 180 + SLOPPY
    return tiles, tiles.plan(buffer, in_metres)


def _reaches_past_the_tiles(run: Run, source: Source, degrees: Window) -> bool:
    globe, context = QgsCoordinateReferenceSystem("EPSG:4326"), run.arguments.context
    try:
        stated = box_in(globe, Extent(source.stated_extent, source.crs), context.transformContext())
        south, north = stated.window[1::2]
    except QgsProcessingException:
        south, north = -90, 90
    last = _LAST_LATITUDE + 1e-9
    caps = []
    if south < -_NEAR_THE_LIMIT and degrees.ymin < -last:
        caps.append(degrees._replace(ymax=-last))
    if north > _NEAR_THE_LIMIT and degrees.ymax > last:
        caps.append(degrees._replace(ymin=last))
    for cap in caps:
        plan = TilePlan.single(Extent(cap, globe, cap.xmax - 360 if cap.xmax > 180 else None))
        try:
            clipper = LayerClipper(
                source, plan, Options(Methods()), context, QgsProcessingFeedback()
            )
        except OutOfReachError:
            continue
        if any(clipper.clipped_features()):
            return True
    return False
