"""Clips several layers into one GeoPackage."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingMultiStepFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ...clipping.layer_clipper import LayerClipper
from ...clipping.tally import Tally
from ...common.text import tr
from ...crs.placement import OutOfReachError
from ...reading.sources import Source
from ...reading.tile_plan import TilePlan
from ...writing.destinations import refuse_overwriting
from ...writing.geopackage import new_geopackage
from ...writing.styling import style_of, style_on_load
from .run import Run


class LayerSet:
    """Made in the main thread, where the layers' styles may be read."""

    def __init__(self, layers: list[QgsVectorLayer]) -> None:
        self._layers = layers
        self._styles = list(map(style_of, layers))
        self._project = None

    def clip_to_geopackage(self, run: Run) -> dict[str, Any]:
        self._check_layers()
        self._project = getattr(run.arguments.values.get("OUTPUT"), "destinationProject", None)
        path = _geopackage_path(run.arguments.destination("OUTPUT"))
        run.outputs.protect(*self._layers)
        refuse_overwriting(str(path), self._layers)  # It may have gained its extension.
        steps = QgsProcessingMultiStepFeedback(len(self._layers), run.feedback)
        stepwise = Run(run.arguments, steps)
        sources = [
            Source(QgsProcessingFeatureSource(k, run.arguments.context), k) for k in self._layers
        ]
        clippers = _clippers(stepwise, sources)

        uris, tally = [], Tally()
        with new_geopackage(path, run.arguments.context.transformContext()) as package:
            for step, (source, clipper) in enumerate(zip(sources, clippers)):
                steps.setCurrentStep(step)
                style = self._styles[step] if run.arguments.flag("SAVE_STYLES") else None
                uris.append(
                    package.add(source, clipper.clipped_features() if clipper else (), style)
                )
                if clipper:
                    tally.add(clipper.tally, source.name)
                else:
                    tally.dropped += source.count
        return {"OUTPUT": str(path), "OUTPUT_LAYERS": uris, **tally.report(run.feedback)}

    def load_tables(
        self, context: QgsProcessingContext, results: dict[str, Any], done: str
    ) -> None:
        """If the GeoPackage is to be opened, open each table, not only the first."""
        if self._project is None:
            return
        for uri, layer, style in zip(results["OUTPUT_LAYERS"], self._layers, self._styles):
            name = tr("{} ({})").format(layer.name(), done)
            details = QgsProcessingContext.LayerDetails(name, self._project, "OUTPUT_LAYERS")
            details.forceName = True
            context.addLayerToLoadOnCompletion(uri, details)
            style_on_load(context.layerToLoadOnCompletionDetails(uri), style)

    def _check_layers(self) -> None:
        if not self._layers:
            raise QgsProcessingException(tr("No input layer was chosen"))
        for layer in self._layers:
            if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
                message = tr("“{}” is not a vector layer that can be read")
                raise QgsProcessingException(message.format(layer.name()))


def _geopackage_path(destination: str) -> Path:
    if destination in ("", "TEMPORARY_OUTPUT"):
        return Path(QgsProcessingUtils.generateTempFilename("clipped.gpkg"))
    path = Path(destination if Path(destination).suffix else f"{destination}.gpkg")
    if path.suffix.lower() != ".gpkg":
        message = tr("The output must be a GeoPackage file, ending in .gpkg: {}")
        raise QgsProcessingException(message.format(destination))
    return path


def _clippers(run: Run, sources: list[Source]) -> list[LayerClipper | None]:
    """A layer whose CRS is for another part of the world gets none, unless all are like that."""
    clippers: list[LayerClipper | None] = []
    for source in sources:
        try:
            clippers.append(run.clipper(source, TilePlan.single(run.arguments.extent(source.crs))))
        except OutOfReachError as error:
            if source is sources[-1] and not any(clippers):
                raise
            run.feedback.pushWarning(tr("{}. Its table will be empty.").format(error))
            clippers.append(None)
    return clippers
