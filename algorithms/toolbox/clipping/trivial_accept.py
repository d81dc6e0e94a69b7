"""Accepts the features that lie plainly within a single window, one by one as they are read.

The triage would say the same of them. But by then a feature has left the processor's cache, and
the few calls into QGIS that it needs take up to twice as long.
"""

from __future__ import annotations

from math import inf
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsWkbTypes

from ...classic.window import Window
from ...geometry.shapes.shape import Kind
from ...qgis_geometry.convert import FLAT_KINDS
from ..inputs.layers.chunks import TrivialAccept

# With two, three or four coordinates. A layer of points may have a stray of another type.
_POINT_SIZES = frozenset((21, 29, 37))


def trivial_accept_for(window: Window, layer_type: Any) -> TrivialAccept | None:
    """Return a test for "wholly in the window", or None for curves, collections and multipoints."""
    rectangle, flat = QgsRectangle(*window), QgsWkbTypes.flatType(layer_type)
    holds, are_lines = rectangle.contains, FLAT_KINDS.get(flat) == Kind.LINE

    def point(feature: QgsFeature, geometry: QgsGeometry, wkb_size: int) -> bool:
        return wkb_size in _POINT_SIZES and geometry.boundingBoxIntersects(rectangle)

    def line_or_polygon(feature: QgsFeature, geometry: QgsGeometry, wkb_size: int) -> bool:
        if not (wkb_size and holds(geometry.boundingBox())):
            return False
        # A box hides a vertex that is NaN, and a length does not.
        if not 0 < (geometry.length() if are_lines else geometry.constGet().perimeter()) < inf:
            return False
        geometry.convertToMultiType()
        feature.setGeometry(geometry)
        return True

    if flat == QgsWkbTypes.Type.Point:
        return point
    return line_or_polygon if flat in FLAT_KINDS else None
