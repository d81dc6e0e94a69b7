"""Takes out of a style or a project whatever names a layer or a relation that is not delivered."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial

from qgis.PyQt.QtXml import QDomElement

from ...common.text import tr
from ...common.xml import edit_nested, elements_in, remove, tagged, values_of
from ...inputs.parameters.relations import Relation
from ..styling.links import TAKES_A_LAYER, listed_layer, options_of
from .notes import Note, Notes, owner_of

# What QGIS notes of a layer's relations, with their paths, and what is now in its table's columns.
_NEVER_KEPT = "referencedLayers", "referencingLayers", "join", "expressionfields", "auxiliaryLayer"
_LAYOUT_PARTS = {
    "Atlas": tr("the atlas"),
    "LayoutMultiFrame": tr("a table"),
    "Layer": tr("a map's layers"),
    "Section": tr("a report's section"),
    "LayoutItem": tr("an item"),
}
_CALL = re.compile(TAKES_A_LAYER, re.IGNORECASE)
# In an expression: a text with any name of its argument, a field's name, or a bracket.
_TOKEN = re.compile(r"""(?:(\w+)\s*:=\s*)?'((?:[^']|'')*)'|"[^"]*"|[()]""")
# What is left of `attribute(get_feature(…), 'name')` would still name the other layer's field.
_FIELD_OF_NOTHING = re.compile(r"\battribute\(\s*NULL\s*,\s*'[^']*'\s*\)", re.IGNORECASE)
# If these gave NULL, a form would refuse every feature, or wipe a value at each edit.
_ALL_OR_NOTHING = ("constraint", "default")


class LeftOut:
    """The project's layers and relations that are not delivered. `names` has all its layers."""

    def __init__(
        self,
        names: Mapping[str, str],
        chosen: Collection[str],
        relations: Sequence[Relation],
        notes: Notes,
    ) -> None:
        self._all, self._chosen, self._notes = names, chosen, notes
        kept = [r for r in relations if r.child.layer_id in chosen and r.parent.layer_id in chosen]
        lost = [relation for relation in relations if relation not in kept]
        self._relations = {relation.id for relation in kept}
        self._ids = {*(key for key in names if key not in chosen), *(own.id for own in lost)}
        others = "|".join(map(re.escape, names.keys() - {*chosen})) or "(?!)"
        self._layer_ids = re.compile(rf"(?<!\w)(?:{others})(?!\w)")
        self._quoted_ids = re.compile(rf"""(['"])(?:{others})\1""")
        self._names = {names[key] for key in self._ids & names.keys()} | {r.name for r in lost}
        self._names -= {names.get(key) for key in chosen} | {relation.name for relation in kept}

    def remove_from(self, root: QDomElement, owner: str) -> None:
        """Take them out of an element. `owner` names it in the notes."""
        remove(*tagged(root, *_NEVER_KEPT))
        self._remove_widgets(root, owner)
        frames = set()
        for element in elements_in(root) if self._ids else ():
            if self._is_reference(element):
                if element.tagName() in _LAYOUT_PARTS and (layout := owner_of(element, "")):
                    self._notes.add(Note.LAYOUT_ITEMS, _LAYOUT_PARTS[element.tagName()], layout)
                    frames.add(element.attribute("uuid"))
                remove(element)
                continue
            for node in values_of(element):
                if (new := self._without(old := node.nodeValue(), element, owner)) != old:
                    node.setNodeValue(new)
        items = tagged(root, "LayoutItem") if (frames := frames - {""}) else []
        remove(*(item for item in items if item.attribute("multiFrame") in frames))

    def _is_reference(self, element: QDomElement) -> bool:
        """Return whether one of an element's own values is the id of a layer that is left out."""
        return any(self._layer_ids.fullmatch(node.nodeValue()) for node in values_of(element))

    def _remove_widgets(self, root: QDomElement, owner: str) -> None:
        for element in tagged(root, "editWidget", "attributeEditorRelation"):
            if element.tagName() == "editWidget":
                name = element.parentNode().toElement().attribute("name")
                relation = options_of(element).get("Relation")
                layer_id = listed_layer(element, self._all)
                needed = [relation.attribute("value")] if relation and layer_id is not None else []
                is_kept = layer_id is None or bool(needed) or layer_id in self._chosen
            else:
                name, is_kept = element.attribute("label") or element.attribute("name"), True
                needed = [element.attribute("relation")]
                if element.attribute("nmRelationId") not in self._relations:
                    element.removeAttribute("nmRelationId")
            if not (is_kept and self._relations.issuperset(needed)):
                self._notes.add(Note.WIDGETS, name, owner_of(element, owner))
                remove(element)
        # A form keeps the settings of its relations' widgets apart, by the relation's id.
        remove(*(own for own in tagged(root, "widget") if own.attribute("name") in self._ids))
        options = (own for own in tagged(root, "Option") if own.attribute("name") == "nm-rel")
        remove(*(own for own in options if own.attribute("value") in self._ids))

    def _without(self, text: str, element: QDomElement, owner: str) -> str:
        """Return a value without them, whether it is XML, an expression or a list."""
        if text.startswith("<") and (
            nested := edit_nested(text, partial(self.remove_from, owner=owner_of(element, owner)))
        ):
            return nested
        if "'" in text and (new := self._without_calls(text)) != text:
            if element.tagName() in _ALL_OR_NOTHING:
                self._notes.add(Note.RULES, element.attribute("field"), owner_of(element, owner))
                return ""
            self._notes.add(Note.EXPRESSIONS, owner_of(element, owner))
            return new
        if self._layer_ids.search(text):
            # A list of masked symbols: "layer,symbol;…" or, from QGIS 3.30, "layer;symbol;…".
            items = re.findall("[^;]+" if "," in text else "[^;]+(?:;[^;]*)?", text)
            return ";".join(item for item in items if not self._layer_ids.search(item))
        return text

    def _without_calls(self, text: str) -> str:
        """Return a text with NULL for each call that needs one of them, and without their ids."""
        for call in reversed(list(_CALL.finditer(text))):
            depth, is_needed = 1, False
            for token in _TOKEN.finditer(text, call.end()):
                depth += (token[0] == "(") - (token[0] == ")")
                is_first = not text[call.end() : token.start()].strip()
                if depth == 1 and (token[1] in ("layer", "relation") if token[1] else is_first):
                    given = (token[2] or "").replace("''", "'")
                    is_needed |= given in self._ids or given in self._names
                if depth == 0:
                    text = f"{text[: call.start()]}NULL{text[token.end() :]}" if is_needed else text
                    break
        return self._quoted_ids.sub(r"\1\1", _FIELD_OF_NOTHING.sub("NULL", text))
