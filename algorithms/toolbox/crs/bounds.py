"""The box round an extent, in another CRS."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingException,
)

from ...classic.window import Window
from ...geometry.shapes.shape import Array
from ..common.text import crs_name, tr
from ..reading.extent import Extent
from .footprint import lattice
from .projection import Projection

_ALONG_A_SIDE = 1025
_WORLD = Window(-180, -90, 180, 90)
# In degrees. Longitudes with no wider gap than this go all the way round.
_LEAST_GAP = 5


def box_in(
    crs: QgsCoordinateReferenceSystem, extent: Extent, context: QgsCoordinateTransformContext
) -> Extent:
    """In degrees, it may cross the antimeridian. What cannot be transformed is left out."""
    if not extent.crs.isValid() or extent.crs == crs:
        return extent._replace(crs=crs)
    window = extent.window
    projection = Projection(crs, _WORLD, extent.crs, window, context)
    samples = np.concatenate([_rim(window), lattice(window)])
    if extent.crs.isGeographic():
        samples[:, 1] = samples[:, 1].clip(-90, 90)
    places = projection.to_layer(samples)
    places = places[~np.isnan(places[:, 0])]
    if extent.is_off_the_globe or not len(places):
        message = tr("The extent {} cannot be transformed to {}")
        raise QgsProcessingException(message.format(extent, crs_name(crs)))
    box = Window(*places.min(axis=0).tolist(), *places.max(axis=0).tolist())
    if not crs.isGeographic():
        return Extent(box, crs)

    if not extent.crs.isGeographic():
        south, north = projection.poles_in(window)
        box = box._replace(ymin=-90.0 if south else box.ymin, ymax=90.0 if north else box.ymax)
    longitudes = np.sort(places[:, 0])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    widest = int(gaps.argmax())
    if gaps[widest] < _LEAST_GAP:
        return Extent(box._replace(xmin=-180.0, xmax=180.0), crs)
    if widest == len(gaps) - 1:
        return Extent(box, crs)
    east, west = longitudes[widest : widest + 2].tolist()
    return Extent(box._replace(xmin=west, xmax=east + 360), crs, east)


def _rim(window: Window) -> Array:
    corners = np.array(window)[np.array([(0, 1), (0, 3), (2, 3), (2, 1)])]
    return np.linspace(corners, np.roll(corners, -1, axis=0), _ALONG_A_SIDE).reshape(-1, 2)
