"""The type of geometry that a layer really has."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from qgis.core import QgsVectorLayer, QgsWkbTypes

_Type = QgsWkbTypes.Type

# By name, because QGIS 3.22 has only the first. Cut, each is a set of plain polygons.
_FACETED = ("Triangle", "TIN", "PolyhedralSurface")


class LayerType(NamedTuple):
    """A layer's geometry type, with flags for Z and M, which QGIS's mixed type cannot express."""

    wkb_type: Any
    has_z: bool
    has_m: bool

    @classmethod
    def holding(cls, types: set[Any]) -> LayerType:
        has_z, has_m = any(map(QgsWkbTypes.hasZ, types)), any(map(QgsWkbTypes.hasM, types))
        if len(types) == 1:
            return cls(next(iter(types)), has_z, has_m)
        flat = set(map(QgsWkbTypes.flatType, types))
        if len(set(map(QgsWkbTypes.geometryType, flat))) > 1:
            return cls(_Type.Unknown, has_z, has_m)
        if len(flat) > 1:
            flat = {own if is_faceted(own) else QgsWkbTypes.multiType(own) for own in flat}
        # A curved type holds all. Facets must stay known, as QGIS makes an empty multi of them.
        widest = max(flat, key=lambda own: (QgsWkbTypes.isCurvedType(own), is_faceted(own)))
        return cls(QgsWkbTypes.zmType(widest, has_z, has_m), has_z, has_m)

    @property
    def is_mixed(self) -> bool:
        return bool(self.wkb_type == _Type.Unknown)


@cache
def is_faceted(wkb_type: Any) -> bool:
    return QgsWkbTypes.displayString(QgsWkbTypes.flatType(wkb_type)) in _FACETED


def is_mixed(layer: QgsVectorLayer) -> bool:
    """Return True for a file of mixed geometries, which claims the type of its first feature."""
    if layer.providerType() != "ogr" or "|geometrytype=" in layer.source():
        return False
    provider = layer.dataProvider()
    rows = [row.split(provider.sublayerSeparator()) for row in provider.subLayers()]
    return len([row for row in rows if row[0] == rows[0][0] and row[3] != "None"]) > 1
