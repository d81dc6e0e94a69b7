"""Web Mercator's XYZ tiles, as a grid whose borders are whole numbers of tiles."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ....classic.methods import Methods
from ....classic.window import Window
from ....geometry.operations import Clip
from ....geometry.placements.world_copies import WorldCopies
from ....geometry.tiles.grid import Axis, Grid
from ....geometry.tiles.tiling import Key, Scale, Tiling
from ...clipping.layer_clipper import ClipOptions, ClipSetup, LayerClipper
from ...common.compat import integer_field
from ...common.live_crs import live_crs
from ...common.text import tr
from ...inputs.crs.bounds import box_in
from ...inputs.crs.longitudes import is_in_degrees, longitude_shift
from ...inputs.crs.placing import OutOfReachError
from ...inputs.layers.input_layer import InputLayer
from ...inputs.parameters.extent import Extent
from ...inputs.parameters.tile_plan import TilePlan
from ...outputs.rows.window import through_window
from ...outputs.schema.cell_names import cell_names
from ...outputs.schema.job import Columns, TileFacts
from ...running.run import ToolRun
from .split import Layout, chosen_margin

DEFAULT_ZOOM, MOST_ZOOM = 10, 30
FIELDS = "zoom", "tile_x", "tile_y"
_PIXELS = 256
_HALF_EQUATOR = math.pi * 6378137
_LAST_LATITUDE = math.degrees(math.atan(math.sinh(math.pi)))
# An extent that reaches into a tile by less than this fraction of it only touches it.
_TOUCH = 1e-6
# In degrees. A layer's stated extent is only a hint.
_NEAR_THE_LIMIT = 80
# As fractions of the world's width: how far beyond its edge a layer may run, and by how little it
# only seems to, through rounding.
_MOST_BEYOND, _HAIR = 1.0, 1e-12


class WebTiles(NamedTuple):
    """A block of XYZ tiles, from `left` and `top` up to `right` and `bottom`, perhaps across 180°.

    The world wraps, so the same columns come again in the copies of the world to the west and east.
    The grid has `before` more of them on the left, and `after` more on the right.
    """

    zoom: int
    left: int
    top: int
    right: int
    bottom: int
    before: int = 0
    after: int = 0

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
        return self.zoom, self._column(column) % 2**self.zoom, self.top + row

    def reaching(self, west: float, east: float, buffer: float) -> WebTiles:
        """Return the block with the columns that a layer meets in other copies of the world.

        `west` and `east` are the layer's sides, in widths of the world from 180° west.
        """
        count, width, margin = 2**self.zoom, self.right - self.left, buffer / _PIXELS
        if self._go_all_round(margin):
            return self
        # A border belongs to the column on its right, but for the world's edge with no buffer.
        west = max(west, -_MOST_BEYOND) - _HAIR if margin or west < -_HAIR else 0
        east = min(east, 1 + _MOST_BEYOND) + _HAIR if margin or east > 1 + _HAIR else 1

        def columns_up_to(column: int) -> int:
            worlds, rest = divmod(column - self.left, count)
            return worlds * width + min(rest, width)

        before = -columns_up_to(math.floor(west * count - margin))
        after = columns_up_to(math.ceil(east * count + margin)) - width
        return self._replace(before=max(before, 0), after=max(after, 0))

    def plan(self, buffer: float, in_metres: bool, wraps: bool) -> TilePlan:
        """Return the TilePlan, in metres or degrees so that the tiles' formulas give the borders.

        `wraps` says that the layer's x wraps round the world. Otherwise each place has just one x.
        """
        count, width, margin = 2**self.zoom, self.right - self.left, buffer / _PIXELS
        columns, half = self.before + width + self.after, _HALF_EQUATOR if in_metres else 180

        def across(index: int, side: int) -> float:
            """Return the x of a column's left side, for -1, or of its right side, for 1."""
            column = self._column(index) + (side > 0) + side * margin
            if not wraps:
                column = column if self.right > count else max(0, min(count, column))
            elif self._go_all_round(margin):
                column = (side > 0) * count + side * _MOST_BEYOND * count
            elif index == (columns - 1) * (side > 0) and column in (0, count):
                column += side * _HAIR * count
            return (2 * column / count - 1) * half

        def up(level: float) -> float:
            height = 1 + 2 * max(-count, min(0, level)) / count
            if in_metres:
                return height * _HALF_EQUATOR
            return math.degrees(math.atan(math.sinh(math.pi * height)))

        numbers = Window(self.left, -self.bottom, self.right, -self.top)

        def tiling(x: Scale, y: Scale) -> Tiling:
            axis = Axis(columns, partial(across, side=-1), partial(across, side=1), x)
            return Grid(numbers, (Fraction(1), Fraction(1)), margin, (x, lambda v: y(up(v))), axis)

        west, east = ((2 * column / count - 1) * half for column in (self.left, self.right))
        window = Window(west, up(-self.bottom), east, up(-self.top))
        crs = live_crs("EPSG:3857" if in_metres else "EPSG:4326")
        if not wraps:
            return TilePlan(Extent(window, crs, east - 360 if self.right > count else None), tiling)
        spacing = 2 * half * (count - 1 - 2 * margin) / count
        return TilePlan(Extent(window, crs), tiling, WorldCopies(width, columns - width, spacing))

    def _column(self, index: int) -> int:
        """Return the tile x of one of the grid's columns, counted on past the world's edges."""
        worlds, rest = divmod(index - self.before, self.right - self.left)
        return self.left + rest + worlds * 2**self.zoom

    def _go_all_round(self, margin: float) -> bool:
        """Return True if each tile meets its own copy round the world, as at zoom 0."""
        return 1 + 2 * margin >= 2**self.zoom


