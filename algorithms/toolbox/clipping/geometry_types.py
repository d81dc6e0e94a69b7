"""The geometry type of an output layer, and of the features written to it."""

from __future__ import annotations

import struct
from functools import cache, partial
from typing import Any, Callable

from qgis.core import QgsGeometry, QgsWkbTypes

from ...qgis_geometry import convert
from ..common.compat import wkb_code
from ..inputs.layers.layer_types import is_faceted

_Type = QgsWkbTypes.Type

_is_multi = cache(QgsWkbTypes.isMultiType)


def output_type(layer_type: Any) -> Any:
    """Return the output's geometry type: multi for lines and polygons, which a cut can divide."""
    if is_faceted(layer_type):
        has_z, has_m = QgsWkbTypes.hasZ(layer_type), QgsWkbTypes.hasM(layer_type)
        return QgsWkbTypes.zmType(_Type.MultiPolygon, has_z, has_m)
    if QgsWkbTypes.geometryType(layer_type) == QgsWkbTypes.GeometryType.PointGeometry:
        return layer_type
    return QgsWkbTypes.multiType(layer_type)


def conformer(source_type: Any, layer_type: Any) -> Callable[[QgsGeometry], QgsGeometry]:
    """Return a function that converts a geometry to the output's type, in the fewest calls."""
    if not _is_multi(layer_type):
        return lambda geometry: geometry
    if holds_any(layer_type) or is_faceted(source_type):
        return partial(_conformed, layer_type=layer_type)
    return _as_multi


def relabeller(layer_type: Any) -> Callable[[bytes], bytes]:
    """Return a function that gives a multi type's WKB the type of an output that `holds_any`.

    The members stay as they are, so this is far quicker than having QGIS convert the geometry.
    """
    if not holds_any(layer_type):
        return lambda blob: blob
    code = wkb_code(layer_type)
    axes, header = code - code % 1000, partial(struct.pack, "<BI", 1)
    own, multis = header(code), {header(axes + multi) for multi in (5, 6)}
    return lambda blob: own + blob[len(own) :] if blob[: len(own)] in multis else blob


def _as_multi(geometry: QgsGeometry) -> QgsGeometry:
    geometry.convertToMultiType()
    return geometry


def _conformed(geometry: QgsGeometry, layer_type: Any) -> QgsGeometry:
    """Return the same vertices and arcs in the output layer's type. The argument may change."""
    wkb_type = geometry.wkbType()
    if wkb_type == layer_type or geometry.isNull() or not _is_multi(layer_type):
        return geometry
    if is_faceted(wkb_type):
        geometry = convert.to_qgis(convert.from_qgis(geometry).geometry)
    if not holds_any(layer_type):
        geometry.convertToMultiType()
        return geometry
    has_z, has_m = QgsWkbTypes.hasZ(wkb_type), QgsWkbTypes.hasM(wkb_type)
    container_type = QgsWkbTypes.zmType(QgsWkbTypes.flatType(layer_type), has_z, has_m)
    container = QgsGeometry.fromWkt(f"{QgsWkbTypes.displayString(container_type)} EMPTY")
    for member in geometry.asGeometryCollection():
        container.get().addGeometry(member.constGet().clone())
    return container


@cache
def holds_any(layer_type: Any) -> bool:
    """Return whether a type is MultiCurve, MultiSurface or a collection, whose members vary."""
    containers = (_Type.MultiCurve, _Type.MultiSurface, _Type.GeometryCollection)
    return QgsWkbTypes.flatType(layer_type) in containers
