"""The box round an extent or a layer's features, in another CRS."""

from __future__ import annotations

from functools import partial
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsProcessingException,
)

from ....classic.pacing import paced
from ....classic.window import Window
from ....geometry.curved.helpers import NOISE
from ....geometry.curved.seams import along_seams, leaps
from ....geometry.placements.curved import lattice
from ....geometry.shapes.paths import Paths
from ....geometry.shapes.ranges import changes, expanded, offsets, owners
from ....geometry.shapes.shape import Array, shapes_in, without_non_finite
from ....qgis_geometry import convert
from ....qgis_geometry.boxes import plain_boxes
from ...common.text import crs_name, tr
from ..layers.input_layer import InputLayer
from ..layers.layer_bounds import measured_bounds
from ..parameters.extent import Extent
from .projection import Projection

_ALONG_A_SIDE = 1025
_WORLD = Window(-180, -90, 180, 90)
# In degrees. Longitudes with no wider gap than this go all the way round.
_LEAST_SPACING = 5
# Points across a layer, and as a fraction of its size, room for edges to bulge between them.
_STEPS, _BULGE = 256, 3e-5


def box_in(
    crs: QgsCoordinateReferenceSystem, extent: Extent, context: QgsCoordinateTransformContext
) -> Extent:
    """Return the box round an extent in another CRS.

    In degrees, it may cross the antimeridian. What cannot be transformed is left out.
    """
    if not extent.crs.isValid() or extent.crs == crs:
        return extent._replace(crs=crs)
    window = extent.window
    projection = Projection(crs, _WORLD, extent.crs, window, context)
    samples = np.concatenate([_rim(window), lattice(window)])
    if extent.crs.isGeographic():
        samples[:, 1] = samples[:, 1].clip(-90, 90)
    places = projection.to_layer(samples)
    if not crs.isGeographic():
        places = np.concatenate([places, along_seams(projection.to_layer, window).places])
    places = places[~np.isnan(places[:, 0])]
    if extent.is_off_the_globe or not len(places):
        message = tr("The extent {} cannot be transformed to {}. Check the extent's CRS.")
        raise QgsProcessingException(message.format(extent, crs_name(crs)))
    poles = [False, False] if extent.crs.isGeographic() else projection.poles_in(window)
    return _around(places, crs, poles, widest_crossing=360)


class FeaturesBox(NamedTuple):
    # It is None if no feature has a place in the CRS.
    extent: Extent | None
    # Whether some features have none.
    has_lost: bool


def features_box_in(
    crs: QgsCoordinateReferenceSystem, layer: InputLayer, context: QgsCoordinateTransformContext
) -> FeaturesBox:
    """Return the box round a layer's features, as they lie in a CRS."""
    bounds = measured_bounds(layer)
    if bounds is None:
        return FeaturesBox(None, False)
    projection = Projection(layer.crs, bounds, crs, _WORLD, context)
    tolerance = bounds.size / 100 + (1e-4 if layer.crs.isGeographic() else 10)
    forward = partial(projection.forward_if_true, tolerance=tolerance)
    kept, has_lost, at_seams = [np.empty((0, 2))], False, list[Window]()
    for chunk in layer.chunks():
        outlines = _outlines(chunk.geometries, bounds.size)
        places = forward(outlines.rows)
        has_lost |= bool(np.isnan(places).any())
        if not crs.isGeographic():  # What crosses a seam reaches both edges of the map.
            found = leaps(forward, outlines.rows, places, outlines.edges)
            places = np.concatenate([places, found.places])
            if len(found.edges):
                at_seams.append(outlines.boxes.take(outlines.path_of(found.edges)).around())
        kept.append(_extremes(places[~np.isnan(places[:, 0])], crs.isGeographic()))
    places = np.concatenate([*kept, *(along_seams(forward, box).places for box in at_seams)])
    if not len(places):
        message = tr("No feature of “{}” can be transformed to {}. Choose another CRS.")
        raise QgsProcessingException(message.format(layer.name, crs_name(crs)))
    poles = Projection(crs, _WORLD, layer.crs, bounds, context).poles_in(bounds)
    extent = _around(places, crs, [False, False] if layer.crs.isGeographic() else poles, 180)
    window = extent.window
    window = window.widened(_BULGE * window.size + NOISE * max(map(abs, window)))
    if not crs.isGeographic():
        window = _beyond_the_blur(window, projection)
    if extent.east is not None:
        return FeaturesBox(Extent(window, crs, window.xmax - 360), has_lost)
    return FeaturesBox(
        Extent(window.within(_WORLD) if crs.isGeographic() else window, crs), has_lost
    )


