"""The parameters that several tools share."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition as Parameter,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterNumber,
)

from ....classic.methods import AUTOMATIC, LINE_CHOICES, POLYGON_CHOICES, Methods
from ....geometry.tiles.grid import DECIMALS
from ...common.text import tr

METHOD_TITLES = {
    "cohen_sutherland": tr("Cohen–Sutherland"),
    "nicholl_lee_nicholl": tr("Nicholl–Lee–Nicholl"),
    "sutherland_hodgman": tr("Sutherland–Hodgman"),
    "liang_barsky": tr("Liang–Barsky"),
    "maillot": tr("Maillot"),
    AUTOMATIC: tr("Automatic"),
}


def extent(optional: bool = False) -> Parameter:
    parameter = QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=optional)
    text = tr("The rectangle, in any CRS.")
    return explained(parameter, text + (" " + tr("Left empty, the layer's.") if optional else ""))


def distance(name: str, title: str, default: float, units_of: str | None = None) -> Parameter:
    """Without `units_of`, a plain number: QGIS can show the units of a layer, not of an extent."""
    if units_of:
        return QgsProcessingParameterDistance(name, title, default, units_of)
    real = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, title, real, default)
    parameter.setMetadata({"widget_wrapper": {"decimals": DECIMALS}})
    return parameter


def splitting(units_of: str | None = None) -> list[Parameter]:
    overlap = distance("OVERLAP", tr("Overlap"), 0.0, units_of)
    add_share = QgsProcessingParameterBoolean("ADD_SHARE", tr("Add each piece's share"), False)
    return [
        explained(overlap, tr("Widens every rectangle by this much on all sides.")),
        explained(
            add_share,
            tr("Adds “share”: the piece's planar fraction of its source's area, length or points."),
        ),
    ]


def repair() -> Parameter:
    parameter = QgsProcessingParameterBoolean("REPAIR", tr("Repair invalid polygons"), False)
    text = tr("Makes every written polygon valid. Valid input gives valid output without it.")
    return _advanced(explained(parameter, text))


def advanced() -> list[Parameter]:
    defaults = Methods()
    return [
        _method("LINE_METHOD", tr("Algorithm for lines"), LINE_CHOICES, defaults.line),
        _method("POLYGON_METHOD", tr("Algorithm for polygons"), POLYGON_CHOICES, defaults.polygon),
        repair(),
    ]


def explained(parameter: Parameter, text: str) -> Parameter:
    parameter.setHelp(text)
    return parameter


def _method(name: str, title: str, methods: tuple[str, ...], default: str) -> Parameter:
    titles = [METHOD_TITLES[method] for method in methods]
    parameter = QgsProcessingParameterEnum(name, title, titles, False, methods.index(default))
    text = tr(
        "All give the same result on valid input. Automatic is the fastest: "
        "it clips many features at once."
    )
    return _advanced(explained(parameter, text))


def _advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter
