"""Chooses where a tool measures its pieces, and warns where that is not what it seems."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback, QgsWkbTypes

from ...geometry.measuring.plane import PLANE, Surface
from ..common.text import tr
from ..inputs.crs.ellipsoid import ellipsoid_of
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.arguments import Arguments

# The choices of MEASURE. Models store these numbers.
PLANAR, ON_THE_ELLIPSOID = 0, 1


def chosen_surface(
    arguments: Arguments, layer: InputLayer, feedback: QgsProcessingFeedback
) -> Surface:
    kind = QgsWkbTypes.geometryType(layer.layer_type.wkb_type)
    if kind == QgsWkbTypes.GeometryType.PointGeometry:  # They are only counted.
        return PLANE
    if arguments.choice("MEASURE") == PLANAR:
        if layer.crs.isGeographic():
            message = tr(
                "“{}” is in degrees, so planar measures give too much to the pieces nearer a pole. "
                "For true ones, choose “On the ellipsoid” in {}."
            )
            feedback.pushWarning(message.format(layer.name, arguments.label("MEASURE")))
        return PLANE
    if ellipsoid := ellipsoid_of(layer.crs):
        return ellipsoid
    message = tr("“{}” has no CRS that puts it on an ellipsoid, so it is measured in the plane.")
    feedback.pushWarning(message.format(layer.name))
    return PLANE
