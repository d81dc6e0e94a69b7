"""What differs between QGIS 3.22 and QGIS 4, and all arithmetic on QGIS's enums and flags.

In QGIS 4 those are Python's enums. Some have no `|` or `int()`, and ORing others gives a plain
integer that QGIS then refuses. Elsewhere in the code they are only passed on and compared.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import qgis.core
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterField,
    QgsProxyFeatureSink,
    QgsVectorDataProvider,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore, sip

from .text import tr

if Qgis.QGIS_VERSION_INT >= 33800:
    _Type = QtCore.QMetaType.Type
    TEXT, MAP, LISTS = _Type.QString, _Type.QVariantMap, (_Type.QVariantList, _Type.QStringList)
    DATE, DATE_TIME, TIME = _Type.QDate, _Type.QDateTime, _Type.QTime
else:
    _Type = QtCore.QVariant.Type
    TEXT, MAP, LISTS = _Type.String, _Type.Map, (_Type.List, _Type.StringList)
    DATE, DATE_TIME, TIME = _Type.Date, _Type.DateTime, _Type.Time
INTEGER, REAL, BOOLEAN = _Type.LongLong, _Type.Double, _Type.Bool
BINARY = _Type.QByteArray if hasattr(_Type, "QByteArray") else _Type.ByteArray
LONG_INTEGERS = (INTEGER, _Type.ULongLong)
INTEGERS = (_Type.Int, _Type.UInt, *LONG_INTEGERS)
# The types whose values a GeoPackage stores as Python has them, or as ISO text for a date.
PLAIN_VALUES = (_Type.Int, INTEGER, REAL, TEXT, BOOLEAN, DATE)

# Whether memory layers and new GeoPackages can have JSON fields.
WRITES_JSON = Qgis.QGIS_VERSION_INT >= 34000
# Before, a file's times lost their zones on being read, and again on being written.
KEEPS_TIME_ZONES = Qgis.QGIS_VERSION_INT >= 33000
# Before, a saved model that lacks a parameter is valid only if that is flagged as optional.
MODELS_TAKE_DEFAULTS = Qgis.QGIS_VERSION_INT >= 34000
# Whether a FlatGeobuf file with no index can have features with no geometry.
FLATGEOBUF_TAKES_BLANKS = int(gdal.VersionInfo()) >= 3_06_03_00


def _member(old: Any, old_name: str, new: str, new_name: str) -> Any:
    """Return a member of an enum that has moved to `Qgis`, by its new name if that exists."""
    return getattr(getattr(Qgis, new), new_name) if hasattr(Qgis, new) else getattr(old, old_name)


TABLES, ANY_GEOMETRY, POINTS, LINES, POLYGONS = (
    _member(QgsProcessing, f"TypeVector{kind}", "ProcessingSourceType", f"Vector{kind}")
    for kind in ("", "AnyGeometry", "Point", "Line", "Polygon")
)
ANY_FIELD = _member(QgsProcessingParameterField, "Any", "ProcessingFieldParameterDataType", "Any")
NO_GEOMETRY = _member(QgsFeatureRequest, "NoGeometry", "FeatureRequestFlag", "NoGeometry")
WITH_SYMBOLS = _member(
    QgsFeatureRequest, "EmbeddedSymbols", "FeatureRequestFlag", "EmbeddedSymbols"
)
HAS_SYMBOLS = _member(
    QgsVectorDataProvider, "FeatureSymbology", "VectorProviderCapability", "FeatureSymbology"
)
SKIP_VALIDITY_CHECKS = _member(
    QgsProcessingFeatureSource,
    "FlagSkipGeometryValidityChecks",
    "ProcessingFeatureSourceFlag",
    "SkipGeometryValidityChecks",
)
_ADVANCED = _member(
    QgsProcessingParameterDefinition, "FlagAdvanced", "ProcessingParameterFlag", "Advanced"
)


def has_flag(flags: Any, flag: Any) -> bool:
    return bool(int(getattr(flags, "value", flags)) & int(getattr(flag, "value", flag)))


def mark_as_advanced(parameter: QgsProcessingParameterDefinition) -> None:
    parameter.setFlags(parameter.flags() | _ADVANCED)  # QGIS 4 declares these as an IntFlag.


def sink_flags(renumbers_on_saving: bool) -> Any:
    """Return a sink's flags: none, or the one that gives a temporary layer new keys on saving."""
    if renumbers_on_saving:
        return QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
    return QgsFeatureSink.SinkFlags()


