"""The ellipsoid that a layer's CRS is drawn from, to measure on."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
)

from ....classic.window import Window, X, Y
from ....geometry.measuring.ellipsoid import Ellipsoid
from ....geometry.shapes.paths import Paths
from ....geometry.shapes.shape import Array
from ...common.compat import wkt_of
from ...common.live_crs import live_crs, live_transform
from .projection import SLOPPY, transformed

# In radians, about 20 km on the Earth. Pieces then add up to within a billionth or so.
_STEP = 0.003
# Fractions of the way to a map's middle. The first takes in an edge's bulge between two vertices.
_NUDGES = (1e-3, 1e-4, 1e-5, 1e-7, 1e-9)


def ellipsoid_of(crs: QgsCoordinateReferenceSystem) -> Ellipsoid | None:
    """Return the ellipsoid of a CRS's own datum, so no shift distorts. For a local plane, None."""
    own = osr.SpatialReference(wkt_of(crs) if crs.isValid() else "")
    if not (own.IsGeographic() or own.IsProjected()):
        return None
    globe, transform = own.CloneGeogCS(), None
    unit = globe.GetAngularUnits()
    step = _STEP / unit
    if own.IsProjected():
        # QGIS would give degrees or grads, by its version, for a datum that counts in grads.
        globe.SetAngularUnits("degree", unit := math.radians(1))
        target = live_crs("WKT:" + globe.ExportToWkt(["FORMAT=WKT2", "MULTILINE=NO"]))
        transform = live_transform(crs, target, QgsCoordinateTransformContext())
        middle = np.array([own.GetProjParm("false_easting"), own.GetProjParm("false_northing")])
        step = _STEP * own.GetSemiMajor() / own.GetLinearUnits()

    def to_radians(xy: Array) -> Array:
        angles = (_on_globe(transform, xy, middle) if transform else xy) * unit
        angles[abs(angles[:, 1]) > math.radians(90 + SLOPPY)] = np.nan
        return angles

    radius = own.GetSemiMajor()
    return Ellipsoid(radius, math.sqrt(1 - (own.GetSemiMinor() / radius) ** 2), to_radians, step)


def _on_globe(transform: QgsCoordinateTransform, xy: Array, middle: Array) -> Array:
    """Return points' longitudes and latitudes, or NaN for those that are well off the map.

    PROJ may refuse a point on the very edge of a world map, so that is tried a little way inside.
    """
    places = transformed(transform, xy)
    lost = np.isnan(places[:, 0]).nonzero()[0]
    for nudge in _NUDGES:  # From the largest down, for as long as they help.
        if len(lost):
            found = transformed(transform, xy[lost] + nudge * (middle - xy[lost]))
            is_found = ~np.isnan(found[:, 0])
            lost = lost[is_found]
            places[lost] = found[is_found]
    return places


def worst_scales(crs: QgsCoordinateReferenceSystem, box: Window) -> list[float]:
    """Return how long a unit of x and one of y are on the ground, in that same unit.

    Of nine places in the box, the one where the scales are furthest from 1 is taken. They are just
    1 for a CRS in degrees or with no ellipsoid, and off the globe.
    """
    if crs.isGeographic() or not (ellipsoid := ellipsoid_of(crs)):
        return [1, 1]
    xs, ys = (np.linspace(box[axis], box[axis + 2], 7)[1::2] for axis in (X, Y))
    ways, metres = ellipsoid.step / 1000 * np.eye(2), ellipsoid.radius * _STEP / 1000
    steps = [np.array([place, place + way], float) for place in product(xs, ys) for way in ways]
    with np.errstate(all="ignore"):
        scales = np.nan_to_num(ellipsoid.lengths(Paths.of(steps)) / metres, nan=1).reshape(-1, 2)
    return scales[abs(scales - 1).max(axis=1).argmax()].tolist()
