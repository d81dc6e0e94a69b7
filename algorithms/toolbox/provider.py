"""The `rectclip` Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .text import tr
from .tool import ICONS
from .tools.clip_layers import ClipLayers
from .tools.clip_to_extent import ClipToExtent
from .tools.cohen_sutherland import CohenSutherland
from .tools.liang_barsky import LiangBarsky
from .tools.maillot import Maillot
from .tools.nicholl_lee_nicholl import NichollLeeNicholl
from .tools.split_by_grid import SplitByGrid
from .tools.split_by_sheets import SplitBySheets
from .tools.sutherland_hodgman import SutherlandHodgman

PROVIDER_ID = "rectclip"

TOOLS = (
    ClipToExtent,
    SplitByGrid,
    SplitBySheets,
    ClipLayers,
    CohenSutherland,
    NichollLeeNicholl,
    SutherlandHodgman,
    LiangBarsky,
    Maillot,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return tr("RectClip")

    def svgIconPath(self) -> str:
        return str(ICONS / "rectclip.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for tool in TOOLS:
            self.addAlgorithm(tool())


# The registry owns only the C++ half of a provider. Without this, Python could collect the other.
_registered: list[Provider] = []


def register() -> None:
    """Add the provider, unless it is there already."""
    registry = QgsApplication.processingRegistry()
    if registry.providerById(PROVIDER_ID) is None:
        _registered[:] = [Provider()]
        registry.addProvider(_registered[0])


def unregister() -> None:
    QgsApplication.processingRegistry().removeProvider(PROVIDER_ID)
    _registered.clear()
