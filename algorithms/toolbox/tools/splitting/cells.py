"""A grid's limit, and its layer of cells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsRectangle,
    QgsWkbTypes,
)

from ....geometry.shapes.boxes import Boxes
from ....geometry.tiles.grid import MAX_CELLS
from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper
from ...common.compat import integer_field, real_field
from ...common.text import tr
from ...reading.layers.chunks import MOST_FEATURES
from ...reading.layers.layer_types import LayerType
from ...reading.tile_plan import TilePlan
from ...writing.layout.schema import Schema
from ..bases.run import Run


def fields() -> list[QgsField]:
    return [integer_field("row_index"), integer_field("col_index")]


def check_count(clipper: LayerClipper, hint: str) -> None:
    """Refuse a job whose features' boxes span too many cells, before anything is written."""
    placement = clipper.placement
    if placement.tilings[0].size <= MAX_CELLS:
        return
    spanned, boxes = 0.0, clipper.source.boxes(clipper.reach)
    while some := list(islice(boxes, MOST_FEATURES)):
        spanned += placement.tiles_met(Boxes.of_windows(some))
        if spanned > MAX_CELLS:
            message = tr("The features span more than the limit of {:,} cells. {}")
            raise QgsProcessingException(message.format(MAX_CELLS, hint))


def write(run: Run, plan: TilePlan, keys: Iterable[Key]) -> str:
    """Write the given cells, in the grid's CRS, where they are rectangles."""
    grid, sides = plan.tiling(float, float), map(real_field, ("left", "top", "right", "bottom"))
    polygons = LayerType.holding({QgsWkbTypes.Type.Polygon})
    schema = Schema(run.outputs.destination("GRID"), [*fields(), *sides], polygons, plan.extent.crs)

    def cells() -> Iterator[QgsFeature]:
        cell = QgsFeature(schema.fields)
        for key in sorted(keys):
            left, bottom, right, top = grid.tile(key)
            cell.setGeometry(QgsGeometry.fromRect(QgsRectangle(left, bottom, right, top)))
            cell.setAttributes([*key, left, top, right, bottom])
            yield cell

    sink = run.outputs.open(schema, "GRID")
    sink.write_all([cells()])
    return sink.uri
