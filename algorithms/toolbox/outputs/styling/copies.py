"""Loads the copies of several layers into the open project, with their relations and styles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from qgis.core import (
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProject,
    QgsRelation,
    QgsRelationContext,
    QgsVectorLayer,
)

from ...common.text import tr, unused
from ...common.xml import parsed, remove, tagged
from ...inputs.parameters.relations import Relation
from .links import Address, Links
from .loading import Result, load
from .looks import rename_fields


def load_together(
    results: Sequence[Result],
    relations: Sequence[Relation],
    names: Mapping[str, str],
    project: QgsProject,
    done: str,
    context: QgsProcessingContext,
) -> None:
    """Have QGIS load the results in their originals' order, and link them once all are loaded."""
    arrived: dict[str, tuple[Result, QgsVectorLayer]] = {}

    def note(result: Result, layer: QgsVectorLayer) -> None:
        if result.uri not in arrived:
            arrived[result.uri] = result, layer
            if len(arrived) == len(results):
                _link_up(list(arrived.values()), relations, names, project)

    depths = {own.id(): depth for depth, own in enumerate(project.layerTreeRoot().layerOrder())}
    from_top = sorted(results, key=lambda result: depths.get(result.layer_id, len(depths)))
    for height, result in enumerate(reversed(from_top)):
        name = tr("{} ({})").format(result.layer_name, done)
        details = QgsProcessingContext.LayerDetails(name, project, "OUTPUT_LAYERS")
        details.forceName = True
        look = result.look and result.look._replace(on_load=partial(note, result))
        load(result._replace(look=look), details, context, height)


def _link_up(
    copies: Sequence[tuple[Result, QgsVectorLayer]],
    relations: Sequence[Relation],
    names: Mapping[str, str],
    project: QgsProject,
) -> None:
    """Relate the copies as their originals are, and style them to refer to each other.

    A polymorphic relation is not copied, because its rows name the originals.
    """
    layers = {result.layer_id: layer for result, layer in reversed(copies)}
    renamed = {result.layer_id: result.renamed for result, _ in reversed(copies)}
    ids = {
        old.id: _add(old, layers, renamed, project)
        for old in relations
        if {old.child.layer_id, old.parent.layer_id} <= layers.keys() and not old.child.only_where
    }
    addresses = {key: Address(own.name(), own.source(), own.id()) for key, own in layers.items()}
    for result, layer in copies:
        if result.look and result.look.geometry_type == layer.geometryType():
            style = parsed(result.look.style.xmlData())
            remove(*tagged(style.documentElement(), "referencedLayers", "referencingLayers"))
            Links(names, addresses, renamed, ids).apply_to(style.documentElement())
            rename_fields(style.documentElement(), result.renamed)
            QgsMapLayerStyle(style.toString()).writeToLayer(layer)


def _add(
    old: Relation,
    layers: Mapping[str, QgsVectorLayer],
    renamed: Mapping[str, Mapping[str, str]],
    project: QgsProject,
) -> str:
    relation, manager = QgsRelation(QgsRelationContext(project)), project.relationManager()
    relation.setId(unused(old.id, manager.relations()))
    relation.setName(old.name)
    relation.setStrength(old.strength)
    relation.setReferencingLayer(layers[old.child.layer_id].id())
    relation.setReferencedLayer(layers[old.parent.layer_id].id())
    ends = (
        [renamed[end.layer_id].get(n, n) for n in end.fields] for end in (old.child, old.parent)
    )
    for own, other in zip(*ends):
        relation.addFieldPair(own, other)
    manager.addRelation(relation)
    return str(relation.id())
