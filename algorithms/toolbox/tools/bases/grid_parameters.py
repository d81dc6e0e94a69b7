"""The parameters that lay out a grid."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterCrs

from ....geometry.tiles.grid import MAX_CELLS
from ...common.text import tr
from ..tilings.grid import DEFAULT_SPACING, NOT_TYPED
from . import parameters, split_tool
from .parameters import Parameter, explained, preselected, rare

NAME_BY_CORNER = """'E' || to_int("left") || 'N' || to_int("bottom")"""
UNITS = tr(
    "The spacing is in the units of the grid's CRS. If you choose no CRS, the grid takes that of "
    "the extent, and an extent from the map canvas is in the map's CRS. If you give no extent "
    "either, the grid takes the layer's CRS. For cells of 1000 m on the ground, choose a CRS in "
    "metres that is made for the region."
)


def declare(with_files: bool) -> list[Parameter]:
    crs = QgsProcessingParameterCrs("CRS", tr("Grid's CRS"), optional=True)
    align = parameters.tick_box("ALIGN", tr("Put borders on multiples of the spacing"))
    spacings = {
        "HSPACING": (
            tr("Horizontal spacing, in the grid's units, such as metres"),
            tr("A cell's width in the units of the grid's CRS, usually metres or degrees."),
        ),
        "VSPACING": (
            tr("Vertical spacing, in the same units, or 0 for squares"),
            tr("A cell's height. With 0, it is the same as the width."),
        ),
    }
    counts = {
        "COLUMNS": tr("Number of columns, instead of a horizontal spacing"),
        "ROWS": tr("Number of rows, instead of a vertical spacing"),
    }
    sides = "left, top, right, bottom, row_index, col_index"
    return [
        parameters.extent(if_empty=tr("Left empty, it is the layer's extent.")),
        explained(crs, tr("Left empty, it is the extent's CRS, or else the layer's.")),
        *(
            explained(
                preselected(parameters.distance(name, title, DEFAULT_SPACING), NOT_TYPED), text
            )
            for name, (title, text) in spacings.items()
        ),
        explained(align, tr("The extent grows to whole cells.")),
        *(rare(parameters.count(*names, None, 1, MAX_CELLS)) for names in counts.items()),
        rare(split_tool.overlap(tr("Overlap, in the units of the spacing"))),
        rare(split_tool.cell_name(sides, NAME_BY_CORNER, with_files=with_files)),
    ]
