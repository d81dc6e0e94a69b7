"""How the project arranges its layers, as plain values that outlast any change to it."""

from __future__ import annotations

import re
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerMetadata,
    QgsLayerTree,
    QgsLayerTreeNode,
    QgsProject,
)
from qgis.PyQt.QtXml import QDomDocument

from ...common.xml import rewrite_texts


class Node(NamedTuple):
    """A layer in the Layers panel, or with no `layer_id` a group."""

    name: str
    layer_id: str | None
    is_checked: bool = True
    is_expanded: bool = True
    is_exclusive: bool = False
    children: tuple[Node, ...] = ()


class ProjectView(NamedTuple):
    """A snapshot of the project's layer tree, drawing order, CRS, and layer names and sources."""

    nodes: tuple[Node, ...]
    # The layers' ids from the top, if they are not drawn in the order of the panel.
    own_order: list[str] | None
    crs: QgsCoordinateReferenceSystem
    # By each layer's id.
    names: dict[str, str]
    # The texts that tell where a layer is stored, the longest first, each with the layer's name.
    sources: list[tuple[str, str]]

    @classmethod
    def of(cls, project: QgsProject | None) -> ProjectView:
        if project is None:
            return cls((), None, QgsCoordinateReferenceSystem(), {}, [])
        root, layers = project.layerTreeRoot(), project.mapLayers()
        order = [layer.id() for layer in root.layerOrder()] if root.hasCustomLayerOrder() else None
        names = {key: layer.name() for key, layer in layers.items()}
        sources = {
            text: layer.name()
            for layer in layers.values()
            for source in (layer.source(), layer.publicSource())
            for text in (source, source.partition("|")[0])
            if re.search(r"[/\\=]", text)
        }
        by_length = sorted(sources.items(), key=lambda pair: -len(pair[0]))
        return cls(_node(root).children, order, project.crs(), names, by_length)

    def without_sources(self, text: str) -> str:
        """Return a text with each layer's name in place of its path or its connection."""
        for source, name in self.sources:
            text = text.replace(source, name)
        return text

    def shareable(self, metadata: QgsLayerMetadata) -> QgsLayerMetadata:
        """Return a layer's metadata without any layer's path or connection."""
        document, copy = QDomDocument(), QgsLayerMetadata()
        root = document.createElement("metadata")
        metadata.writeMetadataXml(root, document)
        rewrite_texts(root, self.without_sources)
        copy.readMetadataXml(root)
        return copy


def _node(node: QgsLayerTreeNode) -> Node:
    state = node.itemVisibilityChecked(), node.isExpanded()
    if QgsLayerTree.isLayer(node):
        return Node(node.name(), node.layerId(), *state)
    children = tuple(map(_node, node.children()))
    return Node(node.name(), None, *state, node.isMutuallyExclusive(), children)
