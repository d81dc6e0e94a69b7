"""Makes a style or a project refer to the copies of layers, and no longer to their originals."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from qgis.core import QgsExpression
from qgis.PyQt.QtXml import QDomElement

from ...common.xml import edit_nested, elements_in, rewrite_texts, tagged

# For each widget that shows another layer, its options for that layer's `Address`.
_OPTIONS = {
    "ValueRelation": ("LayerName", "LayerSource", "Layer", "LayerProviderName"),
    "RelationReference": (
        "ReferencedLayerName",
        "ReferencedLayerDataSource",
        "ReferencedLayerId",
        "ReferencedLayerProviderKey",
    ),
}
# The tags of the elements that name a relation, each with the attributes that do.
_RELATION_ATTRIBUTES = {
    "attributeEditorRelation": ("relation", "nmRelationId"),
    "widget": ("name",),
    "Option": ("value",),
}
# The start of a call to a function whose first argument is a layer or a relation.
TAKES_A_LAYER = (
    r"\b(?:get_feature\w*|\w*aggregate|layer_property|overlay_\w+|raster_\w+|decode_uri"
    r"|is_layer_visible|sqlite_fetch_and_increment)\s*\("
)
# A text in an expression, and before it any function that takes it for a layer or a relation.
_QUOTED = re.compile(
    rf"({TAKES_A_LAYER}\s*|\b(?:layer|relation)\s*:=\s*)?'((?:[^']|'')*)'", re.IGNORECASE
)


class Address(NamedTuple):
    """Where the copy of a layer is found. Outside a project it has no id."""

    name: str
    source: str
    id: str = ""
    provider: str = "ogr"


class Links(NamedTuple):
    """The copies of layers and relations. Each mapping is by the originals' ids."""

    names: Mapping[str, str]
    layers: Mapping[str, Address]
    # For each layer, the fields that have another name in its copy.
    renamed: Mapping[str, Mapping[str, str]]
    # The new ids, of those relations that have one.
    relations: Mapping[str, str]

    def apply_to(self, root: QDomElement) -> None:
        """Point the widgets, forms and expressions within an element at the copies."""
        for widget in tagged(root, "editWidget"):
            self._relink(widget)
        for element in tagged(root, *_RELATION_ATTRIBUTES) if self.relations else ():
            if element.tagName() != "Option" or element.attribute("name") in ("Relation", "nm-rel"):
                for attribute in _RELATION_ATTRIBUTES[element.tagName()]:
                    if new := self.relations.get(element.attribute(attribute)):
                        element.setAttribute(attribute, new)
        if self.relations or any(key != own.id for key, own in self.layers.items()):
            rewrite_texts(root, self._rewritten)

    def _relink(self, widget: QDomElement) -> None:
        if (layer_id := listed_layer(widget, self.names) or "") in self.layers:
            options = options_of(widget)
            values = dict(zip(_OPTIONS[widget.attribute("type")], self.layers[layer_id]))
            for key in options.keys() & {"Key", "Value"}:
                old = options[key].attribute("value")
                values[key] = self.renamed.get(layer_id, {}).get(old, old)
            for key in options.keys() & values.keys():
                options[key].setAttribute("type", "QString")
                options[key].setAttribute("value", values[key])

    def _rewritten(self, text: str, _: QDomElement) -> str:
        """Return an expression with the copies' ids, or else their names, for the originals'."""
        if (nested := edit_nested(text, self.apply_to)) or "'" not in text:
            return nested or text
        ids = {key: address.id or address.name for key, address in self.layers.items()}
        names = {self.names.get(key): new for key, new in reversed(ids.items())}
        ids.update(self.relations)

        def quoted(match: re.Match[str]) -> str:
            call, old = match[1] or "", match[2].replace("''", "'")
            is_by_name = call and not call.startswith("relation")
            new = ids.get(old) or (names.get(old) if is_by_name else None)
            return call + QgsExpression.quotedString(new) if new else match[0]

        return _QUOTED.sub(quoted, text)


def options_of(widget: QDomElement) -> dict[str, QDomElement]:
    return {own.attribute("name"): own for own in elements_in(widget)}


def listed_layer(widget: QDomElement, names: Mapping[str, str]) -> str | None:
    """Return the id of the layer that a widget lists: "" if unknown, None if it lists none."""
    if (keys := _OPTIONS.get(widget.attribute("type"))) is None:
        return None
    options = options_of(widget)
    name, _, layer_id, _ = (options.get(key, QDomElement()).attribute("value") for key in keys)
    # If no layer has that id, QGIS goes by the name.
    by_name = (key for key, own in names.items() if own == name)
    return layer_id if layer_id in names else next(by_name, "")
