"""The targets of a summary: the sums go on a grid's cells, or on the user's own sheets."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsWkbTypes

from ....geometry.tiles.sheets import sheet_number
from ....geometry.tiles.tiling import Key
from ...clipping.geometry_types import conformer
from ...clipping.progress import Progress
from ...common.text import tr
from ...inputs.layers.input_layer import InputLayer
from ...inputs.layers.layer_types import is_faceted
from ...inputs.parameters.sheet_index import NO_SHEET, SheetIndex
from ...inputs.parameters.tile_plan import TilePlan
from ..rows.sums import Sums
from ..schema.destinations import Destination
from ..schema.job import Columns, LayerJob, TileFacts
from ..schema.one_type import check_type, with_one_type
from ..schema.schema import Schema, copy_schema
from ..styling.graduated import Legend
from ..writers.opener import OutputOpener
from .cells import CellsTarget
from .target import OutputTarget, RowsToWrite, Values

Rows = list[tuple[Key, list[Any]]]


class SumsTarget(OutputTarget):
    """Adds up the pieces and writes each tile's sums to OUTPUT. Use no other target with it."""

    adds_up = True
    # How to colour the result, once it is written.
    legend: Legend

    def __init__(self, opener: OutputOpener, sums: Sums) -> None:
        self._opener, self._sums = opener, sums
        # Where the summary's fields start among the output's, once that is planned.
        self._first_added = 0

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        ((schema, clipped),), sums = contents, self._sums
        sums.add(clipped, self._opener.feedback)
        rows, main = list(sums.rows()), sums.summary.main_figure
        uri, has_empty = self._write_rows(schema, clipped.job, rows, progress)
        figures = [row[main] for _, row in rows] + [0] * has_empty
        name = schema.fields[self._first_added + main].name()
        self.legend = Legend.of(name, figures, schema.written_fields.names())
        self._opener.note_result(uri, clipped.job.layer, [], {})
        return {"OUTPUT": uri}

    def _write_rows(
        self, schema: Schema, job: LayerJob, rows: Rows, progress: Progress
    ) -> tuple[str, bool]:
        """Write the output. Return its URI, and whether it also has tiles that got nothing."""
        raise NotImplementedError


class CellSumsTarget(SumsTarget):
    """Writes the cells that got something, and those in `always` even if they are empty."""

    def __init__(
        self, opener: OutputOpener, sums: Sums, grid: TilePlan, columns: Columns, always: list[Key]
    ) -> None:
        super().__init__(opener, sums)
        self._first_added, self._always = len(columns.fields), always
        added = sums.summary.fields([f.name() for f in columns.fields], opener.for_rows("OUTPUT"))
        columns = columns._replace(fields=[*columns.fields, *added])
        self._cells = CellsTarget(opener, "OUTPUT", grid, columns)

    def plan(self, job: LayerJob) -> Schema:
        return self._cells.plan(job)

    def _write_rows(
        self, schema: Schema, job: LayerJob, rows: Rows, progress: Progress
    ) -> tuple[str, bool]:
        used, nothing = {key for key, _ in rows}, self._sums.empty_row()
        empty = [(key, nothing) for key in self._always if key not in used]
        rows = list(heapq.merge(rows, empty, key=itemgetter(0)))
        if job.tiles and job.tiles.names:
            for key, _ in rows:  # The user's expression may fail, and no file is touched yet.
                job.tiles.names.of(key)
        return self._cells.write_cells(schema, rows), bool(empty)


class SheetSumsTarget(SumsTarget):
    """Copies all the sheets in their order, and adds their sums. A skipped sheet gets NULL."""

    writes_long = True

    def __init__(
        self, opener: OutputOpener, sums: Sums, sheets: InputLayer, index: SheetIndex
    ) -> None:
        super().__init__(opener, sums)
        self._sheets, self._index = sheets, index

    def plan(self, job: LayerJob) -> Schema:
        sheets, destination = self._sheets, self._opener.for_rows("OUTPUT")
        self._opener.protect_crs(destination, sheets.crs)
        summary = self._sums.summary
        added = summary.fields(sheets.fields.names(), destination)
        self._warn_of_other_names(summary.fields([], Destination("", "memory")), added)
        copy = LayerJob(sheets, None, TileFacts(str, lambda _: Columns(added), None))
        schema = copy_schema(destination, copy, repeats=summary.group is not None)
        self._first_added = schema.rows.first_added
        # Nothing is cut, so a plain polygon need not become a multipolygon.
        if not (sheets.layer_type.is_mixed or is_faceted(sheets.layer_type.wkb_type)):
            check_type(schema := schema._replace(layer_type=sheets.layer_type))
        return with_one_type(schema, {sheets.layer_type.wkb_type})

    def _warn_of_other_names(self, wanted: list[QgsField], given: list[QgsField]) -> None:
        pairs = ((old.name(), new.name()) for old, new in zip(wanted, given))
        if renamed := [tr("“{}” is “{}”").format(*pair) for pair in pairs if pair[0] != pair[1]]:
            message = tr(
                "Some new fields have other names, because the sheets have such a field already or "
                "the format needs a shorter name: {}."
            )
            self._opener.feedback.pushWarning(message.format(", ".join(renamed)))

    def _write_rows(
        self, schema: Schema, job: LayerJob, rows: Rows, progress: Progress
    ) -> tuple[str, bool]:
        of_sheet: dict[int, list[list[Any]]] = {}
        for key, row in rows:
            of_sheet.setdefault(sheet_number(key), []).append(row)
        has_empty = len(of_sheet) < len(self._index.ids)
        of_sheet[NO_SHEET] = [[]]
        writer = self._opener.open(schema, "OUTPUT")
        writer.write_all(self._with_sums(writer.schema, of_sheet, progress))
        return writer.uri, has_empty

    def _with_sums(
        self, schema: Schema, of_sheet: dict[int, list[list[Any]]], progress: Progress
    ) -> Iterator[list[QgsFeature]]:
        """Read the sheets again, and yield them in chunks with their figures filled in."""
        wkb_type, nothing, done = schema.layer_type.wkb_type, [self._sums.empty_row()], 0
        conformed = conformer(self._sheets.layer_type.wkb_type, wkb_type)
        for features, geometries, _ in self._sheets.chunks():
            ids = np.fromiter(map(QgsFeature.id, features), np.int64, len(features))
            numbers, filled = self._index.numbers(ids, done).tolist(), []
            if QgsWkbTypes.isMultiType(wkb_type):
                for feature, geometry in zip(features, geometries):
                    feature.setGeometry(conformed(geometry))
            for feature, number in zip(schema.rows.adapted(features), numbers):
                for group, row in enumerate(of_sheet.get(number, nothing)):
                    filled.append(QgsFeature(feature) if group else feature)
                    for index, value in enumerate(row, self._first_added):
                        filled[-1].setAttribute(index, value)
            yield filled
            done += len(features)
            progress.show(done / self._index.feature_count)
        self._index.check_is_current(done)
