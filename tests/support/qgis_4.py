"""A pytest plugin (`-p qgis_4`) that makes QGIS 3 behave as QGIS 4 is known to.

It is an imitation, made from QGIS 4's bindings and documentation. Real PyQt6 is not involved.
"""

import enum

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeature,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureBasedAlgorithm,
    QgsProcessingFeedback,
    QgsProperty,
    QgsVectorDataProvider,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, Qt, QVariant, pyqtSignal
from qgis.PyQt.QtGui import QPolygonF


def replace(owner, name):
    """Decorates a method's replacement, which gets the real one as its first argument."""
    descriptor = vars(owner)[name]

    def real(self, *args, **named):  # Unless it is bound first, sip skips the C++ overrides.
        return descriptor.__get__(self)(*args, **named)

    def install(method):
        setattr(owner, name, lambda *args, **named: method(real, *args, **named))
        return method

    return install


def null_is_none():
    def plain(value):
        if type(value) in (list, tuple):
            return type(value)(map(plain, value))
        return None if isinstance(value, QVariant) and value.isNull() else value

    for owner, name in [
        *((QgsFeature, name) for name in ("attribute", "attributes", "__getitem__")),
        (QgsVectorDataProvider, "defaultValue"),
        (QgsProperty, "value"),
    ]:
        replace(owner, name)(lambda real, *args: plain(real(*args)))


def sink_flags_are_an_int_enum():
    """ORing its members gives a plain int, which an argument of flags refuses."""
    real_flags = QgsFeatureSink.SinkFlags
    real_member = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
    flag = enum.IntEnum("SinkFlag", {"_none": 0, "RegeneratePrimaryKey": int(real_member)})
    QgsFeatureSink.SinkFlag, QgsFeatureSink.SinkFlags = flag, staticmethod(lambda v=0: flag(v))

    @replace(QgsProcessingAlgorithm, "parameterAsSink")
    @replace(QgsProcessingFeatureBasedAlgorithm, "parameterAsSink")
    def _(real, *args):
        before, (flags, *after) = args[:7], args[7:] or [flag(0)]
        if not isinstance(flags, flag):
            raise TypeError(f"argument 7 has unexpected type '{type(flags).__name__}'")
        return real(*before, real_flags(real_member) if flags else real_flags(), *after)


def style_results_are_a_plain_enum():
    """Its members have neither `|` nor `int()`."""
    names = {"Success": 0, "QmlGenerationFailed": 1, "SldGenerationFailed": 2}
    result = enum.Enum("SaveStyleResult", {**names, "DatabaseWriteFailed": 4})

    def save(layer, *arguments):
        error = layer.saveStyleToDatabase(*arguments)
        return result.DatabaseWriteFailed if error else result.Success, error

    QgsVectorLayer.SaveStyleResult, QgsVectorLayer.saveStyleToDatabaseV2 = result, save


def the_log_has_another_signal():
    """The old one is still there, but never emitted."""

    class MessageLog(QObject):
        messageReceived = pyqtSignal(str, str, Qgis.MessageLevel)
        messageReceivedWithFormat = pyqtSignal(str, str, Qgis.MessageLevel, int)

    real, log = QgsApplication.messageLog, MessageLog()
    connections = []

    def message_log():
        if not connections:  # The real log is there only once QGIS has started.
            emit, direct = log.messageReceivedWithFormat.emit, Qt.ConnectionType.DirectConnection
            connections.append(real().messageReceived.connect(lambda *a: emit(*a, 0), direct))
        return log

    QgsApplication.messageLog = staticmethod(message_log)


def an_empty_polygon_has_no_data():
    replace(QPolygonF, "data")(lambda real, points: real(points) if len(points) else None)


def feedback_counts_features():
    for name in "featureAddedToSink", "featureSinkFinalized":
        setattr(QgsProcessingFeedback, name, lambda feedback, output: str.isidentifier(output))


null_is_none()
sink_flags_are_an_int_enum()
style_results_are_a_plain_enum()
the_log_has_another_signal()
an_empty_polygon_has_no_data()
feedback_counts_features()
