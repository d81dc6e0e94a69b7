"""The ellipsoid that a layer's CRS is drawn from, to measure on."""

from __future__ import annotations

import math

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
)

from ...classic.window import Window
from ...geometry.measuring.ellipsoid import Ellipsoid
from ...geometry.shapes.paths import Paths
from ...geometry.shapes.shape import Array
from ..common.compat import wkt_of
from .projection import SLOPPY, transformed

# In radians, about 20 km on the Earth. Pieces then add up to within a billionth or so.
_STEP = 0.003


def ellipsoid_of(crs: QgsCoordinateReferenceSystem) -> Ellipsoid | None:
    """It is that of the CRS's own datum, so no shift can distort. A local plane has none."""
    own = osr.SpatialReference(wkt_of(crs) if crs.isValid() else "")
    if not (own.IsGeographic() or own.IsProjected()):
        return None
    globe, transform = own.CloneGeogCS(), None
    unit = globe.GetAngularUnits()
    step = _STEP / unit
    if own.IsProjected():
        # QGIS would give degrees or grads, by its version, for a datum that counts in grads.
        globe.SetAngularUnits("degree", unit := math.radians(1))
        target = QgsCoordinateReferenceSystem.fromWkt(globe.ExportToWkt(["FORMAT=WKT2"]))
        transform = QgsCoordinateTransform(crs, target, QgsCoordinateTransformContext())
        step = _STEP * own.GetSemiMajor() / own.GetLinearUnits()

    def to_radians(xy: Array) -> Array:
        angles = (transformed(transform, xy) if transform else xy) * unit
        angles[abs(angles[:, 1]) > math.radians(90 + SLOPPY)] = np.nan
        return angles

    radius = own.GetSemiMajor()
    return Ellipsoid(radius, math.sqrt(1 - (own.GetSemiMinor() / radius) ** 2), to_radians, step)


def ground_scales(crs: QgsCoordinateReferenceSystem, box: Window) -> list[float]:
    """Return how long a unit of x and one of y are on the ground, in a box's middle, in that unit.

    The list is empty for a CRS in degrees or with no ellipsoid, and has NaN for no place on it.
    """
    if crs.isGeographic() or not (ellipsoid := ellipsoid_of(crs)):
        return []
    middle, step = np.mean([box[:2], box[2:]], axis=0), ellipsoid.step / 1000
    steps = Paths.of([np.array([middle, middle + way], float) for way in step * np.eye(2)])
    metres = ellipsoid.radius * _STEP / 1000
    with np.errstate(all="ignore"):
        return (ellipsoid.lengths(steps) / metres).tolist()
