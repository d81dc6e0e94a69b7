"""The base of the tools that give each feature to many rectangles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Callable

from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingUtils,
)

from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper
from ...common.compat import real_field
from ...common.text import tr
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
    tile_fields: QgsFields,
    tile_values: Callable[[Key], Sequence[Any]],
) -> str:
    """Write a feature for each piece, with its tile's attributes after its own."""
    source, with_share = clipper.source, run.arguments.flag("ADD_SHARE")
    fields = QgsProcessingUtils.combineFields(source.fields, tile_fields)
    if with_share:
        share_field = QgsFields()
        share_field.append(real_field("share"))
        fields = QgsProcessingUtils.combineFields(fields, share_field)

    def pieces() -> Iterator[QgsFeature]:
        first, count = source.fields.count(), fields.count()
        for feature in clipper.features():
            feature.setFields(fields, False)
            feature.resizeAttributes(count)
            for key, geometry, share in clipper.pieces(feature):
                feature.setGeometry(geometry)
                for index, value in enumerate(tile_values(key), first):
                    feature.setAttribute(index, value)
                if with_share:
                    feature.setAttribute(count - 1, share)
                yield feature

    output = run.outputs.open_for(clipper, fields, renumber=True)
    output.write_all(pieces())
    return output.uri
