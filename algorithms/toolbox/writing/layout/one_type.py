"""Refuses, before anything is written, a mix of geometry types that a format cannot hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import QgsProcessingException, QgsWkbTypes

from ....classic.window import Window
from ...clipping.geometry_types import output_type
from ...common.text import tr
from ...reading.layers.sources import Source
from .destinations import Destination


def types_near(source: Source, box: Window | None) -> Iterator[Any]:
    """Nothing is read until the first is asked for."""
    for feature in source.features(box, attributes=[]):
        if feature.hasGeometry():
            yield feature.geometry().wkbType()


def check_one_type(destination: Destination, source: Source, wkb_types: Iterable[Any]) -> None:
    """`wkb_types` are those that would go to one file."""
    kind = QgsWkbTypes.geometryType(source.layer_type.wkb_type)
    if destination.format.mixes_types or kind != QgsWkbTypes.GeometryType.UnknownGeometry:
        return
    found = {
        QgsWkbTypes.linearType(QgsWkbTypes.flatType(t)) for t in map(output_type, set(wkb_types))
    }
    if len(found) > 1 or QgsWkbTypes.Type.GeometryCollection in found:
        message = tr(
            "Could not write {}: a {} holds one type of geometry, and “{}” has a mix ({}). "
            "Choose GeoPackage, GeoJSON or FlatGeobuf, which can hold it."
        )
        names = ", ".join(sorted(map(QgsWkbTypes.displayString, found)))
        title = destination.format.title
        raise QgsProcessingException(message.format(destination.text, title, source.name, names))
