"""Transforms arrays of points between a layer's CRS and the tiles' CRS."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QPolygonF

from ....classic.pacing import checkpoint
from ....classic.window import Window
from ....geometry.shapes.shape import Array, Mask
from ....qgis_geometry import convert
from ...common.live_crs import NoTransformError, live_crs, live_transform

# At the edges of a longitude-latitude world, different points are one place, and a polygon's two
# sides would fall together once projected. So points there are first moved this far inside.
# Near a pole, the first of these is used that PROJ can tell from the pole itself.
_RIM, _POLAR_RIMS = 1e-9, (1e-7, 1e-6, 1e-5, 1e-4)

# For a projected world, fractions of the way to its middle. Robinson's edge needs the larger.
_NUDGES = (1e-12, 1e-9, 1e-7, 1e-6, 1e-5)

_POLES = np.array([(0.0, -90.0), (0.0, 90.0)])
# In metres of y.
_POLAR_CAP = 50_000

# Longitudes this little past the edge of the world are sloppy data, not another convention.
SLOPPY = 1e-3

_BATCH = 100_000


class Projection:
    """Transforms points forward to the tiles' CRS, and back to the layer's. Failures are NaN."""

    def __init__(
        self,
        layer_crs: QgsCoordinateReferenceSystem,
        layer_extent: Window,
        tile_crs: QgsCoordinateReferenceSystem,
        window: Window,
        context: QgsCoordinateTransformContext,
    ) -> None:
        self.to_tiles = live_transform(layer_crs, tile_crs, context)
        self._to_layer = live_transform(tile_crs, layer_crs, context)
        self._tile_crs, self._context = tile_crs, context
        self.tiles_are_geographic: bool = tile_crs.isGeographic()
        # The range of a layer's longitudes and latitudes, if that is what it has.
        self.world = _world(layer_extent) if layer_crs.isGeographic() else None
        self._window = window

    def forward(self, xy: Array) -> Array:
        if self.world:
            xy = np.minimum(np.maximum(xy, self.world[:2] + self._rim), self.world[2:] - self._rim)
        uv = transformed(self.to_tiles, xy)
        if self.tiles_are_geographic:
            uv = uv.clip((-180, -90), (180, 90))  # PROJ lets rounding error pass.
            uv[:, 0] -= self.turns_from_window(uv[:, 0])
        return uv

    def forward_if_true(self, xy: Array, tolerance: float) -> Array:
        """Transform points to the tiles' CRS, with NaN for those that fail a round trip.

        Far from its home a projection may give nonsense. A point on the edge of a projected world
        may fail too, so is projected from a little way inside.
        """
        uv, is_true, comes_from = self._there_and_back(xy, tolerance)
        lost = (~is_true).nonzero()[0]
        if len(lost) and not self.world:
            nudged = self._from_inside(xy[lost], tolerance)
            is_found = ~np.isnan(nudged[:, 0])
            uv[lost[is_found]] = nudged[is_found]
            # PROJ brings all that is within a degree of Mollweide's pole back to the pole itself.
            at_pole = abs(comes_from[lost, None] - self._poles).max(axis=2).min(axis=1) < 1
            is_true[lost] = is_found | (at_pole & (abs(comes_from - xy)[lost, 1] < _POLAR_CAP))
        uv[~is_true] = np.nan
        return uv

    def _from_inside(self, xy: Array, tolerance: float) -> Array:
        """Project points after the least inward nudge that works, or NaN if the largest fails."""
        inward = self._middle_of_world - xy
        uv, is_true, _ = self._there_and_back(xy + _NUDGES[-1] * inward, tolerance)
        uv[~is_true], left = np.nan, is_true.nonzero()[0]
        for nudge in _NUDGES[:-1]:
            if len(left):
                found, is_true, _ = self._there_and_back(xy[left] + nudge * inward[left], tolerance)
                uv[left[is_true]], left = found[is_true], left[~is_true]
        return uv

    def _there_and_back(self, xy: Array, tolerance: float) -> tuple[Array, Mask, Array]:
        uv = self.forward(xy)
        again = self.back(uv)
        error = abs(again - xy)
        if self.world:
            error[:, 0] = abs((error[:, 0] + 180) % 360 - 180) * np.cos(np.radians(xy[:, 1]))
        is_true = np.maximum(*error.T) < tolerance
        if not (self.world or self.tiles_are_geographic):
            for u, v in self._projected_poles:  # All of a pole that is a line would fall together.
                is_true &= (uv[:, 0] != u) | (uv[:, 1] != v)
        return uv, is_true, again

    @cached_property
    def _rim(self) -> Array:
        def is_told_apart(rim: float) -> bool:
            nearer = 90 - rim / 4
            points = np.array([(0, -nearer), (90, -nearer), (0, nearer), (90, nearer)], float)
            uv = transformed(self.to_tiles, points)
            return not (uv[0::2] == uv[1::2]).all(axis=1).any()

        return np.array([_RIM, next(filter(is_told_apart, _POLAR_RIMS), _POLAR_RIMS[0])])

    @cached_property
    def _projected_poles(self) -> Array:
        return self._from_globe(self._tile_crs, _POLES)

    @cached_property
    def _poles(self) -> Array:
        return self._from_globe(self.to_tiles.sourceCrs(), _POLES)

    @cached_property
    def _middle_of_world(self) -> Array:
        globe = np.stack(np.meshgrid(range(-175, 180, 10), range(-85, 90, 10)), axis=-1)
        places = self._from_globe(self.to_tiles.sourceCrs(), globe.reshape(-1, 2).astype(float))
        places = places[~np.isnan(places[:, 0])]
        return np.median(places, axis=0) if len(places) else np.zeros(2)

    def _from_globe(self, crs: QgsCoordinateReferenceSystem, points: Array) -> Array:
        try:
            return transformed(live_transform(live_crs("EPSG:4326"), crs, self._context), points)
        except NoTransformError:  # It is a CRS of another planet.
            return np.full(points.shape, np.nan)

    def to_layer(self, uv: Array) -> Array:
        xy = transformed(self._to_layer, uv)
        if self.world:
            x, (west, _, east, _) = xy[:, 0], self.world
            beyond = (x < west - _RIM) | (x > east + _RIM)
            x[beyond] = west + (x[beyond] - west) % 360
        return xy

    def back(self, uv: Array) -> Array:
        """Transform to the layer's CRS, wrapping longitudes so a window's ends meet exactly."""
        if self.tiles_are_geographic:
            u, v = uv.T
            uv = np.column_stack([u - 360 * np.ceil((u - 180) / 360), v.clip(-90, 90)])
        return self.to_layer(uv)

    def back_if_on_map(self, uv: Array) -> Array:
        """Transform points to the layer's CRS, with NaN for those that fail a round trip."""
        xy = self.back(uv)
        error = abs(self.forward(xy) - uv)
        if self.tiles_are_geographic:
            error[:, 0] = np.minimum(error[:, 0], abs(error[:, 0] - 360)) * (abs(uv[:, 1]) < 90)
        metre = 1e-5 if self.tiles_are_geographic else 1  # Datum shifts do not reverse exactly.
        xy[~(error.max(axis=1) < self._window.size / 100 + metre)] = np.nan
        return xy

    def poles_in(self, box: Window) -> list[bool]:
        """Return whether a box in the tiles' CRS holds the south pole, and the north pole."""
        return [not box.region(u, v) and np.isfinite(u) for u, v in self._projected_poles.tolist()]

    def turns_from_window(self, longitude: Array | float) -> Array:
        """Return the multiple of 360° to subtract to bring a longitude nearest to the window."""
        return 360 * np.round((longitude - (self._window.xmin + self._window.xmax) / 2) / 360)


