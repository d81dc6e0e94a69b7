"""The layers that tools read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ...geometry.shapes.flat import FlatShape
from ...geometry.shapes.shape import shapes_in, without_non_finite
from ...qgis_geometry import convert
from ..common import gdal_errors
from ..common.text import tr

# Invalid polygons are clipped like any other, whatever Processing is set to do with them.
SKIP_VALIDITY_CHECKS = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


class Source:
    """Features to read, with the layer they come from if there is one."""

    def __init__(self, features: QgsProcessingFeatureSource, layer: QgsVectorLayer | None) -> None:
        self._features = features
        self.layer = layer
        self.name: str = features.sourceName()
        self.crs = features.sourceCrs()
        self.fields = features.fields()
        self.count: int = max(0, features.featureCount())
        self.wkb_type = features.wkbType()
        if self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            raise QgsProcessingException(tr("The layer “{}” has no geometry").format(self.name))
        if layer is not None and is_mixed(layer):
            self.wkb_type = QgsWkbTypes.Type.Unknown

    @property
    def repeats_keys(self) -> bool:
        """Whether an earlier tool has marked the layer's `fid` field as no longer unique."""
        mark = "OnConvertFormatRegeneratePrimaryKey"
        return self.layer is not None and bool(self.layer.customProperty(mark, False))

    @property
    def geopackage_key(self) -> str | None:
        """The name of the layer's `fid` column, if it comes from a GeoPackage."""
        layer = self.layer
        if layer is None or layer.storageType() != "GPKG":
            return None
        return next((self.fields[index].name() for index in layer.primaryKeyAttributes()), None)

    def stated_extent(self) -> Window:
        """The extent that the layer reports, which may be rounded or out of date."""
        return Window(*convert.bounds(self._features.sourceExtent()))

    def features(self, near: Window | None = None, attributes: bool = True) -> Iterator[QgsFeature]:
        """Return at least the features that meet a box, through the provider's spatial filter."""
        request = QgsFeatureRequest() if attributes else QgsFeatureRequest().setNoAttributes()
        if near is None:
            return self._read(request)
        filtered = QgsFeatureRequest(request).setFilterRect(QgsRectangle(*near))
        gdal_errors.take_last()
        return chain(self._read(filtered), self._overlooked(request, filtered))

    def _read(self, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
        features = self._features.getFeatures(request, SKIP_VALIDITY_CHECKS)
        if self.layer is not None and self.layer.isModified():
            return _unsaved_last(features, self.layer)
        return features

    def _overlooked(
        self, request: QgsFeatureRequest, filtered: QgsFeatureRequest
    ) -> Iterator[QgsFeature]:
        """GDAL's filter passes over a polygon that GEOS cannot read, as for an unclosed ring."""
        if gdal_errors.take_last():
            seen = {feature.id() for feature in self._read(filtered)}
            for feature in self._read(request):
                checkpoint()
                box = feature.geometry().boundingBox()
                if feature.id() not in seen and box.intersects(filtered.filterRect()):
                    yield feature

    def boxes(self, near: Window | None = None) -> Iterator[Window]:
        """Yield the box round the finite vertices of each feature that has any."""
        for feature in self.features(near, attributes=False):
            checkpoint()
            geometry = feature.geometry()
            if geometry.isEmpty():
                continue
            box = Window(*convert.box(geometry))
            if all(map(math.isfinite, box)):
                yield box
                continue
            for shape in map(without_non_finite, shapes_in(convert.from_qgis(geometry)[0])):
                if shape.parts:
                    yield FlatShape(shape).box


def plain_value(value: Any, context: QgsProcessingContext) -> Any:
    """Unwrap a parameter's value from the definitions and expressions that models put it in."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    return value.value(context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def as_layer(value: Any, context: QgsProcessingContext) -> QgsMapLayer | None:
    value = plain_value(value, context)
    if isinstance(value, str):
        return QgsProcessingUtils.mapLayerFromString(value, context)
    return value if isinstance(value, QgsMapLayer) else None


def _unsaved_last(features: Iterator[QgsFeature], layer: QgsVectorLayer) -> Iterator[QgsFeature]:
    """Unsaved features have no key yet. Written last, they get one that no other has."""
    unsaved = []
    for feature in features:
        if feature.id() >= 0:
            yield feature
        else:
            unsaved.append(feature)
    fields, provider = layer.fields(), layer.dataProvider()
    for feature in unsaved:
        for index in range(fields.count()):
            # Such as "Autogenerate", which stands in for the value that saving will give.
            placeholder = provider.defaultValueClause(provider.fieldNameIndex(fields[index].name()))
            if placeholder and placeholder in str(feature[index]):
                feature.setAttribute(index, None)
        yield feature


def is_mixed(layer: QgsVectorLayer) -> bool:
    """A file of mixed geometries, opened as one layer, claims the type of its first feature."""
    if layer.providerType() != "ogr" or "|geometrytype=" in layer.source():
        return False
    provider = layer.dataProvider()
    rows = [row.split(provider.sublayerSeparator()) for row in provider.subLayers()]
    return len([row for row in rows if row[0] == rows[0][0] and row[3] != "None"]) > 1
