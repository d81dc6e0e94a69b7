"""Lays out tiles from a layer of map sheets, with their names and attributes."""

from __future__ import annotations

from itertools import product
from typing import Callable

from ....geometry.tiles.sheets import sheet_number
from ....geometry.tiles.tiling import Key
from ...common.text import tr
from ...inputs.layers.input_layer import InputLayer
from ...inputs.parameters.sheet_index import SheetIndex
from ...inputs.parameters.tile_plan import TilePlan
from ...outputs.schema.cell_names import cell_names
from ...outputs.schema.destinations import Destination
from ...outputs.schema.file_names import file_names
from ...outputs.schema.fitting import as_json, fitted_fields
from ...outputs.schema.job import Columns, TileFacts
from ...running.run import ToolRun
from .split import Layout, chosen_margin

HINT = tr("Use fewer or larger sheets.")


def sheets_layout(run: ToolRun, layer: InputLayer) -> Layout:
    """Lay out the sheets for one layer, whose pieces get their sheet's fields."""
    sheets, arguments = run.inputs.layer("SHEETS"), run.arguments
    index = SheetIndex(sheets, chosen_margin(run, "OVERLAP"), run.feedback)

    def columns(destination: Destination) -> Columns:
        fitted, rows = fitted_fields(sheets, destination), list(map(list, index.attributes))
        for row, column in product(rows, fitted.as_text):
            row[column] = as_json(row[column])
        return Columns(fitted.fields, lambda key: rows[sheet_number(key)])

    tiles = _facts(run, index, layer, arguments.text("NAME_FIELD"))._replace(own_columns=columns)
    return Layout(index.plan(layer.crs), tiles, HINT)


def sheets_for_layers(run: ToolRun) -> tuple[Callable[[InputLayer], TilePlan], TileFacts]:
    """Lay out the sheets for any number of layers, whose pieces get no added field."""
    sheets = run.inputs.layer("SHEETS")
    index = SheetIndex(sheets, chosen_margin(run, "OVERLAP"), run.feedback)
    return lambda layer: index.plan(layer.crs), _facts(run, index, sheets, "")


def _facts(run: ToolRun, index: SheetIndex, layer: InputLayer, name_field: str) -> TileFacts:
    titles, fields = index.titles(name_field), list(run.inputs.layer("SHEETS").fields)
    # Without a folder, any will do that tell the sheets apart.
    labels = file_names(titles, index.ids) if run.arguments.is_given("FOLDER") else index.ids

    def label(key: Key) -> str:
        return str(labels[sheet_number(key)])

    def feature(key: Key) -> tuple[int, list[object]]:
        return index.ids[sheet_number(key)], index.attributes[sheet_number(key)]

    names = cell_names(run.arguments, layer.name, index.plan(layer.crs), label, fields, feature)
    return TileFacts(label, None, names, lambda key: titles[sheet_number(key)])
