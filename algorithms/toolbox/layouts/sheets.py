"""The tiles of a layer of map sheets, with their names and attributes."""

from __future__ import annotations

from itertools import product

from ...geometry.tiles.sheets import sheet_number
from ...geometry.tiles.tiling import Key
from ..common.text import tr
from ..plan.cell_names import cell_names
from ..plan.destinations import Destination
from ..plan.file_names import file_names
from ..plan.fitting import as_json, fitted_fields
from ..plan.job import Columns, TileFacts
from ..reading.layers.input_layer import InputLayer
from ..reading.sheet_index import SheetIndex
from ..running.run import Run
from .split import Layout, chosen_margin


def sheets_layout(run: Run, layer: InputLayer) -> Layout:
    sheets, arguments = run.inputs.layer("SHEETS"), run.arguments
    index = SheetIndex(sheets, chosen_margin(run, "OVERLAP"), run.feedback)
    titles, plan = index.titles(arguments.text("NAME_FIELD")), index.plan(layer.crs)
    # Without a folder, any will do that tell the sheets apart.
    labels = file_names(titles, index.ids) if arguments.is_given("FOLDER") else index.ids

    def label(key: Key) -> str:
        return str(labels[sheet_number(key)])

    def columns(destination: Destination) -> Columns:
        fitted, rows = fitted_fields(sheets, destination), list(map(list, index.attributes))
        for row, column in product(rows, fitted.as_text):
            row[column] = as_json(row[column])
        return Columns(fitted.fields, lambda key: rows[sheet_number(key)])

    def feature(key: Key) -> tuple[int, list[object]]:
        return index.ids[sheet_number(key)], index.attributes[sheet_number(key)]

    names = cell_names(arguments, layer.name, plan, label, list(sheets.fields), feature)
    tiles = TileFacts(label, columns, names, lambda key: titles[sheet_number(key)])
    return Layout(plan, tiles, tr("Use fewer or larger sheets."))
