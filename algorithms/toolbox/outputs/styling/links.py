"""Makes a style refer to the copies of other layers, and no longer to their originals."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from qgis.core import QgsExpression, QgsMapLayerStyle
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...common.xml import elements_in, rewrite_texts
from ...inputs.parameters.project_view import ProjectView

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
# QGIS's notes of a layer's relations, which hold the other layers' paths.
WEAK_RELATIONS = ("referencedLayers", "referencingLayers")
# A text in an expression, and before it any function that takes it for a layer.
_QUOTED = re.compile(
    r"(\b(?:get_feature\w*|aggregate|layer_property|overlay_\w+)\(\s*(?:layer\s*:=\s*)?)?"
    r"'((?:[^']|'')*)'"
)


class Address(NamedTuple):
    """Where the copy of a layer is found. Outside a project it has no id."""

    name: str
    source: str
    id: str = ""
    provider: str = "ogr"


class Links(NamedTuple):
    """Rewrites styles to use the copies of layers and relations, held by their old ids."""

    view: ProjectView
    layers: Mapping[str, Address]
    relations: Mapping[str, str]
    # Whether the style leaves its project, so that any other layer is out of reach.
    is_leaving: bool = True

    def applied_to(self, style: QgsMapLayerStyle) -> tuple[QgsMapLayerStyle, list[str]]:
        """Return the new style, and the names of the widgets that lost their layer."""
        document, lost = QDomDocument(), []
        document.setContent(style.xmlData())
        for element in list(elements_in(document.documentElement())):
            if element.tagName() in WEAK_RELATIONS:
                element.parentNode().removeChild(element)
            elif element.tagName() == "editWidget" and not self._relink_widget(element):
                lost.append(element.parentNode().toElement().attribute("name"))
                element.parentNode().removeChild(element)
            elif element.tagName() == "attributeEditorRelation" and not self._relink_form(element):
                lost.append(element.attribute("label") or element.attribute("name"))
                element.parentNode().removeChild(element)
            elif element.tagName() == "widget":
                self._rename_relation(element, "name")
            elif element.tagName() == "Option" and element.attribute("name") == "nm-rel":
                self._rename_relation(element, "value")
        rewrite_texts(document.documentElement(), self._rewritten)
        return QgsMapLayerStyle(document.toString()), lost

    def _relink_widget(self, widget: QDomElement) -> bool:
        """Point a widget at its layer's copy. Return False if the layer is out of reach."""
        if (names := _OPTIONS.get(widget.attribute("type"))) is None:
            return True
        options = {own.attribute("name"): own for own in elements_in(widget)}
        name, _, layer_id, _ = (options.get(n, QDomElement()).attribute("value") for n in names)
        if layer_id not in self.view.names:  # QGIS then goes by the name.
            layer_id = next((key for key, own in self.view.names.items() if own == name), "")
        address = self.layers.get(layer_id)
        for key, value in zip(names, address or ()):
            if key in options:
                options[key].setAttribute("type", "QString")
                options[key].setAttribute("value", value)
        if "Relation" in options:
            return self._rename_relation(options["Relation"], "value") or not self.is_leaving
        return address is not None or not self.is_leaving

    def _relink_form(self, element: QDomElement) -> bool:
        self._rename_relation(element, "nmRelationId")
        return self._rename_relation(element, "relation") or not self.is_leaving

    def _rename_relation(self, element: QDomElement, attribute: str) -> bool:
        if new := self.relations.get(element.attribute(attribute)):
            element.setAttribute(attribute, new)
        return bool(new)

    def _rewritten(self, text: str) -> str:
        """Return an expression that names the copies, less any data source if the style leaves."""
        if not re.search(r"['/\\=]", text):
            return text
        ids = {key: address.id or address.name for key, address in self.layers.items()}
        names = {self.view.names.get(key): new for key, new in reversed(ids.items())}
        ids.update(self.relations)

        def quoted(match: re.Match[str]) -> str:
            call, old = match[1] or "", match[2].replace("''", "'")
            new = ids.get(old) or (names.get(old) if call else None)
            return call + QgsExpression.quotedString(new) if new else match[0]

        text = _QUOTED.sub(quoted, text)
        return self.view.without_sources(text) if self.is_leaving else text
