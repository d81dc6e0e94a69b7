"""Draws a STEPS layer with QGIS, in the style that it loads with, and a TRACE with a browser."""

from __future__ import annotations

import subprocess
from pathlib import Path

from qgis.core import (
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from rectclip.algorithms.toolbox.outputs.styling.step_style import step_style
from rectclip.algorithms.toolbox.tools.liang_barsky import LiangBarsky
from rectclip.algorithms.toolbox.tools.maillot import Maillot

_RING = "POLYGON((-2 3,-2.5 9,2 9,3 4,5 4.5,6 9,12.5 8.5,12 -2,8 -2,11 4,7 2.5,4 1.5,-2 3))"
_WINDOW = "POLYGON((0 0,10 0,10 7,0 7,0 0))"


def draw(target: Path) -> None:
    source, frame = _layer(_RING, "#f2f2f2", "#a8a8a8"), _layer(_WINDOW, "0,0,0,0", "#f08a24")
    context = QgsProcessingContext()
    values = {"INPUT": source, "EXTENT": "0,10,0,7", "OUTPUT": "memory:", "STEPS": "memory:"}
    results, _ = Maillot().create().run(values, context, QgsProcessingFeedback())
    pieces, points = (context.getMapLayer(results[name]) for name in ("OUTPUT", "STEPS"))
    _paint(pieces, "#cbdff0", "#2f7fc4")
    step_style().writeToLayer(points)

    settings = QgsMapSettings()
    settings.setLayers([points, frame, pieces, source])
    settings.setDestinationCrs(source.crs())
    settings.setOutputSize(QSize(620, 460))
    settings.setExtent(QgsRectangle(-3, -2.5, 13, 9.5))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(target))


def draw_trace(target: Path) -> None:
    lesson = Path(__file__).parents[1] / "examples" / "lesson"
    source = QgsVectorLayer(str(lesson / "polygons.geojson"), "polygons")
    values = {
        "INPUT": source,
        "EXTENT": "0,8,0,6",
        "OUTPUT": "memory:",
        "TRACE": "TEMPORARY_OUTPUT",
    }
    results, _ = LiangBarsky().create().run(values, QgsProcessingContext(), QgsProcessingFeedback())
    quiet = "--headless", "--no-sandbox", "--disable-background-networking", "--hide-scrollbars"
    picture = "--window-size=1280,720", f"--screenshot={target}"
    address = Path(results["TRACE"]).as_uri() + "#9"
    subprocess.run(["chromium", *quiet, *picture, address], check=True, capture_output=True)


def _layer(text: str, fill: str, outline: str) -> QgsVectorLayer:
    layer, feature = QgsVectorLayer("Polygon?crs=EPSG:3857", "", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt(text))
    layer.dataProvider().addFeature(feature)
    _paint(layer, fill, outline)
    return layer


def _paint(layer: QgsVectorLayer, fill: str, outline: str) -> None:
    look = {"color": fill, "outline_color": outline, "outline_width": "0.4"}
    layer.renderer().setSymbol(QgsFillSymbol.createSimple(look))
