"""The `rectclip` Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .common.text import tr
from .tools import (
    clip_layers,
    clip_to_extent,
    cohen_sutherland,
    erase_extent,
    liang_barsky,
    maillot,
    nicholl_lee_nicholl,
    split_by_grid,
    split_by_sheets,
    split_by_tiles,
    split_layers,
    summarize_by_grid,
    summarize_by_sheets,
    sutherland_hodgman,
)
from .tools.bases.tool import ICONS

PROVIDER_ID = "rectclip"

TOOLS = (
    clip_to_extent.ClipToExtent,
    erase_extent.EraseExtent,
    split_by_grid.SplitByGrid,
    summarize_by_grid.SummarizeByGrid,
    split_by_sheets.SplitBySheets,
    summarize_by_sheets.SummarizeBySheets,
    split_by_tiles.SplitByTiles,
    clip_layers.ClipLayers,
    split_layers.SplitLayers,
    cohen_sutherland.CohenSutherland,
    nicholl_lee_nicholl.NichollLeeNicholl,
    sutherland_hodgman.SutherlandHodgman,
    liang_barsky.LiangBarsky,
    maillot.Maillot,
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


def is_registered() -> bool:
    """Return whether the tools are this copy's, and not those of a copy in another folder."""
    return QgsApplication.processingRegistry().providerById(PROVIDER_ID) in _registered


def take_over() -> None:
    """Add the provider, in place of another copy's."""
    if not is_registered():
        QgsApplication.processingRegistry().removeProvider(PROVIDER_ID)
        register()


def unregister() -> None:
    if is_registered():
        QgsApplication.processingRegistry().removeProvider(PROVIDER_ID)
    _registered.clear()