def behind_proxy(sink: QgsFeatureSink) -> QgsFeatureSink:
    """Return the sink inside the proxy that `parameterAsSink` gives in every version.

    QGIS 3.22's proxy does not pass on a flush, so a database's refusal would be missed.
    """
    return sip.cast(sink, QgsProxyFeatureSink).destinationSink()


def report_added(feedback: QgsProcessingFeedback, output: str, count: int) -> None:
    """Report the number of features written, which a running model shows from QGIS 4.2."""
    if hasattr(feedback, "featureAddedToSink"):
        for _ in range(count):
            feedback.featureAddedToSink(output)


def report_finished(feedback: QgsProcessingFeedback, output: str) -> None:
    if hasattr(feedback, "featureSinkFinalized"):
        feedback.featureSinkFinalized(output)


def at_height(height: int, uri: str, details: Any, context: QgsProcessingContext) -> str:
    """Stack an output layer above those of a lesser `height`. Return the URI or id to load."""
    if hasattr(details, "layerSortKey"):
        details.layerSortKey = height
        return uri
    # Before QGIS 3.32, layers are stacked in the order of their ids, which begin with their names.
    layer = QgsVectorLayer(uri, f"table_{height:06}", "ogr")
    return context.temporaryLayerStore().addMapLayer(layer).id()


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    """Return a CRS in the newest version of WKT, which leaves nothing out."""
    return crs.toWkt(
        _member(QgsCoordinateReferenceSystem, "WKT_PREFERRED", "CrsWktVariant", "Preferred")
    )


def message_signal() -> Any:
    """Return the log's signal of (message, tag, level, ...). QGIS 4 never emits the old one."""
    log = QgsApplication.messageLog()
    return getattr(log, "messageReceivedWithFormat", None) or log.messageReceived


def integer_field(name: str) -> QgsField:
    return QgsField(name, INTEGER)


def text_field(name: str) -> QgsField:
    return QgsField(name, TEXT)


def real_field(name: str) -> QgsField:
    return QgsField(name, REAL)


def as_fields(fields: Iterable[QgsField]) -> QgsFields:
    together = QgsFields()
    for field in fields:
        together.append(field)
    return together


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def is_unset(value: Any) -> bool:
    """Return whether a value is newer QGIS's marker for "use the column's default"."""
    return isinstance(value, getattr(qgis.core, "QgsUnsetAttributeValue", ()))


def save_as_default_style(layer: QgsVectorLayer) -> str:
    """Store a layer's style in its own database. Return the error, if there is one."""
    arguments = layer.name(), tr("The source's style"), True, ""
    if not hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabase(*arguments)
    results, error = layer.saveStyleToDatabaseV2(*arguments)
    failures = layer.SaveStyleResult.QmlGenerationFailed, layer.SaveStyleResult.DatabaseWriteFailed
    return error if any(has_flag(results, failure) for failure in failures) else ""


def wkb_code(wkb_type: Any) -> int:
    """Return a geometry type's ISO WKB code. QGIS has other numbers too, for its 2.5D types."""
    has_z, has_m = QgsWkbTypes.hasZ(wkb_type), QgsWkbTypes.hasM(wkb_type)
    iso = QgsWkbTypes.zmType(QgsWkbTypes.flatType(wkb_type), has_z, has_m)
    return int(getattr(iso, "value", iso))
