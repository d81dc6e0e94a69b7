"""Has QGIS load results into the project, under clear names, and so that every feature is drawn."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...common.compat import at_height
from ...common.text import tr
from .looks import Look, style_on_load

_GeometryType = QgsWkbTypes.GeometryType
_KINDS = {
    _GeometryType.PointGeometry: tr("points"),
    _GeometryType.LineGeometry: tr("lines"),
    _GeometryType.PolygonGeometry: tr("polygons"),
    _GeometryType.UnknownGeometry: tr("collections"),
}


class Result(NamedTuple):
    """A written layer, with what is needed to name and style it if it is loaded."""

    uri: str
    layer_id: str
    layer_name: str
    look: Look | None
    is_mixed: bool
    # The source's fields that have another name here, each with that name.
    renamed: Mapping[str, str]


def load(
    result: Result,
    details: QgsProcessingContext.LayerDetails,
    context: QgsProcessingContext,
    height: int | None = None,
) -> None:
    """Have QGIS load a result: a layer for each geometry type, since a layer draws only one.

    A file with a greater `height` is put above the others.
    """
    by_kind = dict(_by_kind(result.uri, context)) if result.is_mixed else {}
    planned = {} if by_kind else {result.uri: QgsProcessingContext.LayerDetails(details)}
    for kind, uri in by_kind.items():
        planned[uri] = QgsProcessingContext.LayerDetails(details)
        if len(by_kind) > 1:
            planned[uri].name, planned[uri].forceName = f"{details.name} — {_KINDS[kind]}", True
    if height is not None:
        planned = {at_height(height, uri, own, context): own for uri, own in planned.items()}
    others = {uri: d for uri, d in context.layersToLoadOnCompletion().items() if uri != result.uri}
    context.setLayersToLoadOnCompletion({**others, **planned})
    if result.look:
        for uri in planned:
            style_on_load(context.layerToLoadOnCompletionDetails(uri), result.look)


def name_after(name: str, uri: str, done: str) -> str:
    """Return a loaded result's name, such as "rivers (clipped)". A file keeps its own name too."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", uri)
    path = Path(parts.get("path") or "")
    own = parts.get("layerName") or path.stem
    if not os.path.isfile(path) or own == "OUTPUT":
        return tr("{} ({})").format(name, done)
    if name.casefold() in own.casefold() != name.casefold():
        return own
    return tr("{} ({}, {})").format(own, name, done)


def _by_kind(uri: str, context: QgsProcessingContext) -> Iterator[tuple[Any, str]]:
    collections = context.temporaryLayerStore().mapLayer(uri)
    if collections is None:
        ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
        for part in ogr.querySublayers(uri, Qgis.SublayerQueryFlag.ResolveGeometryType):
            if (kind := QgsWkbTypes.geometryType(part.wkbType())) in _KINDS:
                yield kind, part.uri()
        return
    for kind, layer in _sorted_members(collections).items():
        yield kind, context.temporaryLayerStore().addMapLayer(layer).id()


def _sorted_members(collections: QgsVectorLayer) -> dict[Any, QgsVectorLayer]:
    layers: dict[Any, QgsVectorLayer] = {}
    has_z, has_m = (has(collections.wkbType()) for has in (QgsWkbTypes.hasZ, QgsWkbTypes.hasM))
    for feature in collections.getFeatures():
        members: dict[Any, list[QgsGeometry]] = {}
        for member in _members(feature.geometry()):
            members.setdefault(member.type(), []).append(member)
        for kind, parts in members.items():
            part = QgsFeature(feature)
            part.setGeometry(QgsGeometry.collectGeometry(parts))
            if kind not in layers:
                wkb_type = QgsWkbTypes.zmType(
                    QgsWkbTypes.multiType(QgsWkbTypes.flatType(parts[0].wkbType())), has_z, has_m
                )
                layers[kind] = QgsMemoryProviderUtils.createMemoryLayer(
                    collections.name(), collections.fields(), wkb_type, collections.crs()
                )
            layers[kind].dataProvider().addFeature(part)
    return layers


def _members(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    for member in geometry.asGeometryCollection():
        yield from _members(member) if member.isMultipart() else [member]
