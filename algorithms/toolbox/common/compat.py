"""What differs between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from typing import Any

import qgis.core
from qgis.core import Qgis, QgsField, QgsVectorLayer
from qgis.PyQt import QtCore

from .text import tr

if Qgis.QGIS_VERSION_INT >= 33800:
    _Type = QtCore.QMetaType.Type
    TEXT, MAP, LISTS = _Type.QString, _Type.QVariantMap, (_Type.QVariantList, _Type.QStringList)
else:
    _Type = QtCore.QVariant.Type
    TEXT, MAP, LISTS = _Type.String, _Type.Map, (_Type.List, _Type.StringList)
INTEGER, _REAL = _Type.LongLong, _Type.Double
INTEGERS = (_Type.Int, _Type.UInt, INTEGER, _Type.ULongLong)

# Whether memory layers and new GeoPackages can have JSON fields.
WRITES_JSON = Qgis.QGIS_VERSION_INT >= 34000


def integer_field(name: str) -> QgsField:
    return QgsField(name, INTEGER)


def text_field(name: str) -> QgsField:
    return QgsField(name, TEXT)


def real_field(name: str) -> QgsField:
    return QgsField(name, _REAL)


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def is_unset(value: Any) -> bool:
    """Whether a value is the mark with which newer versions leave it to a column's default."""
    return isinstance(value, getattr(qgis.core, "QgsUnsetAttributeValue", ()))


def save_as_default_style(layer: QgsVectorLayer) -> str:
    """Store a layer's style in its own database. Return the error, if there is one."""
    arguments = layer.name(), tr("The source's style"), True, ""
    if not hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabase(*arguments)
    results, error = layer.saveStyleToDatabaseV2(*arguments)
    failures = layer.SaveStyleResult.QmlGenerationFailed | layer.SaveStyleResult.DatabaseWriteFailed
    return error if results & failures else ""
