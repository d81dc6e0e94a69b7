"""Lays out a grid from the user's extent, CRS, spacing or counts, and alignment."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import product
from typing import cast

from qgis.core import QgsField, QgsProcessingException, QgsUnitTypes

from ....classic.window import Window, X, Y
from ....geometry.tiles.decimals import as_typed, decimal_sum
from ....geometry.tiles.grid import Grid, Spacing, aligned, with_room_for_a_cell
from ....geometry.tiles.tiling import Key
from ...common.compat import integer_field, real_field
from ...common.text import crs_name, tr
from ...inputs.crs.bounds import box_in, features_box_in
from ...inputs.crs.ellipsoid import worst_scales
from ...inputs.layers.input_layer import InputLayer
from ...inputs.layers.layer_bounds import measured_bounds
from ...inputs.parameters.arguments import Arguments
from ...inputs.parameters.extent import Extent
from ...inputs.parameters.tile_plan import TilePlan
from ...outputs.schema.cell_names import cell_names
from ...outputs.schema.job import Columns, TileFacts
from ...running.run import ToolRun
from .split import Layout, chosen_margin

# Scripts and models get the first. A dialog starts with the second, which for a height means
# squares, and for a width is refused.
DEFAULT_SPACING, NOT_TYPED = 1.0, 0.0
MOST_KEPT_EMPTY = 1_000_000
# As a fraction, how far a length in the grid may be from that on the ground without a warning.
_TRUE_ENOUGH = 0.03

_NAMES = {X: ("HSPACING", "COLUMNS"), Y: ("VSPACING", "ROWS")}


def grid_layout(run: ToolRun, layer: InputLayer) -> Layout:
    plan = _plan(run, layer, chosen_margin(run, "OVERLAP"))
    sides, indices = with_sides(plan), Columns(_index_fields(), lambda key: key)
    names = cell_names(
        run.arguments, layer.name, plan, _label, sides.fields, lambda key: (0, sides.values(key))
    )
    return Layout(plan, TileFacts(_label, lambda _: indices, names), units_hint(plan.extent))


def with_sides(plan: TilePlan) -> Columns:
    """Return the fields that describe a cell: its row, its column and its four sides."""
    grid, sides = plan.tiling(float, float), map(real_field, ("left", "top", "right", "bottom"))

    def values(key: Key) -> list[float]:
        left, bottom, right, top = grid.tile(key)
        return [*key, left, top, right, bottom]

    return Columns([*_index_fields(), *sides], values)


def every_cell(layout: Layout, arguments: Arguments) -> list[Key]:
    """Return the keys of all the cells, for KEEP_EMPTY. Too many are an error."""
    grid = cast(Grid, layout.plan.tiling(float, float))
    if grid.size > MOST_KEPT_EMPTY:
        message = tr("The grid has {:,} cells, and {} allows only {:,}. Untick it, or else: {}")
        label = arguments.label("KEEP_EMPTY")
        raise QgsProcessingException(message.format(grid.size, label, MOST_KEPT_EMPTY, layout.hint))
    return list(product(range(grid.y.count), range(grid.x.count)))


def _index_fields() -> list[QgsField]:
    return [integer_field("row_index"), integer_field("col_index")]


def _label(key: Key) -> str:
    return "{}_{}".format(*key)


def _plan(run: ToolRun, layer: InputLayer, overlap: float) -> TilePlan:
    """Lay the grid out, and say in the log what it is."""
    check_spacings(run.arguments)
    warnings: list[str] = []
    extent = _extent(run, layer, warnings)
    width = _step(run, extent.window, X)
    spacing: Spacing = width, width if _is_blank(run.arguments, Y) else _step(run, extent.window, Y)
    if not run.arguments.flag("ALIGN"):
        window = with_room_for_a_cell(extent.window, spacing)
    elif run.arguments.text("CELL_NAME").strip() and not run.inputs.extent:
        window = aligned(_past_its_own_edge(extent), spacing)
    else:
        window = aligned(extent.window, spacing)
    if window.xmax != extent.window.xmax and extent.east is not None:
        extent = extent._replace(east=decimal_sum(window.xmax, -360))
    extent = extent._replace(window=window)
    try:
        grid = Grid(window, spacing, overlap)
    except ValueError:
        message = tr("The spacing is finer than these coordinates can express. {}")
        raise QgsProcessingException(message.format(units_hint(extent))) from None

    message = tr(
        "Cells of {:.12g} × {:.12g} {} in {}: {:,} column(s) × {:,} row(s) = {:,} cell(s)."
    )
    counts = grid.x.count, grid.y.count, grid.size
    run.feedback.pushInfo(
        message.format(*map(float, spacing), _unit(extent), crs_name(extent.crs), *counts)
    )
    if extent.crs.isGeographic() and min(spacing) > 360:
        warnings.append(tr("One cell is larger than the world. {}").format(units_hint(extent)))
    warnings += _of_distortion(extent)
    warnings += _of_forgotten_spacing(run.arguments, extent)
    for warning in warnings:
        run.feedback.pushWarning(warning)
    return TilePlan(
        extent, lambda x, y: grid if x is y is float else Grid(window, spacing, overlap, (x, y))
    )


def _of_distortion(extent: Extent) -> list[str]:
    """Return a warning if the grid's lengths are not those on the ground, as in Web Mercator."""
    across, up = worst_scales(extent.crs, extent.window)
    if max(abs(across - 1), abs(up - 1)) <= _TRUE_ENOUGH:
        return []
    message = tr(
        "The grid is in {}, whose {} are not those on the ground here. On the ground, some of its "
        "cells have {:.0%} of their width and {:.0%} of their height. For true sizes, choose a CRS "
        "that is made for the region as “Grid's CRS” (CRS). If only the cells' areas matter, any "
        "equal-area CRS will do."
    )
    return [message.format(crs_name(extent.crs), _unit(extent), across, up)]


def _of_forgotten_spacing(arguments: Arguments, extent: Extent) -> list[str]:
    """Return a warning if a script gives only one spacing, since the other does not follow it."""
    given = [names for names in _NAMES.values() if any(map(arguments.is_given, names))]
    if len(given) != 1 or _is_blank(arguments, Y):
        return []
    ((spacing, count),), ((missing, _),) = given, {*_NAMES.values()} - {*given}
    if not arguments.is_given(count) and arguments.number(spacing) == DEFAULT_SPACING:
        return []
    message = tr("{} was not given, so it is {:g} in {}. For squares, give 0 for VSPACING.")
    return [message.format(arguments.label(missing), DEFAULT_SPACING, _unit(extent))]


def check_spacings(arguments: Arguments) -> None:
    if _is_blank(arguments, X):
        message = tr(
            "Type a number greater than zero in {}. It is a cell's width in the units of the "
            "grid's CRS, such as 1000 in metres or 0.5 in degrees."
        )
        raise QgsProcessingException(message.format(arguments.label("HSPACING")))


def _is_blank(arguments: Arguments, axis: int) -> bool:
    spacing, count = _NAMES[axis]
    return arguments.number(spacing) == NOT_TYPED and arguments.count(count) is None


def units_hint(extent: Extent) -> str:
    return tr(
        "Check the spacing, which is in the units of the grid's CRS ({}). The usual cause is a "
        "mix-up, such as metres typed for a layer in degrees, or degrees for a layer in metres."
    ).format(_unit(extent))


def _past_its_own_edge(extent: Extent) -> Window:
    """Return a layer's extent, widened by one float step to the right and downwards.

    A point on a border must get the same cell, and name, though it is its layer's outermost.
    """
    window, is_globe = extent.window, extent.crs.isGeographic()
    if not (is_globe and window.xmax in (180, 360)):
        window = window._replace(xmax=math.nextafter(window.xmax, math.inf))
    if not (is_globe and window.ymin == -90):
        window = window._replace(ymin=math.nextafter(window.ymin, -math.inf))
    return window


def _unit(extent: Extent) -> str:
    is_known = extent.crs.isValid()
    return QgsUnitTypes.toString(extent.crs.mapUnits()) if is_known else tr("map units")


def _extent(run: ToolRun, layer: InputLayer, warnings: list[str]) -> Extent:
    crs, context = run.inputs.crs, run.arguments.context.transformContext()
    if run.inputs.extent:
        extent = run.extent(layer, crs)
        return box_in(crs, extent, context) if crs else extent
    nowhere = Window(0, 0, 0, 0)
    if not (crs and layer.crs.isValid()) or crs == layer.crs:
        return Extent(measured_bounds(layer) or nowhere, crs or layer.crs)
    box = features_box_in(crs, layer, context)
    if box.has_lost:
        message = tr("Part of “{}” has no place in {}, and is in no cell.")
        warnings.append(message.format(layer.name, crs_name(crs)))
    return box.extent or Extent(nowhere, crs)


def _step(run: ToolRun, window: Window, axis: int) -> float | Fraction:
    """Return the spacing along one axis.

    A dialog always sends a spacing, so its default does not contradict a count.
    """
    arguments, (spacing_name, count_name) = run.arguments, _NAMES[axis]
    spacing, count = arguments.number(spacing_name), arguments.count(count_name)
    if count is None:
        return arguments.distance(spacing_name)
    step = (as_typed(window[axis + 2]) - as_typed(window[axis])) / count
    if arguments.flag("ALIGN"):
        other = "ALIGN"
        message = tr("{} divides the extent as it is, while {} would grow it. Clear one of them.")
    elif spacing not in (DEFAULT_SPACING, NOT_TYPED) and not math.isclose(spacing, step):
        other, message = spacing_name, tr("{} and {} contradict each other. Clear one of them.")
    elif not step:
        other = "EXTENT"
        message = tr("{} cannot divide a layer with no width or no height. Fill in {}.")
    else:
        return step
    raise QgsProcessingException(message.format(*map(arguments.label, (count_name, other))))
