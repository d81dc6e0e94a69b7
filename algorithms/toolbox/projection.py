"""Transforms arrays of points between a layer's CRS and the tiles' CRS."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QPolygonF

from ..classic.pacing import checkpoint
from ..classic.window import Window
from ..geometry.shape import Array
from . import convert

# On the antimeridian and at the poles, different longitudes are one place, and a polygon's two
# sides would fall together on the chart. So points there are charted this far short of them.
_RIMS = (180, 1e-9), (90, 1e-7)
_BATCH = 100_000


class Projection:
    """Points that cannot be transformed come out as NaN."""

    def __init__(
        self,
        layer_crs: QgsCoordinateReferenceSystem,
        tile_crs: QgsCoordinateReferenceSystem,
        window: Window,
        context: QgsCoordinateTransformContext,
    ) -> None:
        self.to_tiles = QgsCoordinateTransform(layer_crs, tile_crs, context)
        self._to_layer = QgsCoordinateTransform(tile_crs, layer_crs, context)
        self.layer_is_geographic: bool = layer_crs.isGeographic()
        self.tiles_are_geographic: bool = tile_crs.isGeographic()
        self._window = window

    def forward(self, xy: Array) -> Array:
        if self.layer_is_geographic:
            xy = xy.copy()
            for values, (rim, gap) in zip(xy.T, _RIMS):
                at_rim = (abs(abs(values) - rim) < gap).nonzero()[0]
                values[at_rim] = np.copysign(rim - gap, values[at_rim])
        uv = _transformed(self.to_tiles, xy)
        if self.tiles_are_geographic:
            uv[:, 0] -= self.turns_from_window(uv[:, 0])
        return uv

    def back(self, uv: Array) -> Array:
        if self.tiles_are_geographic:
            # One longitude for each meridian, so that a window's two ends meet exactly.
            u, v = uv.T
            uv = np.column_stack([u - 360 * np.ceil((u - 180) / 360), v.clip(-90, 90)])
        return _transformed(self._to_layer, uv)

    def back_if_on_map(self, uv: Array) -> Array:
        """Like `back`, with NaN also for points that do not come from where they lead."""
        xy = self.back(uv)
        error = abs(self.forward(xy) - uv)
        if self.tiles_are_geographic:
            error[:, 0] = np.minimum(error[:, 0], abs(error[:, 0] - 360)) * (abs(uv[:, 1]) < 90)
        xmin, ymin, xmax, ymax = self._window
        xy[~(error.max(axis=1) < max(xmax - xmin, ymax - ymin) / 4)] = np.nan
        return xy

    def turns_from_window(self, longitude: Array | float) -> Array:
        """The multiple of 360° that brings a longitude nearest to the window."""
        return 360 * np.round((longitude - (self._window.xmin + self._window.xmax) / 2) / 360)


def _transformed(transform: QgsCoordinateTransform, points: Array) -> Array:
    result = np.full(points.shape, np.nan)
    pending = [(first, first + _BATCH) for first in range(0, len(points), _BATCH)]
    while pending:
        checkpoint()
        first, stop = pending.pop()
        batch = points[first:stop]
        polygon = QPolygonF()
        polygon.fill(QPointF(), len(batch))
        convert.view(polygon)[:] = batch
        try:
            transform.transformPolygon(polygon)
        except QgsCsException:  # One bad point fails them all, so look for the good ones.
            middle = first + len(batch) // 2
            if middle > first:
                pending += (first, middle), (middle, stop)
        else:
            result[first:stop] = convert.view(polygon)
    if not np.isfinite(result).all():
        result[~np.isfinite(result).all(axis=1)] = np.nan
    return result
