"""What differs between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from qgis.core import Qgis, QgsField, QgsMapLayerStyle, QgsVectorLayer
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


def save_default_style(layer: QgsVectorLayer, style: QgsMapLayerStyle) -> str:
    """Store a style in the layer's own database. Return the error, if there is one."""
    style.writeToLayer(layer)
    arguments = layer.name(), tr("Style of the source layer"), True, ""
    if Qgis.QGIS_VERSION_INT >= 40000:
        results, error = layer.saveStyleToDatabaseV2(*arguments)
        return error if results & layer.SaveStyleResult.DatabaseWriteFailed else ""
    return layer.saveStyleToDatabase(*arguments) or ""
