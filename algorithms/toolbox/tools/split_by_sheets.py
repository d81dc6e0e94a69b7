from __future__ import annotations

from itertools import product

from qgis.core import (
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...geometry.tiles.sheets import sheet_number
from ...geometry.tiles.tiling import Key
from ..common import compat
from ..common.text import tr
from ..reading.sheet_index import SheetIndex
from ..writing.file_names import file_names, list_renamed
from ..writing.layout.destinations import Destination
from ..writing.layout.nested_values import as_json, fitted_fields
from .bases import parameters
from .bases.run import Run
from .bases.tool import Values
from .splitting import split_tool
from .splitting.cell_names import cell_names
from .splitting.columns import Columns
from .splitting.job_size import check_size
from .splitting.piece_writer import PieceWriter
from .splitting.rectangles import Rectangles


class SplitBySheets(split_tool.SplitTool):
    tool_id = "splitbysheets"
    title = tr("Split by map sheets")
    keywords = tr("split,grid,tile,sheet,atlas,index,page,intersection")
    about = (
        tr("Cuts a layer by the rectangles of another, one feature for each piece."),
        tr(
            "Pick it for an atlas or a map-sheet index. Sheets may overlap, and their attributes "
            "join the pieces. A sheet that is not an axis-aligned rectangle in its own CRS is "
            "taken by its bounding box."
        ),
        tr(
            "Where sheets abut, a point on their border, or a line along it, goes to the sheet "
            "below it or to its right."
        ),
    )

    def declare(self) -> list[parameters.Parameter]:
        polygons = [compat.POLYGONS]
        name_field = QgsProcessingParameterField(
            "NAME_FIELD", tr("Sheets' field that names the files"), None, "SHEETS", optional=True
        )
        return [
            QgsProcessingParameterFeatureSource("SHEETS", tr("Sheets"), polygons),
            split_tool.overlap(tr("Overlap, in the units of the sheets' CRS")),
            name_field,
            split_tool.cell_name(tr("the sheets' fields"), "'sheet_' || $id", "SHEETS"),
            *split_tool.common(tr("A sheet with no name gets a file named by its feature id.")),
        ]

    def split(self, run: Run) -> Values:
        layer, sheets = run.inputs.layer("INPUT"), run.inputs.layer("SHEETS")
        index = SheetIndex(sheets, split_tool.margin(run, "OVERLAP"), run.feedback)
        titles = index.titles(run.arguments.text("NAME_FIELD"))
        # Without a folder, any will do that tell the sheets apart.
        labels = file_names(titles, index.ids) if run.arguments.is_given("FOLDER") else index.ids
        plan = index.plan(layer.crs)
        clipper = run.clipper(layer, plan)

        def label(key: Key) -> str:
            return str(labels[sheet_number(key)])

        def columns(destination: Destination) -> Columns:
            fitted = fitted_fields(sheets, destination)
            rows = list(map(list, index.attributes))
            for row, column in product(rows, fitted.as_text):
                row[column] = as_json(row[column])
            return Columns(fitted.fields, lambda key: rows[sheet_number(key)])

        facts = Columns(list(sheets.fields), lambda key: index.attributes[sheet_number(key)])
        names = cell_names(run, plan, label, facts, lambda key: index.ids[sheet_number(key)])
        check_size(clipper, tr("Use fewer or larger sheets."), run.feedback)
        writer = PieceWriter(run, clipper, Rectangles(label, columns, names))
        results = writer.write()
        if not names:
            used = ((title, str(own)) for title, own in zip(titles, labels) if own in writer.labels)
            list_renamed([(title, own) for title, own in used if title != own], run.feedback)
        return {**results, **clipper.tally.report(run.feedback)}
