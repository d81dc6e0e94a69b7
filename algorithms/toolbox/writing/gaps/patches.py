"""What a file can hold, but QGIS's or GDAL's writer does not put there."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import Callable

from qgis.core import QgsFeature

from ...common.compat import wkt_of
from ...common.formats import CrsSupport, is_wgs_84
from ..layout.schema import Schema
from .blank_features import BlankFeatures
from .descriptions import Domains, Metadata, has_metadata
from .patch import Patch, opened_for_update

# QGIS 3.22 writes "PointZ", which GDAL does not read.
_AXES = re.compile(r"(?<=[a-z])(ZM|Z|M)\b")
_NUMBER = re.compile(r"-?\d[\d.]*")
# QGIS writes a number with so many decimals, of which the shortest that reads alike is kept.
_DECIMALS = 40


def patches_for(schema: Schema, warn: Callable[[str], None]) -> Iterator[Patch]:
    known, source = schema.destination.format, schema.source
    if schema.wkt_column is not None:
        yield _WktColumn(schema.wkt_column, schema.fields.count())
    # GDAL names any CRS of EPSG's, and needs no name for WGS 84.
    is_named = schema.crs.authid().startswith("EPSG:") or is_wgs_84(schema.crs)
    if known.crs == CrsSupport.ANY_AS_A_NAME and schema.crs.isValid() and not is_named:
        yield _CrsAsName(schema)
    if source and known.skips_blank_features:
        yield BlankFeatures(schema, source)
    if source and known.has_domains and source.domains:
        yield Domains(schema, source, warn)
    if source and known.has_metadata and has_metadata(source.metadata):
        yield Metadata(schema, source, warn)


class _WktColumn(Patch):
    """GDAL's own WKT has only 15 digits. A feature with no geometry keeps any text that it had."""

    def __init__(self, column: int, width: int) -> None:
        self._column, self._width = column, width

    def prepare(self, feature: QgsFeature) -> None:
        feature.resizeAttributes(self._width)
        if feature.hasGeometry():
            text = _AXES.sub(r" \1", feature.geometry().asWkt(_DECIMALS)).upper()
            feature.setAttribute(self._column, _NUMBER.sub(_shortest, text))


def _shortest(number: re.Match[str]) -> str:
    return repr(float(number[0])).removesuffix(".0")


class _CrsAsName(Patch):
    """GeoJSON that names no CRS is in degrees, and GDAL names only a CRS that has a code."""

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
