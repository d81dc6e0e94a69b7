"""A grid's cells: their fields, and the layer of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsRectangle,
    QgsWkbTypes,
)

from ....geometry.tiles.tiling import Key
from ...common.compat import integer_field, real_field
from ...reading.layers.layer_types import LayerType
from ...reading.tile_plan import TilePlan
from ...writing.layout.schema import Schema
from ..bases.run import Run
from .columns import Columns


def index_fields() -> list[QgsField]:
    return [integer_field("row_index"), integer_field("col_index")]


def with_sides(plan: TilePlan) -> Columns:
    grid, sides = plan.tiling(float, float), map(real_field, ("left", "top", "right", "bottom"))

    def values(key: Key) -> list[float]:
        left, bottom, right, top = grid.tile(key)
        return [*key, left, top, right, bottom]

    return Columns([*index_fields(), *sides], values)


def write(run: Run, plan: TilePlan, columns: Columns, keys: Iterable[Key]) -> str:
    """Write the given cells, in the grid's CRS, where they are rectangles."""
    grid = plan.tiling(float, float)
    polygons = LayerType.holding({QgsWkbTypes.Type.Polygon})
    schema = Schema(run.outputs.destination("GRID"), columns.fields, polygons, plan.extent.crs)

    def cells() -> Iterator[QgsFeature]:
        cell = QgsFeature(schema.fields)
        for key in sorted(keys):
            cell.setGeometry(QgsGeometry.fromRect(QgsRectangle(*grid.tile(key))))
            cell.setAttributes(list(columns.values(key)))
            yield cell

    sink = run.outputs.open(schema, "GRID")
    sink.write_all([cells()])
    return sink.uri
