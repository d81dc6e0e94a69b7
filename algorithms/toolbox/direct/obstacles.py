"""Why a run cannot go the direct way, and goes through QGIS's features instead."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsField, QgsWkbTypes

from ...qgis_geometry.convert import FLAT_KINDS
from ..common.compat import PLAIN_VALUES
from ..common.text import tr
from ..reading.layers.input_layer import EVERY_FEATURE, InputLayer
from ..writing.layout.destinations import Destination
from .database import can_attach, is_safe_beside_gdal

_POINTS = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.MultiPoint


class NotPlainError(Exception):
    """Its text is a reason that completes “because”."""


def check(
    layer: InputLayer, destinations: Sequence[Destination], added: Sequence[QgsField]
) -> None:
    """Raise NotPlainError for what can be told without reading the rows."""
    origin = layer.origin
    if not all(map(_is_geopackage_file, destinations)):
        raise NotPlainError(tr("the output is not a new GeoPackage table"))
    if origin.provider != "ogr" or origin.driver != "GPKG" or not origin.is_plain_file:
        raise NotPlainError(tr("it is not in a plain GeoPackage file"))
    if not layer.is_as_stored or len(layer.origins) > 1:
        raise NotPlainError(tr("it has unsaved edits, joins or virtual fields"))
    if layer.choice != EVERY_FEATURE or origin.is_narrowed:
        raise NotPlainError(tr("it has a selection, a filter or options for opening it"))
    if (table := origin.table) is None:
        raise NotPlainError(tr("its file is locked, or cannot be opened a second time"))
    if table.name.lower() in table.views or layer.geopackage_key is None:
        raise NotPlainError(tr("it is a view, or has no key"))
    if not _is_plain_type(layer.layer_type.wkb_type):
        raise NotPlainError(tr("its geometries are not just points, lines or polygons"))
    if any(field.type() not in PLAIN_VALUES for field in added):
        raise NotPlainError(tr("a field of the sheets needs converting"))
    if not is_safe_beside_gdal():
        raise NotPlainError(tr("Python and GDAL each have their own copy of SQLite here"))
    if not all(can_attach(destination.file) for destination in destinations if destination.table):
        raise NotPlainError(tr("the output's GeoPackage has its text in UTF-16"))


def _is_geopackage_file(destination: Destination) -> bool:
    is_real = not destination.file.as_posix().startswith("/vsi")
    return destination.driver == "GPKG" and is_real


def _is_plain_type(wkb_type: Any) -> bool:
    return QgsWkbTypes.flatType(wkb_type) in (*FLAT_KINDS, *_POINTS)
