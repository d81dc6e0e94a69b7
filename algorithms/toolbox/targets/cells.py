"""The layer of a grid's cells that got something."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsWkbTypes

from ..clipping.progress import Progress
from ..plan.job import Columns, Job
from ..plan.one_type import check_type
from ..plan.schema import Schema, new_schema
from ..reading.tile_plan import TilePlan
from ..writing.outputs import Outputs
from .target import Delivery, Target, Values


class CellsTarget(Target):
    """The cells are in the grid's CRS, where they are rectangles."""

    lists_tiles = True

    def __init__(self, outputs: Outputs, name: str, grid: TilePlan, columns: Columns) -> None:
        self._outputs, self._name, self._grid, self._columns = outputs, name, grid, columns

    def plan(self, job: Job) -> Schema:
        destination, polygons = self._outputs.destination(self._name), QgsWkbTypes.Type.Polygon
        schema = new_schema(destination, self._columns.fields, polygons, self._grid.extent.crs)
        check_type(schema)
        return schema

    def write(self, deliveries: Sequence[Delivery], progress: Progress) -> Values:
        schema, grid = deliveries[0].schema, self._grid.tiling(float, float)

        def cells() -> Iterator[QgsFeature]:
            cell = QgsFeature(schema.fields)
            for key in sorted({key for _, pieces in deliveries for key in pieces.tiles}):
                cell.setGeometry(QgsGeometry.fromRect(QgsRectangle(*grid.tile(key))))
                cell.setAttributes(list(self._columns.values(key)))
                yield cell

        sink = self._outputs.open(schema, self._name)
        sink.write_all([cells()])
        return {self._name: sink.uri}
