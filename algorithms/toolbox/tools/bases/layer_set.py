"""Clips several layers into one GeoPackage."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsProcessingException,
    QgsProcessingMultiStepFeedback,
    QgsProcessingParameterVectorDestination,
    QgsProcessingUtils,
)

from ...clipping.layer_clipper import LayerClipper
from ...clipping.tally import Tally
from ...common.text import tr, without_password
from ...crs.placing import OutOfReachError
from ...reading.layers.input_layer import InputLayer
from ...reading.tile_plan import TilePlan
from ...writing.geopackage import new_geopackage
from ...writing.layout.destinations import Destination
from .run import Run


class GeoPackageParameter(QgsProcessingParameterVectorDestination):
    """An output that dialogs and models make a GeoPackage, whatever the default format is."""

    def clone(self) -> GeoPackageParameter:
        copy = GeoPackageParameter(self.name(), self.description())
        copy.fromVariantMap(self.toVariantMap())
        return copy

    def defaultFileExtension(self) -> str:
        return "gpkg"

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg"]

    def createFileFilter(self) -> str:
        return tr("GeoPackage (*.gpkg)")


def clip_to_geopackage(run: Run) -> dict[str, Any]:
    path, layers = _path(run.outputs.destination("OUTPUT")), run.inputs.layers["LAYERS"]
    steps = QgsProcessingMultiStepFeedback(len(layers), run.feedback)
    clippers = _clippers(Run(run.inputs, run.arguments, steps), layers)
    tally = Tally()
    with new_geopackage(path, run.outputs) as package:
        for step, layer in enumerate(layers):
            steps.setCurrentStep(step)
            style = run.inputs.styles.get(layer) if run.arguments.flag("SAVE_STYLES") else None
            if clipper := clippers.get(layer):
                uri = package.add_clipped(clipper, style, run.feedback)
                tally.add(clipper.tally, layer.name)
            elif layer.has_geometry:
                uri = package.add(layer, (), style)
                tally.add_unread(layer, 0, run.feedback)
            else:
                uri = package.add(layer, _every_row(layer, tally), style)
            run.note_result(uri, layer, [])
    uris = [result.uri for result in run.results]
    return {"OUTPUT": str(path), "OUTPUT_LAYERS": uris, **tally.report(run.feedback)}


def _path(destination: Destination) -> Path:
    if destination.text in ("", "TEMPORARY_OUTPUT"):
        return Path(QgsProcessingUtils.generateTempFilename("clipped.gpkg"))
    if destination.path is None or destination.driver != "GPKG" or destination.table:
        message = tr("The output must be a GeoPackage file, ending in .gpkg: {}")
        raise QgsProcessingException(message.format(without_password(destination.text)))
    return destination.path


def _clippers(run: Run, layers: list[InputLayer]) -> dict[InputLayer, LayerClipper]:
    """A layer whose CRS is for another part of the world gets none, unless all are like that."""
    clippers: dict[InputLayer, LayerClipper] = {}
    spatial = [layer for layer in layers if layer.has_geometry]
    for layer in spatial:
        try:
            clippers[layer] = run.clipper(layer, TilePlan.single(run.extent(layer)))
        except OutOfReachError as error:
            if layer is spatial[-1] and not clippers:
                raise
            run.feedback.pushWarning(tr("{}. Its table will be empty.").format(error))
    return clippers


def _every_row(table: InputLayer, tally: Tally) -> Iterator[list[QgsFeature]]:
    for chunk in table.chunks():
        tally.whole += len(chunk.features)
        yield chunk.features
