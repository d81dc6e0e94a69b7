"""Gives a result that is loaded into the project its source's style and name."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from ..common.text import tr
from .destinations import Table

# QGIS calls a styler after its tool is gone. This holds the Python half until QGIS deletes it.
_KEEPER = QObject()


def style_of(layer: QgsMapLayer) -> QgsMapLayerStyle:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style


def name_after(source: QgsMapLayer, uri: str, done: str) -> str:
    """`done` says what became of the source, such as "clipped". A file keeps its name too."""
    table = Table.of_source("ogr", uri)
    own = table.name or table.path.stem
    if not table.path.is_file() or own == "OUTPUT":
        return tr("{} ({})").format(source.name(), done)
    if source.name().casefold() in own.casefold() != source.name().casefold():
        return own
    return tr("{} ({}, {})").format(own, source.name(), done)


def style_on_load(details: QgsProcessingContext.LayerDetails, style: QgsMapLayerStyle) -> None:
    styler = _Styler(style)
    details.setPostProcessor(styler)
    sip.transferto(styler, _KEEPER)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: QgsMapLayerStyle) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._style.writeToLayer(layer)
        layer.triggerRepaint()
