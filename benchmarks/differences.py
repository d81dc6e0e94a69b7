"""What RectClip and the built-in tool write for inputs on which they differ."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsVectorLayer, QgsWkbTypes

import runs
from contest import table

_SHAPES = {
    "A line that only touches": "LineString (10 10, 15 15)",
    "A polygon that only touches": "Polygon ((10 0, 20 0, 20 10, 10 10, 10 0))",
    "A bow tie": "Polygon ((-4 1, 8 9, 8 1, -4 9, -4 1))",
    "A line with M": "LineStringM (5 5 0, 15 5 10)",
    "An arc": "CircularString (5 1, 12 5, 5 9)",
    "A line that crosses itself": "LineString (-5 1, 9 9, 9 1, 1 9)",
    "A line that retraces": "LineString (1 1, 15 1, 1 1)",
}


def differences() -> None:
    cases = {title: (_layer(text), (0, 0, 10, 10)) for title, text in _SHAPES.items()}
    cases["coast, window -70 43.5 -69.5 43.8"] = runs.layer("coast"), (-70, 43.5, -69.5, 43.8)
    tools = {"rectclip:cliptoextent": {}, "native:extractbyextent": {"CLIP": True}}
    rows = (
        (title, *(_outcome(name, source, window, more) for name, more in tools.items()))
        for title, (source, window) in cases.items()
    )
    table("Results that differ", ("Input", "RectClip", "Built-in"), rows)


def _layer(text: str) -> QgsVectorLayer:
    feature, geometry = QgsFeature(), QgsGeometry.fromWkt(text)
    feature.setGeometry(geometry)
    kind = QgsWkbTypes.displayString(geometry.wkbType())
    source = QgsVectorLayer(f"{kind}?crs=EPSG:4326", "shape", "memory")
    source.dataProvider().addFeature(feature)
    return source


def _outcome(name: str, source: QgsVectorLayer, window: tuple, more: dict) -> str:
    try:
        output = runs.tool(name, INPUT=source, EXTENT=runs.extent(window), **more)
    except QgsProcessingException:
        return "aborts"
    geometries = [feature.geometry() for feature in output.getFeatures()]
    if not geometries:
        return "nothing"
    if lost := sum(geometry.isEmpty() for geometry in geometries):
        return f"{lost} of {len(geometries)} features with no geometry"
    if len(geometries) > 1:
        return f"{len(geometries)} features"
    shape = geometries[0].constGet()
    kept = ", with M" * shape.isMeasure() + ", with arcs" * shape.hasCurvedSegments()
    return f"{shape.partCount()} part(s){kept}"
