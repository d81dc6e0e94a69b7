"""The target that writes a grid's cells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsWkbTypes

from ....geometry.tiles.tiling import Key
from ...clipping.progress import Progress
from ...inputs.parameters.tile_plan import TilePlan
from ..schema.job import Columns, LayerJob
from ..schema.one_type import check_type
from ..schema.schema import Schema, new_schema
from ..writers.opener import OutputOpener
from .target import OutputTarget, RowsToWrite, Values


class CellsTarget(OutputTarget):
    """Writes the cells that got a piece, in the grid's CRS, where they are rectangles."""

    lists_tiles = True

    def __init__(self, opener: OutputOpener, name: str, grid: TilePlan, columns: Columns) -> None:
        self._opener, self._name, self._grid, self._columns = opener, name, grid, columns

    def plan(self, job: LayerJob) -> Schema:
        destination, crs = self._opener.for_rows(self._name), self._grid.extent.crs
        self._opener.protect_crs(destination, crs)
        schema = new_schema(destination, self._columns.fields, QgsWkbTypes.Type.Polygon, crs)
        check_type(schema)
        return schema

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        keys = sorted({key for _, clipped in contents for key in clipped.tiles})
        return {self._name: self.write_cells(contents[0].schema, ((key, []) for key in keys))}

    def write_cells(self, schema: Schema, rows: Iterable[tuple[Key, list[Any]]]) -> str:
        """Write a cell for each key, with its columns' values and then more. Return the URI."""
        grid = self._grid.tiling(float, float)

        def cells() -> Iterator[QgsFeature]:
            cell = QgsFeature(schema.fields)
            for key, more in rows:
                cell.setGeometry(QgsGeometry.fromRect(QgsRectangle(*grid.tile(key))))
                cell.setAttributes([*self._columns.values(key), *more])
                yield cell

        writer = self._opener.open(schema, self._name)
        writer.write_all([cells()])
        return writer.uri
