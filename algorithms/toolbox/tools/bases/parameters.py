"""The parameters that several tools share."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition as Parameter,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterVectorDestination,
)

from ....classic.methods import AUTOMATIC, LINE_CHOICES, POLYGON_CHOICES, Methods
from ....geometry.tiles.grid import DECIMALS
from ...common.compat import MODELS_TAKE_DEFAULTS, TABLES, mark_as_advanced
from ...common.text import tr

METHOD_TITLES = {
    "cohen_sutherland": tr("Cohen–Sutherland"),
    "nicholl_lee_nicholl": tr("Nicholl–Lee–Nicholl"),
    "sutherland_hodgman": tr("Sutherland–Hodgman"),
    "liang_barsky": tr("Liang–Barsky"),
    "maillot": tr("Maillot"),
    AUTOMATIC: tr("Automatic"),
}
VALUES_STAY_WHOLE = tr(
    "A feature that is cut keeps all its values, such as a district's people. So to add those up, "
    "do not clip first, but give the extent to Summarize by grid."
)

# The flag for a parameter that older models lack. It puts "[optional]" and "[Not selected]" in the
# dialog, so it is set only on a QGIS that would refuse those models.
_FOR_OLD_MODELS = not MODELS_TAKE_DEFAULTS


class GeoPackageParameter(QgsProcessingParameterVectorDestination):
    """An output that dialogs and models make a GeoPackage, whatever the default format is."""

    def clone(self) -> GeoPackageParameter:
        copy = GeoPackageParameter(self.name(), self.description())
        copy.fromVariantMap(self.toVariantMap())
        return copy

    def defaultFileExtension(self) -> str:
        return "gpkg"

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg"]

    def createFileFilter(self) -> str:
        return tr("GeoPackage (*.gpkg)")


def extent(if_empty: str = "") -> Parameter:
    """Declare EXTENT. With a sentence on what it means when left empty, it is optional."""
    parameter = QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=bool(if_empty))
    text = tr(
        "The rectangle, in any CRS. To cross 180°, draw it on a Pacific-centred map (EPSG:3832), "
        "or in a script give west greater than east."
    )
    return explained(parameter, f"{text} {if_empty}".strip())


def window() -> list[Parameter]:
    """Declare EXTENT, MARGIN, and MODE, which cuts a crossing feature or keeps it whole."""
    margin = distance(
        "MARGIN", tr("Margin, in the units of the extent's CRS"), 0.0, _FOR_OLD_MODELS
    )
    modes = [tr("Cut it at the border"), tr("Keep it whole")]
    mode = choice("MODE", tr("Where a feature crosses the border"), modes)
    return [
        extent(),
        explained(margin, tr("Widens the rectangle by this much on all sides.")),
        explained(mode, tr("A line or polygon that only touches the rectangle is never kept.")),
    ]


def layers() -> Parameter:
    return QgsProcessingParameterMultipleLayers("LAYERS", tr("Input layers"), TABLES)


def save_styles() -> Parameter:
    return QgsProcessingParameterBoolean("SAVE_STYLES", tr("Save layer styles"), True)


def save_project(title: str) -> Parameter:
    text = tr(
        "It is your own project with only the chosen layers, and opens on any computer. It is "
        "named after the file."
    )
    return ticked("SAVE_PROJECT", title, text)


def related() -> list[Parameter]:
    """Declare RELATED, and the tables that it is to leave whole."""
    text = tr(
        "A table without geometry keeps only the rows that the project's relations tie to a "
        "feature that is written. A table in no relation is copied whole."
    )
    title = tr("Tables to copy whole")
    whole = QgsProcessingParameterMultipleLayers("WHOLE_TABLES", title, TABLES, optional=True)
    return [
        ticked("RELATED", tr("Keep only the related rows of tables"), text),
        explained(whole, tr("They keep every row, as a list that a surveyor chooses from should.")),
    ]


def ticked(name: str, title: str, text: str) -> Parameter:
    """Declare a checkbox that is ticked in the dialog, and off in scripts and saved models."""
    return explained(preselected(tick_box(name, title), True), text)


def tick_box(name: str, title: str) -> Parameter:
    """Declare a checkbox that is off by default, also in models that were saved without it."""
    return QgsProcessingParameterBoolean(name, title, False, _FOR_OLD_MODELS)


def distance(name: str, title: str, default: float, is_optional: bool = False) -> Parameter:
    """Declare a distance as a plain number, since QGIS's own would show the unit “<unknown>”."""
    real = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, title, real, default, is_optional)
    parameter.setMetadata({"widget_wrapper": {"decimals": DECIMALS}})
    return parameter


def count(name: str, title: str, default: int | None, least: int, most: int) -> Parameter:
    """Declare a parameter for a whole number. With no default, it is optional."""
    whole = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, title, whole, default, default is None, least, most)


def choice(name: str, title: str, options: list[str]) -> Parameter:
    """Declare an enum whose first option is the default, also in models saved without it."""
    return QgsProcessingParameterEnum(
        name, title, options, defaultValue=0, optional=_FOR_OLD_MODELS
    )


def repair() -> Parameter:
    parameter = QgsProcessingParameterBoolean("REPAIR", tr("Repair invalid polygons"), False)
    text = tr("Makes every written polygon valid. Valid input gives valid output without it.")
    return rare(explained(parameter, text))


def advanced(automatic: str = "") -> list[Parameter]:
    """Declare the choice of algorithms and REPAIR. `automatic` says what Automatic does."""
    defaults = Methods()
    automatic = automatic or tr("Automatic is the fastest: it clips many features at once.")
    text = tr("All give the same result on valid input. {}").format(automatic)
    line = _method("LINE_METHOD", tr("Algorithm for lines"), LINE_CHOICES, defaults.line)
    polygon = _method(
        "POLYGON_METHOD", tr("Algorithm for polygons"), POLYGON_CHOICES, defaults.polygon
    )
    return [rare(explained(line, text)), rare(explained(polygon, text)), repair()]


def explained(parameter: Parameter, text: str) -> Parameter:
    parameter.setHelp(text)
    return parameter


def _method(name: str, title: str, methods: tuple[str, ...], default: str) -> Parameter:
    titles = [METHOD_TITLES[method] for method in methods]
    return QgsProcessingParameterEnum(name, title, titles, False, methods.index(default))


def preselected(parameter: Parameter, value: object) -> Parameter:
    """Give the dialog a default of its own. Scripts and saved models keep the parameter's."""
    parameter.setGuiDefaultValueOverride(value)
    return parameter


def rare(parameter: Parameter) -> Parameter:
    mark_as_advanced(parameter)
    return parameter
