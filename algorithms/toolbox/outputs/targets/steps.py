"""The named tools' STEPS output: a point for each vertex that the algorithm returned."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsWkbTypes,
)

from ....classic.methods import Methods
from ....geometry.shapes.shape import Array, Kind, Shape, shapes_in, without_non_finite
from ....geometry.steps import steps
from ....qgis_geometry import convert
from ...clipping.layer_clipper import ClipSetup
from ...clipping.progress import Progress
from ...common.compat import integer_field, text_field
from ..schema.job import LayerJob
from ..schema.schema import Schema, new_schema
from ..styling.step_style import Frame
from ..writers.opener import OutputOpener
from .target import OutputTarget, RowsToWrite, Values


def crs_of_tiles(setup: ClipSetup) -> QgsCoordinateReferenceSystem:
    """Return the CRS in which the extent is a rectangle: the layer's, if it is one there."""
    return setup.extent.crs if setup.placement.geos else setup.layer.crs


def shapes_as_clipped(geometry: QgsGeometry, place: Callable[[Array], Array]) -> Iterator[Shape]:
    """Yield a geometry's shapes, transformed by `place`, with only finite x and y."""
    for shape in shapes_in(convert.from_qgis(geometry).geometry):
        parts = [[place(rows[:, :2]) for rows in part] for part in shape.parts]
        yield without_non_finite(shape.with_parts(parts))


class StepsTarget(OutputTarget):
    def __init__(
        self, opener: OutputOpener, name: str, setup: ClipSetup, methods: Methods, kind: Kind
    ) -> None:
        self._opener, self._name, self._setup = opener, name, setup
        self._methods, self._kind = methods, kind
        self._crs = crs_of_tiles(setup)

    def plan(self, job: LayerJob) -> Schema:
        fields = [
            *map(integer_field, ("feature", "part", "ring", "order")),
            text_field("role"),
            *map(integer_field, ("start_code", "end_code")),
        ]
        destination = self._opener.for_rows(self._name)
        return new_schema(destination, fields, QgsWkbTypes.Type.Point, self._crs)

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        writer = self._opener.open(contents[0].schema, self._name)
        features = self._setup.layer.features(self._setup.placement.reach, attributes=[])
        writer.write_all(self._points(f, writer.schema) for f in features if f.hasGeometry())
        return {self._name: writer.uri}

    def frame(self) -> Frame:
        return Frame([tiling.window for tiling in self._setup.placement.tilings], self._crs)

    def _points(self, feature: QgsFeature, schema: Schema) -> Iterator[QgsFeature]:
        first_part, point, placement = 0, QgsFeature(schema.fields), self._setup.placement
        for shape in shapes_as_clipped(feature.geometry(), placement.in_tile_crs):
            for tiling in placement.tilings if shape.kind == self._kind else ():
                for x, y, part, *values in steps(shape, tiling.window, self._methods):
                    point.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
                    point.setAttributes([feature.id(), first_part + part, *values])
                    yield point
            first_part += len(shape.parts)