class SeamlessProjection(Projection):
    """Transforms between two CRSs in degrees with no seam: longitudes beyond ±180° stay there."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.world = Window(-math.inf, -90, math.inf, 90)

    def forward(self, xy: Array) -> Array:
        return _in_its_world(self.to_tiles, xy)

    def to_layer(self, uv: Array) -> Array:
        return _in_its_world(self._to_layer, uv)

    def back(self, uv: Array) -> Array:
        return self.to_layer(uv)


def _in_its_world(transform: QgsCoordinateTransform, points: Array) -> Array:
    x, y = points.T
    moved = transformed(transform, np.column_stack([x - 360 * np.round(x / 360), y.clip(-90, 90)]))
    moved[:, 0] += 360 * np.round((x - moved[:, 0]) / 360)
    return moved


def _world(layer_extent: Window) -> Window:
    """Return the 360° that a layer uses: from -180°, unless it goes past, as 0° to 360° does."""
    west, east = layer_extent[::2]
    if not (max(-west, east) > 180 + SLOPPY and 0 <= east - west <= 360 + SLOPPY):
        west, east = -180, 180
    middle = (west + east) / 2
    return Window(middle - 180, -90, middle + 180, 90)


def transformed(transform: QgsCoordinateTransform, points: Array) -> Array:
    result = np.full(points.shape, np.nan)
    known = ~np.isnan(points[:, 0])
    if not known.all():
        result[known] = transformed(transform, points[known])
        return result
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
