"""How the project arranges its layers, as plain values that outlast any change to it."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsLayerTree, QgsLayerTreeNode, QgsProject


class Node(NamedTuple):
    """A layer in the Layers panel, or with no `layer_id` a group."""

    name: str
    layer_id: str | None
    is_checked: bool = True
    is_expanded: bool = True
    is_exclusive: bool = False
    children: tuple[Node, ...] = ()


class ProjectView(NamedTuple):
    nodes: tuple[Node, ...]
    # The layers' ids from the top, if they are not drawn in the order of the panel.
    own_order: list[str] | None
    crs: QgsCoordinateReferenceSystem
    # By each layer's id: its name, and the texts that would give away where it is stored.
    names: dict[str, str]
    sources: dict[str, list[str]]

    @classmethod
    def of(cls, project: QgsProject | None) -> ProjectView:
        if project is None:
            return cls((), None, QgsCoordinateReferenceSystem(), {}, {})
        root, layers = project.layerTreeRoot(), project.mapLayers()
        order = [layer.id() for layer in root.layerOrder()] if root.hasCustomLayerOrder() else None
        names = {key: layer.name() for key, layer in layers.items()}
        sources = {key: [layer.source(), layer.publicSource()] for key, layer in layers.items()}
        return cls(_node(root).children, order, project.crs(), names, sources)


def _node(node: QgsLayerTreeNode) -> Node:
    state = node.itemVisibilityChecked(), node.isExpanded()
    if QgsLayerTree.isLayer(node):
        return Node(node.name(), node.layerId(), *state)
    children = tuple(map(_node, node.children()))
    return Node(node.name(), None, *state, node.isMutuallyExclusive(), children)
