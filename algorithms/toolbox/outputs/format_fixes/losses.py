"""Warns of what an output's format cannot hold, once for each kind of loss and each field."""

from __future__ import annotations

import codecs
import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from typing import Any, Callable

from qgis.core import QgsFeature, QgsField, QgsGeometry, QgsProcessingFeedback, QgsWkbTypes
from qgis.PyQt.QtCore import QDateTime, Qt

from ....geometry.faces import has_walls
from ....qgis_geometry import convert
from ...common import compat
from ...common.formats import CrsSupport, FileFormat, Loss, is_wgs_84
from ...common.text import crs_name, tr
from ...inputs.layers.input_layer import InputLayer
from ..schema.destinations import Destination
from ..schema.schema import Schema
from .fix import FormatFix

# What would become of a value, and a test for whether that is so of one.
_Check = tuple[str, Callable[[Any], bool]]

# A number that is rounded by less than this fraction of itself counts as kept.
_ROUNDING = 1e-7
# GDAL's marks for a time with no zone, and for one in the local zone.
_NO_ZONE = (0, 1)
_ROWS_TRIED = 1000


class Losses:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._told: set[str] = set()

    def warn_of_certain(self, schema: Schema) -> None:
        """Warn of what is sure to be lost, however the rows are written."""
        for warning in _certain(schema):
            self.warn(warning)

    def watchers(self, schema: Schema) -> list[FormatFix]:
        """Return fixes that check each feature for losses. Warn too of time zones QGIS drops."""
        if schema.layer and not compat.KEEPS_TIME_ZONES:
            message = tr("This version of QGIS drops the time zones of “{}”. QGIS 3.30 keeps them.")
            for name in _read_without_zone(schema.layer):
                self.warn(message.format(name))
        pending = [check for check in _uncertain(schema) if check[0] not in self._told]
        return [_Watcher(pending, self)] if pending else []

    def warn(self, warning: str) -> None:
        if warning not in self._told:
            self._told.add(warning)
            self._feedback.pushWarning(warning)


class _Watcher(FormatFix):
    def __init__(self, checks: list[_Check], losses: Losses) -> None:
        self._checks, self._losses = checks, losses

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        for warning, is_lost in self._checks:
            if is_lost(feature):
                self._losses.warn(warning)
                self._checks = [check for check in self._checks if check[0] != warning]
        return feature


def cannot_hold(cause: str) -> str:
    return tr("The output format cannot hold every value. {}").format(cause)


def _certain(schema: Schema) -> Iterator[str]:
    """Yield the warnings that need no look at the features."""
    known, layer = schema.destination.format, schema.layer
    if not known.is_known:
        message = tr(
            "RectClip does not check what {} can hold. Compare the result with its source."
        )
        yield message.format(known.title)
    if Loss.GEOMETRY in known.loses:
        message = tr("{} holds no geometry, so only the fields are written. A CSV file has both.")
        yield message.format(known.title)
    else:
        yield from _of_geometry(schema)
    written = schema.written_fields.names()
    if left_out := [name for name in schema.fields.names() if name not in written]:
        cause = tr("{} has only its own fields, so these are left out: {}.")
        yield cannot_hold(cause.format(known.title, ", ".join(left_out)))
    if layer and layer.has_symbols and schema.destination.provider != "memory":
        message = tr(
            "The colours and symbols that are stored in the features of “{}” are not copied. "
            "A temporary layer keeps them."
        )
        yield message.format(layer.name)


def _of_geometry(schema: Schema) -> Iterator[str]:
    known, layer_type, crs = schema.destination.format, schema.layer_type, schema.crs
    if Loss.DIGITS in known.loses:
        cause = tr("{} rounds coordinates, often to about a centimetre. A GeoPackage keeps them.")
        yield cannot_hold(cause.format(known.title))
    for loss, has_axis in (Loss.Z, layer_type.has_z), (Loss.M, layer_type.has_m):
        if has_axis and loss in known.loses:
            yield cannot_hold(
                tr("The {} values are left out. A GeoPackage keeps them.").format(loss.name)
            )
    kind, kinds = QgsWkbTypes.geometryType(layer_type.wkb_type), QgsWkbTypes.GeometryType
    for loss, own, cause in (
        (Loss.Z_OF_POINTS, kinds.PointGeometry, tr("The Z values of points are left out.")),
        (Loss.Z_OF_POLYGONS, kinds.PolygonGeometry, tr("Each polygon gets a single Z value.")),
    ):
        if layer_type.has_z and loss in known.loses and kind in (own, kinds.UnknownGeometry):
            yield cannot_hold(cause)
    has_code = crs.authid() and not crs.authid().startswith("USER:")
    is_left_out = known.crs == CrsSupport.NONE or (
        known.crs == CrsSupport.ONLY_CODES and not has_code
    )
    if crs.isValid() and known.crs == CrsSupport.ONLY_WGS_84 and not is_wgs_84(crs):
        message = tr("{} is always in WGS 84, so the features are transformed from {}.")
        yield message.format(known.title, crs_name(crs))
    elif crs.isValid() and is_left_out:
        message = tr("{} cannot record the CRS, {}. Set it when you open the file.")
        yield message.format(known.title, crs_name(crs))


def _read_without_zone(layer: InputLayer) -> list[str]:
    """Return the fields whose time zones QGIS dropped in reading, judged by the first rows."""
    names = [field.name() for field in layer.fields if field.type() == compat.DATE_TIME]
    found = layer.origin.opened() if names else None
    if found is None:
        return []
    table = found.layer
    rows = list(islice(table, _ROWS_TRIED))
    return [
        name
        for name in names
        if table.GetLayerDefn().GetFieldIndex(name) >= 0
        and any(row.GetFieldAsDateTime(name)[-1] not in _NO_ZONE for row in rows)
    ]


