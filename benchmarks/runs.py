"""The contenders that run in QGIS."""

from __future__ import annotations

import atexit
import sys
from collections.abc import Callable, Sequence
from itertools import count
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

import data
import rectclip
from rectclip.algorithms.geometry import engine
from rectclip.algorithms.geometry.operations import Clip

_scratch = TemporaryDirectory()
atexit.register(_scratch.cleanup)
_numbers = count()


def start_qgis() -> None:
    application = QgsApplication([], False, _scratch.name)
    sip.transferto(application, None)  # It lasts as long as the process.
    application.initQgis()
    sys.path.append(f"{application.pkgDataPath()}/python/plugins")
    from processing.core.Processing import Processing

    Processing.initialize()
    rectclip.register_provider()
    gdal.UseExceptions()
    gdal.SetErrorHandler("CPLQuietErrorHandler")


def layer(name: str) -> QgsVectorLayer:
    return QgsVectorLayer(data.path(name), name)


def extent(window: Sequence[float], crs: str = "EPSG:4326") -> str:
    return f"{window[0]},{window[2]},{window[1]},{window[3]} [{crs}]"


def new_file(suffix: str = "gpkg") -> str:
    return f"{_scratch.name}/{next(_numbers)}.{suffix}"


def results(name: Any, feedback: QgsProcessingFeedback | None = None, **values: Any) -> Any:
    """Run a tool with the validity check off, which is the built-in tools' fastest setting."""
    import processing

    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
    return processing.run(name, values, context=context, feedback=feedback)


def tool(name: Any, to_file: str | bool = False, **values: Any) -> Any:
    """Return a tool's OUTPUT. `to_file` is True for a GeoPackage, or another format's suffix."""
    suffix = to_file if isinstance(to_file, str) else "gpkg"
    return results(name, **values, OUTPUT=new_file(suffix) if to_file else "memory:")["OUTPUT"]


def floor(source: QgsVectorLayer, window: Sequence[float], to_file: bool = False) -> Any:
    """Copy the features that a clip would read, unclipped, in a Python loop."""
    context = QgsProcessingContext()
    target = new_file() if to_file else "memory:"
    sink, _ = QgsProcessingUtils.createFeatureSink(
        target, context, source.fields(), source.wkbType(), source.crs()
    )
    fast = QgsFeatureSink.Flag.FastInsert
    for feature in source.getFeatures(QgsRectangle(*window)):
        sink.addFeature(feature, fast)
    del sink
    return context


def ready_floor(
    source: QgsVectorLayer, window: Sequence[float], result: QgsVectorLayer
) -> Callable:
    """Return a job that reads the features in a window, and writes a result's pieces again."""
    pieces, layout = list(result.getFeatures()), (result.fields(), result.wkbType(), result.crs())

    def run() -> QgsProcessingContext:
        context, feature = QgsProcessingContext(), QgsFeature()
        features = source.getFeatures(QgsRectangle(*window))
        while features.nextFeature(feature):
            pass
        sink, _ = QgsProcessingUtils.createFeatureSink("memory:", context, *layout)
        sink.addFeatures(pieces, QgsFeatureSink.Flag.FastInsert)
        return context

    return run


def counting_hand_overs(run: Callable[[], Any]) -> tuple[Any, int]:
    """Return a run's result, and the number of features that took the stepwise path."""
    handed, splitter = set(), Clip.shape_splitter

    def note(operation: Clip, placement: Any, wanted: Any, changes: Any) -> Any:
        handed.add((chunks.call_count, wanted.source))
        return splitter(operation, placement, wanted, changes)

    with (
        mock.patch.object(engine, "clipped", wraps=engine.clipped) as chunks,
        mock.patch.object(Clip, "shape_splitter", note),
    ):
        return run(), len(handed)


def size(output: QgsVectorLayer | str) -> float:
    """The total area of a result, for lines its total length, and for points their number."""
    result = QgsVectorLayer(output) if isinstance(output, str) else output
    geometries = (feature.geometry() for feature in result.getFeatures())
    if result.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        return result.featureCount()
    return sum(g.constGet().area() or g.constGet().length() for g in geometries if not g.isNull())
