"""Format fixes for what a file can hold, but QGIS's or GDAL's writer does not put there."""

from __future__ import annotations

import json
import math
import re
import shutil
from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import Callable

from qgis.core import QgsFeature, QgsWkbTypes

from ....qgis_geometry import convert
from ...clipping.geometry_types import conformer, holds_any
from ...common.compat import wkt_of
from ...common.formats import CrsSupport, Loss, is_wgs_84
from ...common.text import tr
from ..schema.schema import Schema
from .blank_features import BlankFeatures
from .descriptions import Domains, Metadata, has_metadata
from .fix import FormatFix, opened_for_update
from .losses import cannot_hold

# QGIS 3.22 writes "PointZ", which GDAL does not read.
_AXES = re.compile(r"(?<=[a-z])(ZM|Z|M)\b")
_NUMBER = re.compile(r"-?\d[\d.]*")
# QGIS writes a number with so many decimals, of which the shortest that reads alike is kept.
_DECIMALS = 40
# In degrees, a tenth of a millimetre.
_HAIR = 1e-9


def fixes_for(schema: Schema, warn: Callable[[str], None]) -> Iterator[FormatFix]:
    known, layer = schema.destination.format, schema.layer
    if layer and layer.layer_type.is_mixed and holds_any(schema.layer_type.wkb_type):
        yield _AsCollections(schema)
    if schema.wkt_column is not None:
        yield _WktColumn(schema.wkt_column, schema.fields.count())
    # GDAL names any CRS of EPSG's, and needs no name for WGS 84.
    is_named = schema.crs.authid().startswith("EPSG:") or is_wgs_84(schema.crs)
    if known.crs == CrsSupport.ANY_AS_A_NAME and schema.crs.isValid() and not is_named:
        yield _CrsAsName(schema)
    if layer and known.skips_blank_features:
        yield BlankFeatures(schema, layer)
    if layer and known.has_domains and layer.domains:
        yield Domains(schema, layer, warn)
    if layer and known.has_metadata and has_metadata(layer.metadata):
        yield Metadata(schema, layer, warn)
    wkb_type = schema.layer_type.wkb_type
    is_any = schema.layer_type.is_mixed or holds_any(wkb_type) or QgsWkbTypes.isCurvedType(wkb_type)
    if Loss.ARCS in known.loses and is_any:
        yield _Segmented(warn)
    if Loss.BEYOND_180 in known.loses and schema.crs.isGeographic():
        yield _WithinTheWorld(warn)
    if schema.destination.is_appended_to:
        yield _Named(schema)
    if schema.written != list(range(schema.fields.count())):
        yield _ChosenFields(schema)


class _Named(FormatFix):
    """Tells each feature its fields' names, by which QGIS maps them to an existing table's."""

    def __init__(self, schema: Schema) -> None:
        self._fields = schema.fields

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        feature.setFields(self._fields, False)
        return feature


class _ChosenFields(FormatFix):
    """Keeps only the fields that are written, in the writer's order. It must be the last fix."""

    def __init__(self, schema: Schema) -> None:
        self._numbers, self._fields = schema.written, schema.written_fields

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        values, chosen = feature.attributes(), QgsFeature(self._fields, feature.id())
        chosen.setGeometry(feature.geometry())
        chosen.setAttributes([values[number] for number in self._numbers])
        return chosen


class _AsCollections(FormatFix):
    """Turns each geometry of a mixed layer into a collection, for an output with only one type."""

    def __init__(self, schema: Schema) -> None:
        self._conformed = conformer(QgsWkbTypes.Type.Unknown, schema.layer_type.wkb_type)

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        feature.setGeometry(self._conformed(feature.geometry()))
        return feature


class _Segmented(FormatFix):
    """Turns arcs into segments. GDAL's own stray further, and leave gaps between neighbours."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        if convert.has_arcs(geometry := feature.geometry()):
            self._warn(cannot_hold(tr("Arcs become straight segments. A GeoPackage keeps them.")))
            feature.setGeometry(convert.to_qgis(convert.from_qgis(geometry).geometry))
        return feature


class _WithinTheWorld(FormatFix):
    """Warns of longitudes beyond ±180°, which GDAL moves. Snaps a mere rounding error to ±180°."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        geometry = feature.geometry()
        box = geometry.boundingBox()
        beyond = 0 if geometry.isEmpty() else max(-box.xMinimum(), box.xMaximum()) - 180
        if beyond > _HAIR:
            cause = tr("Longitudes beyond ±180° are moved by 360°, which may distort a feature.")
            self._warn(cannot_hold(cause))
        elif beyond > 0:
            for number, point in enumerate(feature.geometry().vertices()):
                if abs(point.x()) > 180:
                    point.setX(math.copysign(180, point.x()))
                    geometry.moveVertex(point, number)
            feature.setGeometry(geometry)
        return feature


class _WktColumn(FormatFix):
    """Writes the geometry as WKT in a field.

    GDAL's own WKT has only 15 digits. A feature with no geometry keeps any text that it had.
    """

    def __init__(self, column: int, width: int) -> None:
        self._column, self._width = column, width

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        feature.resizeAttributes(self._width)
        if feature.hasGeometry():
            text = _AXES.sub(r" \1", feature.geometry().asWkt(_DECIMALS)).upper()
            feature.setAttribute(self._column, _NUMBER.sub(_shortest, text))
        return feature


def _shortest(number: re.Match[str]) -> str:
    return repr(float(number[0])).removesuffix(".0")


class _CrsAsName(FormatFix):
    """Writes the CRS into a finished GeoJSON file, as WKT.

    GDAL names only a CRS that has a code, and GeoJSON that names no CRS is taken to be in degrees.
    """

    def __init__(self, schema: Schema) -> None:
        self._destination, self._crs = schema.destination, schema.crs

    def finish(self) -> None:
        member = {"type": "name", "properties": {"name": wkt_of(self._crs)}}
        with opened_for_update(self._destination) as file, TemporaryFile() as rest:
            for line in file:  # GDAL begins a line with each member.
                if line.startswith(b'"crs"'):
                    return
                if line.startswith(b'"features"'):
                    rest.write(line)
                    start = file.tell() - len(line)
                    shutil.copyfileobj(file, rest)
                    file.seek(start)
                    file.write(f'"crs": {json.dumps(member)},\n'.encode())
                    rest.seek(0)
                    shutil.copyfileobj(rest, file)