def _uncertain(schema: Schema) -> Iterator[_Check]:
    """Yield each warning that depends on the data, with a test of whether a feature earns it."""
    destination, layer = schema.destination, schema.layer
    known, wkb_type = destination.format, schema.layer_type.wkb_type
    if Loss.BLANK_POINT in known.loses and QgsWkbTypes.flatType(wkb_type) == QgsWkbTypes.Type.Point:
        cause = tr("A point with no geometry is put at (0, 0). A GeoPackage keeps it as it is.")
        yield cannot_hold(cause), lambda feature: feature.geometry().isEmpty()
    is_polygon = QgsWkbTypes.geometryType(wkb_type) == QgsWkbTypes.GeometryType.PolygonGeometry
    if Loss.WALLS in known.loses and schema.layer_type.has_z and is_polygon:
        cause = tr(
            "{} may take the walls and roofs of a 3D building for holes. A GeoPackage keeps them."
        )
        yield cannot_hold(cause.format(known.title)), _has_walls
    if (
        layer
        and layer.has_geometry
        and destination.provider != "memory"
        and layer.origin.format.hides_axes
        and not layer.layer_type.is_mixed
    ):
        message = tr(
            "Some features of “{0}” have {1} values, which the layer does not declare, so they are "
            "left out. A temporary layer keeps them."
        )
        for name, has_axis in ("Z", QgsWkbTypes.hasZ), ("M", QgsWkbTypes.hasM):
            if not has_axis(wkb_type):
                yield message.format(layer.name, name), partial(_has_axis, cache(has_axis))
    if layer and layer.is_as_stored and Loss.NAN in layer.origin.format.loses:
        known = known._replace(loses=known.loses - {Loss.NAN})  # It has none, so save the looking.
    for index, field in enumerate(schema.fields):
        if index == schema.wkt_column:
            continue
        for cause, is_lost in _field_checks(field, known, destination):
            warning = cannot_hold(tr("In “{}”, {}.").format(field.name(), cause))
            yield warning, partial(_has_such_value, index, is_lost)


def _has_walls(feature: QgsFeature) -> bool:
    geometry = feature.geometry()
    if geometry.isEmpty() or geometry.isGeosValid():  # That is quicker, and no wall is valid.
        return False
    covered = QgsGeometry.unaryUnion(geometry.asGeometryCollection())
    if geometry.isMultipart() and 0 < covered.area() < geometry.area() * (1 - _ROUNDING):
        return True  # A roof above a floor fares no better.
    return has_walls(convert.from_qgis(geometry).geometry)


def _has_axis(has_axis: Callable[[Any], bool], feature: QgsFeature) -> bool:
    return has_axis(feature.geometry().wkbType())


def _has_such_value(index: int, is_lost: Callable[[Any], bool], feature: QgsFeature) -> bool:
    value = feature[index]  # That is several times as fast as `attribute`.
    return is_lost(value) and not compat.is_null(value)


def _field_checks(field: QgsField, known: FileFormat, destination: Destination) -> Iterator[_Check]:
    kind, loses = field.type(), known.loses
    if kind == compat.REAL:
        if Loss.INFINITY in loses:
            yield tr("infinity becomes NULL"), lambda value: value in (math.inf, -math.inf)
        if Loss.NAN in loses:
            yield tr("NaN becomes NULL"), lambda value: value != value
        if known.real_width:
            width, decimals = (
                (field.length(), field.precision()) if field.length() > 0 else known.real_width
            )
            cause = tr("numbers are cut to {} characters, with {} decimals").format(width, decimals)
            yield cause, partial(_is_cut_short, width, max(decimals, 0))
    elif kind in compat.LONG_INTEGERS and (largest := known.largest_integer):
        cause = tr("integers beyond ±{:,} lose digits").format(largest)
        yield cause, lambda value: isinstance(value, int) and abs(value) > largest
    elif kind == compat.DATE_TIME and destination.driver:
        if Loss.TIME_ZONE in loses or not compat.KEEPS_TIME_ZONES:
            yield tr("time zones are left out"), _has_zone
    elif kind == compat.TIME and Loss.TIME_OF_DAY in loses:
        yield tr("times of day are left out"), lambda _: True
    elif kind in compat.LISTS and Loss.NULL_IN_LIST in loses:
        cause = tr("a NULL in a list becomes 0 or empty text")
        yield cause, lambda value: isinstance(value, list) and any(map(compat.is_null, value))
    elif kind == compat.TEXT and known.has_encoding and (codec := _narrow(destination.encoding)):
        cause = tr("the encoding {} lacks some characters").format(destination.encoding)
        yield cause, lambda value: str(value).encode(codec, "replace").decode(codec) != str(value)


def _is_cut_short(width: int, decimals: int, value: Any) -> bool:
    if not (isinstance(value, float) and math.isfinite(value)):
        return False
    # Most numbers are neither too large nor too small, which is quicker to see than to try.
    if 0.1**decimals / _ROUNDING < abs(value) < 10.0 ** min(width - decimals - 3, 99):
        return False
    return not math.isclose(float(f"{value:.{decimals}f}"[:width]), value, rel_tol=_ROUNDING)


def _has_zone(value: Any) -> bool:
    return isinstance(value, QDateTime) and value.timeSpec() != Qt.TimeSpec.LocalTime


def _narrow(encoding: str) -> str | None:
    """Return Python's name for an encoding, or None if it is unknown or can hold any text."""
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        return None
    return None if name.startswith("utf") else name
