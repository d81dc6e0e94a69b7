"""The named tools' STEPS output: a point for each vertex that the algorithm returned."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ....classic.methods import Methods
from ....classic.window import Window
from ....geometry.shapes.shape import Kind, shapes_in, without_non_finite
from ....geometry.steps import steps
from ....qgis_geometry import convert
from ...clipping.layer_clipper import LayerClipper
from ...common import compat
from ...common.compat import integer_field, text_field
from ...common.text import tr
from ...reading.extent import Extent
from ...reading.layers.layer_types import LayerType
from ...writing.display.step_style import outline_layer, outline_style, step_style
from ...writing.display.styling import Look, style_on_load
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


class Written(NamedTuple):
    uri: str
    # The rectangle, or its two copies on either side of 180°, in the CRS of the points.
    windows: list[Window]
    crs: QgsCoordinateReferenceSystem


def write(run: Run, clipper: LayerClipper, extent: Extent, methods: Methods, kind: Kind) -> Written:
    """The points are in the CRS in which the extent is a rectangle: the layer's, if it is there."""
    layer, placement = clipper.layer, clipper.placement
    fields = [
        *map(integer_field, ("feature", "part", "ring", "order")),
        text_field("role"),
        *map(integer_field, ("start_code", "end_code")),
    ]
    crs = extent.crs if placement.geos else layer.crs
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
    features = layer.features(placement.reach, attributes=[])
    sink.write_all(map(points, filter(QgsFeature.hasGeometry, features)))
    return Written(sink.uri, [tiling.window for tiling in placement.tilings], crs)


def show(written: Written, context: QgsProcessingContext) -> None:
    """For steps that will be loaded: style them, and load the rectangle too."""
    details = context.layerToLoadOnCompletionDetails(written.uri)
    style_on_load(details, Look(step_style(), QgsWkbTypes.GeometryType.PointGeometry, []))
    outline = context.temporaryLayerStore().addMapLayer(outline_layer(written.windows, written.crs))
    own = QgsProcessingContext.LayerDetails(outline.name(), details.project, "STEPS")
    own.forceName = True
    context.addLayerToLoadOnCompletion(outline.id(), own)
    look = Look(outline_style(), outline.geometryType(), [])
    style_on_load(context.layerToLoadOnCompletionDetails(outline.id()), look)
