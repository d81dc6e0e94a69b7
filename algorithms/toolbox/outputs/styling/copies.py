"""Gives the written copies of layers their originals' relations and styles, inside a project."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from qgis.core import (
    QgsProcessingContext,
    QgsProject,
    QgsRelation,
    QgsRelationContext,
    QgsVectorLayer,
)

from ...common.text import tr, unused
from ...inputs.parameters.project_view import ProjectView
from ...inputs.parameters.relations import Relation
from .links import Address, Links
from .loading import Result, load


class Originals(NamedTuple):
    """The project's layer tree and relations, as they were when the run began."""

    view: ProjectView
    relations: Sequence[Relation]

    def relations_among(self, layers: Mapping[str, object]) -> list[Relation]:
        """Return the relations among these layers, but no polymorphic one: its rows name layers."""
        return [
            relation
            for relation in self.relations
            if {relation.child.layer_id, relation.parent.layer_id} <= layers.keys()
            and not relation.child.only_where
        ]

    def in_files(self, addresses: Mapping[str, Address]) -> Links:
        """Return Links that point styles at these copies, for styles saved outside any project."""
        same = {relation.id: relation.id for relation in self.relations_among(addresses)}
        return Links(self.view, addresses, same)

    def link_up(
        self, copies: Sequence[tuple[Result, QgsVectorLayer]], project: QgsProject, is_new: bool
    ) -> None:
        """Relate the copies as their originals are, and style them to refer to each other."""
        layers = {result.layer_id: layer for result, layer in reversed(copies)}
        located = project.writePath if is_new else str
        addresses = {
            key: Address(own.name(), located(own.source()), own.id()) for key, own in layers.items()
        }
        renamed = {result.layer_id: result.renamed for result, _ in reversed(copies)}
        ids = {old.id: _add(old, layers, renamed, project) for old in self.relations_among(layers)}
        links = Links(self.view, addresses, ids, is_leaving=is_new)
        for result, layer in copies:
            if result.look and result.look.geometry_type == layer.geometryType():
                links.applied_to(result.look.style)[0].writeToLayer(layer)


def load_together(
    results: Sequence[Result],
    originals: Originals,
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
                originals.link_up(list(arrived.values()), project, is_new=False)

    depths = {own.id(): depth for depth, own in enumerate(project.layerTreeRoot().layerOrder())}
    from_top = sorted(results, key=lambda result: depths.get(result.layer_id, len(depths)))
    for height, result in enumerate(reversed(from_top)):
        name = tr("{} ({})").format(result.layer_name, done)
        details = QgsProcessingContext.LayerDetails(name, project, "OUTPUT_LAYERS")
        details.forceName = True
        look = result.look and result.look._replace(on_load=partial(note, result))
        load(result._replace(look=look), details, context, height)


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
