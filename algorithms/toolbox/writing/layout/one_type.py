"""For formats that cannot hold every type of geometry: finds one, or refuses before writing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException, QgsWkbTypes

from ...clipping.geometry_types import output_type
from ...common.text import tr, write_error
from ...reading.layers.input_layer import InputLayer
from ...reading.layers.layer_types import LayerType
from .destinations import Destination

_ANY_KIND = QgsWkbTypes.GeometryType.UnknownGeometry


def must_choose(destination: Destination, layer: InputLayer) -> bool:
    """Whether the source has several types of geometry, and the format only one."""
    kind = QgsWkbTypes.geometryType(layer.layer_type.wkb_type)
    return kind == _ANY_KIND and not destination.format.mixes_types


def one_type(destination: Destination, layer: InputLayer, wkb_types: set[Any]) -> LayerType:
    """The type for a file whose features will have these."""
    found = LayerType.holding(set(map(output_type, wkb_types)) or {QgsWkbTypes.Type.Point})
    if QgsWkbTypes.geometryType(found.wkb_type) != _ANY_KIND:
        return found
    message = tr(
        "Could not write {}: a {} holds one type of geometry, and “{}” has a mix ({}). "
        "Choose GeoPackage, GeoJSON or FlatGeobuf, which can hold it."
    )
    names = ", ".join(sorted(map(QgsWkbTypes.displayString, wkb_types)))
    title = destination.format.title
    raise QgsProcessingException(message.format(destination.text, title, layer.name, names))


def check_type(destination: Destination, layer_type: LayerType) -> None:
    """Refuse a type of geometry that the format does not have."""
    known, flat = destination.format, QgsWkbTypes.flatType(layer_type.wkb_type)
    if known.only_types and QgsWkbTypes.displayString(flat) not in known.only_types:
        message = tr("{} has no type of geometry for a {}. Choose GeoPackage, which has.")
        raise write_error(
            destination.text, message.format(known.title, QgsWkbTypes.displayString(flat))
        )
