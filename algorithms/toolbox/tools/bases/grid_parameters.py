"""The parameters that lay out a grid."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterCrs

from ....geometry.tiles.grid import MAX_CELLS
from ...common.text import tr
from ..tilings.grid import DEFAULT_SPACING, NOT_TYPED
from . import parameters, split_tool
from .parameters import Parameter, explained, preselected, rare

NAME_BY_CORNER = """'E' || to_int("left") || 'N' || to_int("bottom")"""
UNITS = tr(
    "Type both spacings in the units of the grid's CRS. That is the CRS that you choose, or else "
    "the extent's, which for the map canvas is the map's. Only with neither is it the layer's. So "
    "for cells of 1000 m on the ground, choose a CRS in metres that is made for the region."
)


def declare(with_files: bool) -> list[Parameter]:
    crs = QgsProcessingParameterCrs("CRS", tr("Grid's CRS"), optional=True)
    align = QgsProcessingParameterBoolean(
        "ALIGN", tr("Put borders on multiples of the spacing"), False, optional=True
    )
    spacings = {"HSPACING": tr("Horizontal spacing"), "VSPACING": tr("Vertical spacing")}
    counts = {
        "COLUMNS": tr("Number of columns, instead of a horizontal spacing"),
        "ROWS": tr("Number of rows, instead of a vertical spacing"),
    }
    sides = "left, top, right, bottom, row_index, col_index"
    return [
        parameters.extent(if_empty=tr("Left empty, the layer's.")),
        explained(crs, tr("Left empty, the extent's, or with no extent the layer's.")),
        *(
            explained(
                preselected(parameters.distance(name, title, DEFAULT_SPACING), NOT_TYPED),
                tr("In the units of the grid's CRS, usually metres or degrees."),
            )
            for name, title in spacings.items()
        ),
        explained(align, tr("The extent grows to whole cells.")),
        *(rare(parameters.count(*names, None, 1, MAX_CELLS)) for names in counts.items()),
        rare(split_tool.overlap(tr("Overlap, in the units of the spacing"))),
        split_tool.cell_name(sides, NAME_BY_CORNER, with_files=with_files),
    ]
