"""Keeps features with no geometry in FlatGeobuf, which older versions of GDAL silently skip.

Each is written with a stand-in geometry. In the finished file, the pointer to that is set to null.
"""

from __future__ import annotations

import struct
from typing import IO

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...clipping.geometry_types import conformer
from ...common.text import tr
from ...inputs.layers.input_layer import InputLayer
from ..schema.schema import Schema
from .fix import FormatFix, opened_for_update

_MAGIC = 8
# In a FlatBuffer's table of fields, after its two sizes. The geometry is a feature's first field.
_GEOMETRY_ENTRY = 4
_GeometryType = QgsWkbTypes.GeometryType
_STAND_INS = {
    _GeometryType.LineGeometry: "LINESTRING({0},{0})",
    _GeometryType.PolygonGeometry: "POLYGON(({0},{0},{0},{0}))",
}


class BlankFeatures(FormatFix):
    def __init__(self, schema: Schema, layer: InputLayer) -> None:
        self._schema, self._layer = schema, layer
        self._count = 0
        self._blanks: set[int] = set()

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        if feature.geometry().isEmpty():
            self._blanks.add(self._count)
            feature.setGeometry(self._stand_in())
        self._count += 1
        return feature

    def finish(self) -> None:
        """Rewrite the file with the stand-ins' geometries taken out.

        With no index, the header and then each feature is a FlatBuffer after its size.
        """
        if not self._count:
            self._write_header()
        if not self._blanks:
            return
        with opened_for_update(self._schema.destination) as file:
            start = _MAGIC + 4 + _integer(file, _MAGIC)
            for number in range(max(self._blanks) + 1):
                if number in self._blanks:
                    table = start + 4 + _integer(file, start + 4)
                    file.seek(table - _integer(file, table) + _GEOMETRY_ENTRY)
                    file.write(bytes(2))
                start += 4 + _integer(file, start)

    def _write_header(self) -> None:
        """Write an empty layer again with an index, without which it would have no header."""
        schema, options = self._schema, QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = schema.destination.driver
        layer = schema.written_fields, schema.layer_type.wkb_type, schema.crs
        QgsVectorFileWriter.create(
            str(schema.destination.file), *layer, QgsCoordinateTransformContext(), options
        )

    def _stand_in(self) -> QgsGeometry:
        """Return a stand-in geometry, at the layer's corner so that the extent does not grow."""
        wkb_type, has_z, has_m = self._schema.layer_type
        x, y = (side if abs(side) < 1e300 else 0 for side in self._layer.stated_extent[:2])
        text = _STAND_INS.get(QgsWkbTypes.geometryType(wkb_type), "POINT({0})")
        geometry = QgsGeometry.fromWkt(text.format(f"{x} {y}"))
        if has_z:
            geometry.get().addZValue(0)
        if has_m:
            geometry.get().addMValue(0)
        return conformer(geometry.wkbType(), wkb_type)(geometry)


def _integer(file: IO[bytes], at: int) -> int:
    file.seek(at)
    if len(data := file.read(4)) < 4:
        raise OSError(tr("the file is incomplete. Is the disk full?"))
    return struct.unpack("<i", data)[0]
