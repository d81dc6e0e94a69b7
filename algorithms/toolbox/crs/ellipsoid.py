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

from ...geometry.measuring.ellipsoid import Ellipsoid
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