def _beyond_the_blur(window: Window, projection: Projection) -> Window:
    """Widen a tiny box, as round one point, which a millimetre of round-trip error would miss."""
    middle = np.mean([window[:2], window[2:]], axis=0)[None]
    blur = float(abs(projection.forward(projection.back(middle)) - middle).max())
    return window.widened(100 * blur) if window.size < 200 * blur < 1 else window


def _outlines(geometries: list[QgsGeometry], layer_size: float) -> Paths:
    """Return paths round the geometries: a small one's box corners, or points along a large one."""
    geometries = [geometry for geometry in geometries if not geometry.isEmpty()]
    (west, south), (east, north) = plain_boxes(geometries)
    is_small = np.maximum(east - west, north - south) <= layer_size / _STEPS
    corners = np.column_stack([west, south, west, north, east, north, east, south])[is_small]
    points, sizes = [corners.reshape(-1, 2)], [4] * len(corners)
    for geometry in compress(geometries, ~is_small):
        for shape in shapes_in(convert.from_qgis(geometry).geometry):
            for rows in chain.from_iterable(paced(without_non_finite(shape).parts)):
                steps = np.diff(rows[:, :2], axis=0, append=rows[-1:, :2])
                counts = (np.hypot(*steps.T) * _STEPS / layer_size).astype(np.int64) + 1
                along = expanded(0 * counts, counts) / counts.repeat(counts)
                edge = owners(counts)
                points.append(rows[edge, :2] + along[:, None] * steps[edge])
                sizes.append(len(edge))
    return Paths(np.concatenate(points), offsets(sizes))


def _extremes(places: Array, are_degrees: bool) -> Array:
    """Reduce points to a few with the same box. In degrees, keep a box per degree of longitude."""
    if not len(places):
        return places
    places = places[places[:, 0].argsort()]
    firsts = changes(np.floor(places[:, 0]) * are_degrees).nonzero()[0]
    return np.concatenate([end.reduceat(places, firsts) for end in (np.minimum, np.maximum)])


def _around(
    places: Array, crs: QgsCoordinateReferenceSystem, poles: list[bool], widest_crossing: float
) -> Extent:
    """Return the extent round points. `poles` says if they surround the south and north pole."""
    box = Window(*places.min(axis=0).tolist(), *places.max(axis=0).tolist())
    if not crs.isGeographic():
        return Extent(box, crs)
    box = box._replace(ymin=-90.0 if poles[0] else box.ymin, ymax=90.0 if poles[1] else box.ymax)
    longitudes = np.sort(places[:, 0])
    spacings = np.diff(longitudes, append=longitudes[0] + 360)
    widest = int(spacings.argmax())
    if widest == len(spacings) - 1 and spacings[widest] >= _LEAST_SPACING:
        return Extent(box, crs)
    if spacings[widest] < max(_LEAST_SPACING, 360 - widest_crossing):
        return Extent(box._replace(xmin=-180.0, xmax=180.0), crs)
    east, west = longitudes[widest : widest + 2].tolist()
    return Extent(box._replace(xmin=west, xmax=east + 360), crs, east)


def _rim(window: Window) -> Array:
    corners = np.array(window.corners)
    return np.linspace(corners, np.roll(corners, -1, axis=0), _ALONG_A_SIDE).reshape(-1, 2)
