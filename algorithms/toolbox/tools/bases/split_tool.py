"""The base of the tools that give each feature to many rectangles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Callable

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper
from ...common.compat import real_field
from ...common.text import tr
from ...reading.layers.chunks import Chunk
from .parameters import Parameter
from .run import Run
from .tool import Tool, Values


class SplitTool(Tool, QgsProcessingAlgorithm):
    done = tr("split")

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        any_geometry = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        self.addParameter(
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), any_geometry)
        )
        self.add_declared()


def pieces_parameter() -> Parameter:
    return QgsProcessingParameterFeatureSink("OUTPUT", tr("Pieces"))


def write_pieces(
    run: Run,
    clipper: LayerClipper,
    tile_fields: Sequence[QgsField],
    tile_values: Callable[[Key], Sequence[Any]],
) -> str:
    """Write a feature for each piece, with its tile's attributes after its own."""
    with_share = run.arguments.flag("ADD_SHARE")
    added = [*tile_fields, *([real_field("share")] if with_share else [])]
    sink, schema = run.outputs.open_for(clipper, added, split=True)

    first, last = schema.first_added, schema.first_added + len(tile_fields)

    def pieces(chunk: Chunk) -> Iterator[QgsFeature]:
        for feature in schema.adapted(chunk.features):
            feature.setFields(schema.fields, False)
        for feature, key, geometry, share in clipper.pieces(chunk):
            feature.setGeometry(geometry)
            for index, value in enumerate(tile_values(key), first):
                feature.setAttribute(index, value)
            if with_share:
                feature.setAttribute(last, share)
            yield feature

    sink.write_all(map(pieces, clipper.chunks()))
    run.note_result(sink.uri, clipper.source, schema.fields.names())
    return sink.uri
