"""Picks one geometry type for a format that cannot mix types, or refuses before writing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from ...clipping.geometry_types import output_type
from ...common.text import tr, write_error
from ...inputs.layers.layer_types import LayerType
from .schema import Schema

_ANY_KIND = QgsWkbTypes.GeometryType.UnknownGeometry


def must_choose(schema: Schema) -> bool:
    """Return True if the rows may have several types of geometry, and the format only one."""
    kind = QgsWkbTypes.geometryType(schema.layer_type.wkb_type)
    return kind == _ANY_KIND and not schema.destination.format.mixes_types


def with_one_type(schema: Schema, wkb_types: set[Any]) -> Schema:
    """Return the schema with one type that holds all these, if the format needs one, or raise."""
    if not (schema.layer and must_choose(schema)):
        return schema
    found = LayerType.holding(set(map(output_type, wkb_types)) or {QgsWkbTypes.Type.Point})
    if must_choose(chosen := schema._replace(layer_type=found)):
        message = tr(
            "a {} holds one type of geometry, and “{}” has a mix ({}). "
            "Choose GeoPackage, GeoJSON or FlatGeobuf, which can hold it."
        )
        names, file = (
            ", ".join(sorted(map(QgsWkbTypes.displayString, wkb_types))),
            schema.destination,
        )
        raise write_error(file.text, message.format(file.format.title, schema.layer.name, names))
    check_type(chosen)
    return chosen


def check_type(schema: Schema) -> None:
    """Raise an error if the output's format does not have the schema's geometry type."""
    known = schema.destination.format
    name = QgsWkbTypes.displayString(QgsWkbTypes.flatType(schema.layer_type.wkb_type))
    if known.only_types and name not in known.only_types:
        message = tr("{} has no type of geometry for a {}. Choose GeoPackage, which has.")
        raise write_error(schema.destination.text, message.format(known.title, name))
