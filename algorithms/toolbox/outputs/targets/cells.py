"""Targets that write a grid's cells: those that got a piece, or each cell's sums."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from qgis.core import QgsFeature, QgsField, QgsGeometry, QgsRectangle, QgsWkbTypes

from ....geometry.tiles.tiling import Key
from ...clipping.progress import Progress
from ...inputs.parameters.tile_plan import TilePlan
from ..rows.sums import Sums
from ..schema.job import Columns, LayerJob
from ..schema.one_type import check_type
from ..schema.schema import Schema, new_schema
from ..styling.graduated import Legend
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
        schema = new_schema(destination, self._fields(), QgsWkbTypes.Type.Polygon, crs)
        check_type(schema)
        return schema

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        keys = sorted({key for _, clipped in contents for key in clipped.tiles})
        return self._write(contents[0].schema, ((key, []) for key in keys))

    def _fields(self) -> list[QgsField]:
        return list(self._columns.fields)

    def _write(self, schema: Schema, rows: Iterable[tuple[Key, list[Any]]]) -> Values:
        grid = self._grid.tiling(float, float)

        def cells() -> Iterator[QgsFeature]:
            cell = QgsFeature(schema.fields)
            for key, more in rows:
                cell.setGeometry(QgsGeometry.fromRect(QgsRectangle(*grid.tile(key))))
                cell.setAttributes([*self._columns.values(key), *more])
                yield cell

        writer = self._opener.open(schema, self._name)
        writer.write_all([cells()])
        return {self._name: writer.uri}


class SumsTarget(CellsTarget):
    """Writes each cell's sums, and the cells in `always` even if empty. Use no other target."""

    lists_tiles = False
    # How to colour the result, once it is written.
    legend: Legend

    def __init__(
        self, opener: OutputOpener, grid: TilePlan, columns: Columns, sums: Sums, always: list[Key]
    ) -> None:
        super().__init__(opener, "OUTPUT", grid, columns)
        self._sums, self._always = sums, always

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        ((schema, clipped),), sums = contents, self._sums
        sums.add(clipped, self._opener.feedback)
        rows = list(sums.rows())
        used, nothing = {key for key, _ in rows}, sums.empty_row()
        empty = [(key, nothing) for key in self._always if key not in used]
        rows = list(heapq.merge(rows, empty, key=itemgetter(0)))
        if (tiles := clipped.job.tiles) and tiles.names:
            for key, _ in rows:  # The user's expression may fail, and no file is touched yet.
                tiles.names.of(key)

        results, main = self._write(schema, rows), sums.summary.main_figure
        name = schema.fields[len(self._columns.fields) + main].name()
        figures = [row[main] for _, row in rows]
        self.legend = Legend.of(name, figures, schema.written_fields.names())
        self._opener.note_result(results[self._name], clipped.job.layer, [], {})
        return results

    def _fields(self) -> list[QgsField]:
        own, destination = super()._fields(), self._opener.for_rows(self._name)
        return [*own, *self._sums.summary.fields([field.name() for field in own], destination)]
