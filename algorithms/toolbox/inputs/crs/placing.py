"""Works out where tiles, drawn in their own CRS, lie in a layer's CRS."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ....classic.window import Window
from ....geometry.placements.curved import CurvedPlacement
from ....geometry.placements.straight import Placement
from ....geometry.placements.world_copies import RepeatingPlacement
from ....geometry.tiles.sheets import Sheets
from ....geometry.tiles.tiling import Tiling
from ....qgis_geometry.overlay import QgisGeos
from ...common.live_crs import NoTransformError
from ...common.text import crs_name, tr
from ..layers.input_layer import InputLayer
from ..parameters.tile_plan import TilePlan
from .alignment import aligned_scales
from .footprint import footprint
from .longitudes import a_turn_away, longitude_scales, scales_round_the_world
from .projection import SLOPPY, Projection, SeamlessProjection


class OutOfReachError(QgsProcessingException):
    """No point of the extent has a place in the layer's CRS."""


def placed(
    plan: TilePlan,
    layer: InputLayer,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
) -> Placement:
    placement = _placed(plan, layer, context, feedback)
    if plan.world_copies and plan.world_copies.copies:
        return RepeatingPlacement(placement, plan.world_copies)
    return placement


def _placed(
    plan: TilePlan,
    layer: InputLayer,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
) -> Placement:
    extent = plan.extent
    if not (extent.crs.isValid() and layer.crs.isValid()) or extent.crs == layer.crs:
        xs = scales_round_the_world(extent, layer) if plan.goes_round else longitude_scales(extent)
        plain = Placement([plan.tiling(x, float) for x in xs])
        if extent.crs.isGeographic() and not (plan.world_copies or plan.goes_round):
            for warning in a_turn_away(extent, plain.reach, layer):
                feedback.pushWarning(warning)
        return plain

    tiling, layer_extent = plan.tiling(float, float), layer.stated_extent
    window, placement = tiling.window, None
    kind = SeamlessProjection if plan.world_copies else Projection
    message = tr(
        "The extent {} cannot be transformed to {}, the CRS of “{}”. Check that both CRSs are right"
    )
    out_of_reach = message.format(extent, crs_name(layer.crs), layer.name)
    try:
        projection = kind(layer.crs, layer_extent, extent.crs, window, context)
    except NoTransformError:
        raise OutOfReachError(out_of_reach) from None
    if not extent.is_off_the_globe:
        overshoots = extent.crs.isGeographic() and max(-window.ymin, window.ymax) > 90
        on_globe = plan.tiling(float, lambda y: max(-90.0, min(90.0, y))) if overshoots else tiling
        if scales := aligned_scales(projection, window):
            placement = Placement(_without_repeats([plan.tiling(x, y) for x, y in scales]))
        elif found := footprint(projection, on_globe.window, layer_extent):
            placement = CurvedPlacement(on_globe, found, QgisGeos())
    if placement is None:
        raise OutOfReachError(out_of_reach)
    world = None if plan.world_copies else projection.world
    if world and _overlooks(placement.covers, world, layer_extent):
        message = tr(
            "The longitudes of “{}” span more than 360°. With an extent in another CRS, what lies "
            "beyond ±180° may be left out."
        )
        feedback.pushWarning(message.format(layer.name))
    return placement


def _overlooks(covers: list[Window], world: Window, layer_extent: Window) -> bool:
    """Return whether part of the layer lies under the tiles, but 360° outside its world."""
    west, south, east, north = layer_extent
    beyond = (
        (world.xmin, south, east - 360 - SLOPPY, north),
        (west + 360 + SLOPPY, south, world.xmax, north),
    )
    return any(box[0] < box[2] and not cover.misses(box) for box in beyond for cover in covers)


def _without_repeats(copies: list[Tiling]) -> list[Tiling]:
    """Merge two copies of a single window that meet or overlap into one band round the world."""
    if len(copies) == 2 and all(isinstance(c, Sheets) and c.size == 1 for c in copies):
        east, west = (copy.window for copy in copies)
        if west.xmax >= east.xmin - 1e-12 * (east.xmax - east.xmin):
            return [Sheets([Window.around([east, west])])]
    return copies
