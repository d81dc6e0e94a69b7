"""Layers of a grid's cells: those that got something, or the sums of what they got."""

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
from ..schema.job import Columns, Job
from ..schema.one_type import check_type
from ..schema.schema import Schema, new_schema
from ..styling.graduated import Legend
from ..writers.opener import Outputs
from .target import Delivery, Target, Values


class CellsTarget(Target):
    """The cells are in the grid's CRS, where they are rectangles."""

    lists_tiles = True

    def __init__(self, outputs: Outputs, name: str, grid: TilePlan, columns: Columns) -> None:
        self._outputs, self._name, self._grid, self._columns = outputs, name, grid, columns

    def plan(self, job: Job) -> Schema:
        destination, crs = self._outputs.for_rows(self._name), self._grid.extent.crs
        self._outputs.protect_crs(destination, crs)
        schema = new_schema(destination, self._fields(), QgsWkbTypes.Type.Polygon, crs)
        check_type(schema)
        return schema

    def write(self, deliveries: Sequence[Delivery], progress: Progress) -> Values:
        keys = sorted({key for _, pieces in deliveries for key in pieces.tiles})
        return self._write(deliveries[0].schema, ((key, []) for key in keys))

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

        sink = self._outputs.open(schema, self._name)
        sink.write_all([cells()])
        return {self._name: sink.uri}


class SumsTarget(CellsTarget):
    """It must be a job's only target. The cells of `always` are written even if empty."""

    lists_tiles = False
    # How to colour the result, once it is written.
    legend: Legend

    def __init__(
        self, outputs: Outputs, grid: TilePlan, columns: Columns, sums: Sums, always: list[Key]
    ) -> None:
        super().__init__(outputs, "OUTPUT", grid, columns)
        self._sums, self._always = sums, always

    def write(self, deliveries: Sequence[Delivery], progress: Progress) -> Values:
        ((schema, pieces),), sums = deliveries, self._sums
        sums.add(pieces, self._outputs.feedback)
        rows = list(sums.rows())
        used, nothing = {key for key, _ in rows}, sums.empty_row()
        empty = [(key, nothing) for key in self._always if key not in used]
        rows = list(heapq.merge(rows, empty, key=itemgetter(0)))
        if (tiles := pieces.job.tiles) and tiles.names:
            for key, _ in rows:  # The user's expression may fail, and no file is touched yet.
                tiles.names.of(key)

        results, main = self._write(schema, rows), sums.summary.main_figure
        name = schema.fields[len(self._columns.fields) + main].name()
        figures = [row[main] for _, row in rows]
        self.legend = Legend.of(name, figures, schema.written_fields.names())
        self._outputs.note_result(results[self._name], pieces.job.layer, [], {})
        return results

    def _fields(self) -> list[QgsField]:
        own, destination = super()._fields(), self._outputs.for_rows(self._name)
        return [*own, *self._sums.summary.fields([field.name() for field in own], destination)]
