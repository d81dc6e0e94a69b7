"""Chooses how a split measures its pieces, and warns where that is not what it seems."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import QgsProcessingFeedback, QgsWkbTypes

from ...geometry.shapes.measure import Measure, planar_sizes
from ...geometry.shapes.shape import Geometry
from ..common.text import tr
from ..crs.ellipsoid import ellipsoid_of
from ..reading.arguments import Arguments
from ..reading.layers.input_layer import InputLayer
from .modes import Mode

# The choices of MEASURE. Models store these numbers.
PLANAR, ON_THE_ELLIPSOID = 0, 1


def chosen_measure(
    arguments: Arguments, layer: InputLayer, feedback: QgsProcessingFeedback
) -> Measure | None:
    """Return the user's measure for shares, or None if no shares are needed."""
    adds_share = arguments.flag("ADD_SHARE")
    planar = planar_sizes if adds_share else None
    is_needed = adds_share or arguments.choice("MODE") == Mode.WHOLE_IN_LARGEST
    kind = QgsWkbTypes.geometryType(layer.layer_type.wkb_type) if is_needed else None
    if kind in (None, QgsWkbTypes.GeometryType.PointGeometry):
        return planar
    if arguments.choice("MEASURE") == PLANAR:
        if layer.crs.isGeographic():
            message = tr(
                "“{}” is in degrees, so planar shares give too much to the pieces nearer a pole. "
                "For true shares, choose “On the ellipsoid” in {}."
            )
            feedback.pushWarning(message.format(layer.name, arguments.label("MEASURE")))
        return planar
    if ellipsoid := ellipsoid_of(layer.crs):
        return _warning_of_gaps(ellipsoid.sizes, layer, feedback)
    message = tr("“{}” has no CRS that puts it on an ellipsoid, so its shares are planar.")
    feedback.pushWarning(message.format(layer.name))
    return planar


def _warning_of_gaps(
    measure: Measure, layer: InputLayer, feedback: QgsProcessingFeedback
) -> Measure:
    has_warned = False

    def measured(geometries: Sequence[Geometry]) -> list[list[float]]:
        nonlocal has_warned
        sizes = measure(geometries)
        if not has_warned and math.isnan(sum(map(sum, sizes))):
            has_warned = True
            message = tr(
                "Some features of “{}” cannot be placed on the globe, so they get no shares. "
                "Check the layer's CRS, or measure in the plane."
            )
            feedback.pushWarning(message.format(layer.name))
        return sizes

    return measured
