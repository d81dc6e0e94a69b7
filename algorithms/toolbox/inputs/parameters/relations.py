"""The project's relations between layers, as plain values that any thread can use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from qgis.core import QgsProject, QgsRelation, QgsValueRelationFieldFormatter, QgsVectorLayer


class End(NamedTuple):
    """One side of a relation: a layer, and the fields that make its key."""

    layer_id: str
    fields: tuple[str, ...]
    # In a polymorphic relation: the field that says which layer a row refers to, and its text.
    only_where: tuple[str, str] | None = None
    # Whether its one field holds a list of keys, as for a pick list that allows several.
    is_list: bool = False


class Relation(NamedTuple):
    """A relation between two layers of the project: the child's rows refer to the parent's."""

    id: str
    name: str
    child: End
    parent: End
    strength: Any


def relations_of(project: QgsProject | None) -> list[Relation]:
    found = project.relationManager().relations().values() if project else ()
    return [_relation(relation) for relation in found if relation.isValid()]


def pick_lists_among(layers: list[QgsVectorLayer], project: QgsProject | None) -> list[Relation]:
    """Return a relation for each Value Relation widget of these layers that lists one of them."""
    found, ids = [], {layer.id() for layer in layers}
    for layer in layers if project else ():
        for index, field in enumerate(layer.fields()):
            widget = layer.editorWidgetSetup(index)
            if widget.type() != "ValueRelation":
                continue
            table = QgsValueRelationFieldFormatter.resolveLayer(options := widget.config(), project)
            if table is None or table.id() not in ids:
                continue
            if (key := table.fields().lookupField(str(options.get("Key")))) >= 0:
                child = End(layer.id(), (field.name(),), None, bool(options.get("AllowMulti")))
                parent = End(table.id(), (table.fields()[key].name(),))
                found.append(Relation("", field.name(), child, parent, None))
    return found


def tables_between(
    chosen: Collection[str], relations: list[Relation], project: QgsProject
) -> list[QgsVectorLayer]:
    """Return the tables that were not chosen, but may link two layers that were."""
    pairs = [{relation.child.layer_id, relation.parent.layer_id} for relation in relations]
    others = {name for pair in pairs for name in pair if name not in chosen}
    tables = {name for name in others if not project.mapLayer(name).isSpatial()}
    while True:
        pairs = [pair for pair in pairs if len(pair) == 2 and pair <= {*chosen, *tables}]
        links = Counter(name for pair in pairs for name in pair)
        if not (dead_ends := {name for name in tables if links[name] < 2}):
            return list(map(project.mapLayer, sorted(tables)))
        tables -= dead_ends


def _relation(relation: QgsRelation) -> Relation:
    own, others = (
        tuple(layer.fields()[layer.fields().lookupField(name)].name() for name in names)
        for layer, names in zip(
            (relation.referencingLayer(), relation.referencedLayer()),
            zip(*relation.fieldPairs().items()),
        )
    )
    only_where = None
    if relation.polymorphicRelationId():
        family = relation.polymorphicRelation()
        text = family.layerRepresentation(relation.referencedLayer())
        only_where = family.referencedLayerField(), text
    child = End(relation.referencingLayerId(), own, only_where)
    parent = End(relation.referencedLayerId(), others)
    return Relation(relation.id(), relation.name(), child, parent, relation.strength())
