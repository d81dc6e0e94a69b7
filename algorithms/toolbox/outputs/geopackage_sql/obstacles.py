"""Checks whether SQL can read or fill a table directly, or whether QGIS has to do it."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsWkbTypes

from ....classic.pacing import checkpoint
from ....qgis_geometry.convert import FLAT_KINDS
from ...common.compat import PLAIN_VALUES
from ...common.text import tr
from ...inputs.layers.dataset_names import is_virtual
from ...inputs.layers.description import EVERY_FEATURE
from ...inputs.layers.input_layer import InputLayer
from ..schema.destinations import Destination
from ..schema.schema import Schema
from .database import can_attach, is_safe_beside_gdal

_POINTS = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.MultiPoint


class NotPlainError(Exception):
    """A table cannot be read directly. The text is a reason that completes “because”."""


@contextmanager
def as_obstacles() -> Iterator[None]:
    """Raise NotPlainError for SQLite's errors. If QGIS fails too, it words the error itself."""
    try:
        yield
    except sqlite3.IntegrityError:
        raise NotPlainError(tr("a value is not of its field's type")) from None
    except sqlite3.Error as error:
        checkpoint()
        raise NotPlainError(tr("SQLite says: {}").format(error)) from None


def sql_can_fill(schema: Schema) -> bool:
    """Return True if an output is a new GeoPackage table, whose added fields have plain types."""
    destination, added = schema.destination, schema.rows.columns.fields
    if not (_is_geopackage_file(destination) and all(f.type() in PLAIN_VALUES for f in added)):
        return False
    # With two copies of SQLite, merely opening the file would undo QGIS's locks on it.
    is_shared = destination.table and not destination.is_draft and is_safe_beside_gdal()
    return not is_shared or can_attach(destination.file)


def check_reading(layer: InputLayer) -> None:
    """Raise NotPlainError unless SQL can read the layer's table, judged without reading rows."""
    origin = layer.origin
    if origin.provider != "ogr" or origin.driver != "GPKG" or not origin.is_plain_file:
        raise NotPlainError(tr("it is not in a plain GeoPackage file"))
    if not layer.is_as_stored or len(layer.origins) > 1:
        raise NotPlainError(tr("it has unsaved edits, joins or virtual fields"))
    if layer.choice != EVERY_FEATURE or layer.is_filtered or origin.is_narrowed:
        raise NotPlainError(tr("it has a selection, a filter or options for opening it"))
    if (table := origin.table) is None:
        raise NotPlainError(tr("its file is locked, or cannot be opened a second time"))
    if table.name.lower() in table.views or layer.geopackage_key is None:
        raise NotPlainError(tr("it is a view, or has no key"))
    if not _is_plain_type(layer.layer_type.wkb_type):
        raise NotPlainError(tr("its geometries are not just points, lines or polygons"))
    if not is_safe_beside_gdal():
        raise NotPlainError(tr("Python and GDAL each have their own copy of SQLite here"))


def _is_geopackage_file(destination: Destination) -> bool:
    return destination.driver == "GPKG" and not is_virtual(destination.dataset or destination.text)


def _is_plain_type(wkb_type: Any) -> bool:
    return QgsWkbTypes.flatType(wkb_type) in (*FLAT_KINDS, *_POINTS)
