"""The look of an algorithm's steps: numbered points, with a marker for each role."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ....geometry.steps import Role
from ...common.text import tr

# Shapes as well as colours, and sizes in mm such that points in one place show each other.
_MARKERS = {
    Role.CORNER: (tr("Corner of the extent"), "square", "#7b4fa3", "3.2"),
    Role.CUT: (tr("Cut on the border"), "diamond", "#f08a24", "3.6"),
    Role.VERTEX: (tr("Vertex of the input"), "circle", "#2f7fc4", "2.4"),
}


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
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style
