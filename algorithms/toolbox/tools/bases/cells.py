"""The grid of Split by grid: its extent, its limit and its layer of cells."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsUnitTypes,
    QgsWkbTypes,
)

from ....classic.pacing import paced
from ....classic.window import Window
from ....geometry.tiles.grid import MAX_CELLS, Grid, with_room_for_a_cell
from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper
from ...common.compat import integer_field
from ...common.text import tr
from ...reading.extent import Extent
from ...reading.layers.layer_bounds import measured_bounds
from ...reading.layers.sources import Source
from ...reading.tile_plan import TilePlan
from ...writing.schema import Schema
from .run import Run


def fields() -> list[QgsField]:
    return [integer_field("row_index"), integer_field("col_index")]


def layer_extent(source: Source, spacing: tuple[float, float]) -> Extent:
    box = measured_bounds(source) or Window(0, 0, 0, 0)
    return Extent(with_room_for_a_cell(box, spacing), source.crs)


def plan(
    extent: Extent, spacing: tuple[float, float], overlap: float, feedback: QgsProcessingFeedback
) -> TilePlan:
    try:
        grid = Grid(extent.window, spacing, overlap)
    except ValueError:
        message = tr("The spacing is finer than these coordinates can express. {}")
        raise QgsProcessingException(message.format(_units_hint(extent))) from None
    if extent.crs.isGeographic() and min(spacing) > 360:
        feedback.pushWarning(
            tr("One cell is larger than the world. {}").format(_units_hint(extent))
        )
    return TilePlan(
        extent,
        lambda x, y: grid if x is y is float else Grid(extent.window, spacing, overlap, (x, y)),
    )


def check_count(clipper: LayerClipper, extent: Extent) -> None:
    """Refuse a job whose features' boxes span too many cells, before anything is written."""
    placement = clipper.placement
    first = placement.tilings[0]
    whole = first.block(first.window)
    if whole is None or whole.size <= MAX_CELLS:
        return
    spanned = 0
    for box in clipper.source.boxes(placement.reach):
        spanned += placement.tiles_met(box)
        if spanned > MAX_CELLS:
            message = tr("The features span more than the limit of {:,} cells. {}")
            raise QgsProcessingException(message.format(MAX_CELLS, _units_hint(extent)))


def write(run: Run, grid_plan: TilePlan, keys: set[Key]) -> str:
    """Write the given cells, in the extent's CRS, where they are rectangles."""
    grid = grid_plan.tiling(float, float)
    schema = Schema(run.outputs.destination("GRID"), fields(), grid_plan.extent.crs)

    def cells() -> Iterator[list[QgsFeature]]:
        for key in paced(sorted(keys)):
            cell = QgsFeature(schema.fields)
            cell.setGeometry(QgsGeometry.fromRect(QgsRectangle(*grid.tile(key))))
            cell.setAttributes(list(key))
            yield [cell]

    sink = run.outputs.open("GRID", schema, QgsWkbTypes.Type.Polygon)
    sink.write_all(cells())
    return sink.uri


def _units_hint(extent: Extent) -> str:
    return tr(
        "The spacing is in the units of the extent's CRS ({}). The usual cause is a mix-up, such "
        "as metres typed for a layer in degrees, or degrees for a layer in metres."
    ).format(QgsUnitTypes.toString(extent.crs.mapUnits()))
