"""Styles the STEPS output as numbered points, with the rectangle and the result beside them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingContext,
    QgsRectangle,
    QgsRenderContext,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ....classic.window import Window
from ....geometry.steps import Role
from ...common.text import tr
from .looks import Look, style_of, style_on_load

# Shapes as well as colours, and sizes in mm such that points in one place show each other.
_MARKERS = {
    Role.CORNER: (tr("Corner of the extent"), "square", "#7b4fa3", "3.2"),
    Role.CUT: (tr("Cut on the border"), "diamond", "#f08a24", "3.6"),
    Role.VERTEX: (tr("Vertex of the input"), "circle", "#2f7fc4", "2.4"),
}
# None is like a marker's.
_RESULT_COLOURS = "#7fd18b", "#f2c6dc", "#ffe766"
# So that the outline bends as it should on a map in another CRS.
_ALONG_A_SIDE = 32


class Frame(NamedTuple):
    """The rectangle, or its two copies on either side of 180°, in the CRS of the steps."""

    windows: list[Window]
    crs: QgsCoordinateReferenceSystem


def show_steps(uri: str, frame: Frame, context: QgsProcessingContext) -> None:
    """Style the steps that will be loaded, and load the rectangle too."""
    details = context.layerToLoadOnCompletionDetails(uri)
    style_on_load(details, Look(step_style(), QgsWkbTypes.GeometryType.PointGeometry, []))
    outline = context.temporaryLayerStore().addMapLayer(outline_layer(*frame))
    own = QgsProcessingContext.LayerDetails(outline.name(), details.project, "STEPS")
    own.forceName = True
    context.addLayerToLoadOnCompletion(outline.id(), own)
    look = Look(outline_style(), outline.geometryType(), [])
    style_on_load(context.layerToLoadOnCompletionDetails(outline.id()), look)


def step_style() -> QgsMapLayerStyle:
    layer = QgsVectorLayer("Point?field=order:integer&field=role:string", "", "memory")
    categories = [
        QgsRendererCategory(
            role.value,
            QgsMarkerSymbol.createSimple(
                {"name": shape, "color": colour, "size": size, "outline_color": "white"}
            ),
            title,
        )
        for role, (title, shape, colour, size) in _MARKERS.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("role", categories))

    halo, text, labels = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    labels.setFormat(text)
    labels.fieldName, labels.dist = "order", 2
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
    return style_of(layer)


def outline_layer(windows: Iterable[Window], crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    layer = QgsVectorLayer("Polygon", tr("Extent"), "memory")
    layer.setCrs(crs)
    for window in windows:
        feature = QgsFeature()
        rectangle = QgsGeometry.fromRect(QgsRectangle(*window))
        feature.setGeometry(rectangle.densifyByCount(_ALONG_A_SIDE))
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer


def outline_style() -> QgsMapLayerStyle:
    dashed = {"outline_color": "black", "outline_style": "dash", "outline_width": "0.5"}
    layer = QgsVectorLayer("Polygon", "", "memory")
    layer.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no", **dashed}))
    return style_of(layer)


def standing_out(source: Look) -> Look:
    """Return a look for the result, in the colour that is furthest from its input's."""
    is_line = source.geometry_type == QgsWkbTypes.GeometryType.LineGeometry
    layer = QgsVectorLayer("LineString" if is_line else "Polygon", "", "memory")
    source.style.writeToLayer(layer)
    symbols = layer.renderer().symbols(QgsRenderContext()) if layer.renderer() else []
    taken = [symbol.color().getRgb()[:3] for symbol in symbols]

    def distance(name: str) -> float:
        return min((math.dist(QColor(name).getRgb()[:3], other) for other in taken), default=0)

    colour = max(_RESULT_COLOURS, key=distance)
    if is_line:
        symbol = QgsLineSymbol.createSimple({"color": colour, "width": "1"})
    else:
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": "#333333"})
    plain = QgsVectorLayer(layer.source(), "", "memory")
    plain.setRenderer(QgsSingleSymbolRenderer(symbol))
    return Look(style_of(plain), source.geometry_type, [])
