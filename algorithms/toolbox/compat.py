"""What differs between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore

if Qgis.QGIS_VERSION_INT >= 33800:
    _INTEGER, _REAL = QtCore.QMetaType.Type.LongLong, QtCore.QMetaType.Type.Double
else:
    _INTEGER, _REAL = QtCore.QVariant.Type.LongLong, QtCore.QVariant.Type.Double


def integer_field(name: str) -> QgsField:
    return QgsField(name, _INTEGER)


def real_field(name: str) -> QgsField:
    return QgsField(name, _REAL)