def web_layout(run: ToolRun, layer: InputLayer) -> Layout:
    zoom, buffer = run.arguments.count("ZOOM"), chosen_margin(run, "BUFFER")
    tiles, plan = _chosen(run, layer, DEFAULT_ZOOM if zoom is None else zoom, buffer)

    def label(key: Key) -> str:
        return "/".join(map(str, tiles.address(key)))

    columns = Columns(list(map(integer_field, FIELDS)), tiles.address)
    names = cell_names(
        run.arguments, layer.name, plan, label, columns.fields, lambda key: (0, tiles.address(key))
    )
    hint = tr("Choose a lower zoom level, or a smaller extent.")
    return Layout(plan, TileFacts(label, lambda _: columns, names), hint)


def _chosen(run: ToolRun, layer: InputLayer, zoom: int, buffer: float) -> tuple[WebTiles, TilePlan]:
    if not layer.crs.isValid():
        message = tr(
            "“{}” has no CRS, so its place among the tiles is not known. "
            "Give it one in its Layer Properties."
        )
        raise QgsProcessingException(message.format(layer.name))
    globe, degrees = live_crs("EPSG:4326"), Window(-180, -90, 180, 90)
    if run.inputs.extent:
        degrees = box_in(globe, run.extent(layer), run.arguments.context.transformContext()).window
    if degrees.ymin >= _LAST_LATITUDE or degrees.ymax <= -_LAST_LATITUDE:
        message = tr(
            "The extent {} lies beyond Web Mercator's latitudes, ±{:.4f}°. "
            "Choose one nearer the equator."
        )
        raise QgsProcessingException(message.format(run.extent(layer), _LAST_LATITUDE))
    if _reaches_past_the_tiles(run, layer, degrees):
        message = tr(
            "Part of “{}” lies beyond Web Mercator's latitudes, ±{:.4f}°, and is in no tile."
        )
        run.feedback.pushWarning(message.format(layer.name, _LAST_LATITUDE))

    tiles = WebTiles.meeting(zoom, degrees)
    in_metres = layer.crs.authid() == "EPSG:3857"
    wraps = in_metres or is_in_degrees(layer.crs)
    if wraps:
        tiles = tiles.reaching(*_sides(run, layer, in_metres), buffer)
    return tiles, tiles.plan(buffer, in_metres, wraps)


def _sides(run: ToolRun, layer: InputLayer, in_metres: bool) -> tuple[float, float]:
    """Return a layer's west and east sides, in widths of the world from 180° west."""
    half = _HALF_EQUATOR if in_metres else 180
    # The world itself is taken in too, in case the layer's stated extent is out of date.
    west, east = min(-half, layer.stated_extent.xmin), max(half, layer.stated_extent.xmax)
    if max(-west, east) > (1 + 2 * _MOST_BEYOND) * half:
        message = tr("What “{}” has more than 540° east or west is in no tile.")
        run.feedback.pushWarning(message.format(layer.name))
    context = run.arguments.context.transformContext()
    shift = 0 if in_metres else longitude_shift(layer.crs, layer.stated_extent, context)
    return ((west - shift) / half + 1) / 2, ((east + shift) / half + 1) / 2


def _reaches_past_the_tiles(run: ToolRun, layer: InputLayer, degrees: Window) -> bool:
    globe, context = live_crs("EPSG:4326"), run.arguments.context
    south, north = -90.0, 90.0
    if layer.stated_extent.size >= 0:  # That of an empty layer is inside out.
        with suppress(QgsProcessingException):
            stated = Extent(layer.stated_extent, layer.crs)
            south, north = box_in(globe, stated, context.transformContext()).window[1::2]
    last = _LAST_LATITUDE + 1e-9
    caps = []
    if south < -_NEAR_THE_LIMIT and degrees.ymin < -last:
        caps.append(degrees._replace(ymax=-last))
    if north > _NEAR_THE_LIMIT and degrees.ymax > last:
        caps.append(degrees._replace(ymin=last))
    for cap in caps:
        plan = TilePlan.single(Extent(cap, globe, cap.xmax - 360 if cap.xmax > 180 else None))
        options, unheard = ClipOptions(Clip(Methods())), QgsProcessingFeedback()
        try:
            setup = ClipSetup.planned(layer, plan, options, context.transformContext(), unheard)
        except OutOfReachError:
            continue
        if any(through_window(LayerClipper(setup, unheard))):
            return True
    return False
