"""The named tools' STEPS output: a point for each vertex that the algorithm returned."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ....classic.methods import Methods
from ....geometry.shapes.shape import Kind, shapes_in, without_non_finite
from ....geometry.steps import steps
from ....qgis_geometry import convert
from ...clipping.layer_clipper import LayerClipper
from ...common import compat
from ...common.compat import integer_field, text_field
from ...common.text import tr
from ...reading.extent import Extent
from ...reading.layers.layer_types import LayerType
from ...writing.layout.schema import Schema
from . import parameters
from .run import Run


def parameter() -> parameters.Parameter:
    points = compat.POINTS
    sink = QgsProcessingParameterFeatureSink(
        "STEPS", tr("The algorithm's steps"), points, None, True, False
    )
    text = tr("Each vertex that the algorithm itself returned, in order, with its role.")
    return parameters.explained(sink, text)


def write(run: Run, clipper: LayerClipper, extent: Extent, methods: Methods, kind: Kind) -> str:
    """The points are in the CRS in which the extent is a rectangle: the layer's, if it is there."""
    source, placement = clipper.source, clipper.placement
    fields = [
        *map(integer_field, ("feature", "part", "ring", "order")),
        text_field("role"),
        *map(integer_field, ("start_code", "end_code")),
    ]
    crs = extent.crs if placement.geos else source.crs
    schema = Schema(
        run.outputs.destination("STEPS"), fields, LayerType.holding({QgsWkbTypes.Type.Point}), crs
    )

    def points(feature: QgsFeature) -> Iterator[QgsFeature]:
        first_part, point = 0, QgsFeature(schema.fields)
        for shape in shapes_in(convert.from_qgis(feature.geometry()).geometry):
            parts = [[placement.in_tile_crs(rows[:, :2]) for rows in part] for part in shape.parts]
            finite = without_non_finite(shape.with_parts(parts))
            for tiling in placement.tilings if shape.kind == kind else ():
                for x, y, part, *values in steps(finite, tiling.window, methods):
                    point.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
                    point.setAttributes([feature.id(), first_part + part, *values])
                    yield point
            first_part += len(shape.parts)

    sink = run.outputs.open(schema, "STEPS")
    features = source.features(placement.reach, attributes=[])
    sink.write_all(map(points, filter(QgsFeature.hasGeometry, features)))
    return sink.uri
