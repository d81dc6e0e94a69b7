"""What differs between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from qgis.core import Qgis, QgsField, QgsVectorLayer
from qgis.PyQt import QtCore

from .text import tr

if Qgis.QGIS_VERSION_INT >= 33800:
    _INTEGER, _REAL = QtCore.QMetaType.Type.LongLong, QtCore.QMetaType.Type.Double
else:
    _INTEGER, _REAL = QtCore.QVariant.Type.LongLong, QtCore.QVariant.Type.Double


def integer_field(name: str) -> QgsField:
    return QgsField(name, _INTEGER)


def real_field(name: str) -> QgsField:
    return QgsField(name, _REAL)


def save_as_default_style(layer: QgsVectorLayer) -> str:
    """Store a layer's style in its own database. Return the error, if there is one."""
    arguments = layer.name(), tr("The source's style"), True, ""
    if not hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabase(*arguments)
    results, error = layer.saveStyleToDatabaseV2(*arguments)
    failures = layer.SaveStyleResult.QmlGenerationFailed | layer.SaveStyleResult.DatabaseWriteFailed
    return error if results & failures else ""
