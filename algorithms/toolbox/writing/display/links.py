"""Makes a style refer to the copies of other layers, and no longer to their originals."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qgis.core import QgsMapLayerStyle
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...reading.project_view import ProjectView

# For each widget that shows another layer, its options for that layer's `Address`.
_OPTIONS = {
    "ValueRelation": ("Layer", "LayerName", "LayerSource", "LayerProviderName"),
    "RelationReference": (
        "ReferencedLayerId",
        "ReferencedLayerName",
        "ReferencedLayerDataSource",
        "ReferencedLayerProviderKey",
    ),
}
# QGIS's notes of a layer's relations, which hold the other layers' paths.
WEAK_RELATIONS = ("referencedLayers", "referencingLayers")
_QUOTED = re.compile(r"'((?:[^']|'')*)'")


class Address(NamedTuple):
    """Where the copy of a layer is found. Outside a project it has no id."""

    id: str
    name: str
    source: str
    provider: str = "ogr"


class Links(NamedTuple):
    """What has become of the layers and the relations, by their old ids."""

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
        self._rewrite_texts(document.documentElement())
        return QgsMapLayerStyle(document.toString()), lost

    def _relink_widget(self, widget: QDomElement) -> bool:
        """Return False if the widget needs a layer that is out of reach."""
        if (names := _OPTIONS.get(widget.attribute("type"))) is None:
            return True
        options = {own.attribute("name"): own for own in elements_in(widget)}
        layer_id, name = (options.get(key, QDomElement()).attribute("value") for key in names[:2])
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

    def _rewrite_texts(self, root: QDomElement) -> None:
        """Change the ids that expressions quote, and take out every layer's path or password."""
        ids = {key: address.id or address.name for key, address in self.layers.items()}
        ids.update(self.relations)
        secrets = self._secrets() if self.is_leaving else []

        def quoted(match: re.Match[str]) -> str:
            return "'{}'".format(ids[match[1]].replace("'", "''")) if match[1] in ids else match[0]

        for element in elements_in(root):
            attributes, first = element.attributes(), element.firstChild()
            nodes = [*map(attributes.item, range(attributes.count())), *[first] * first.isText()]
            for node in nodes:
                text = _QUOTED.sub(quoted, node.nodeValue())
                for secret, name in secrets:
                    text = text.replace(secret, name)
                if text != node.nodeValue():
                    node.setNodeValue(text)

    def _secrets(self) -> list[tuple[str, str]]:
        """Return each source and each file's path with its layer's name, the longest first."""
        found = {
            text: self.view.names[key]
            for key, sources in self.view.sources.items()
            for source in sources
            for text in (source, source.partition("|")[0])
            if re.search(r"[/\\=]", text)
        }
        return sorted(found.items(), key=lambda pair: -len(pair[0]))


def elements_in(element: QDomElement) -> Iterator[QDomElement]:
    """Yield an element and all those within it."""
    yield element
    child = element.firstChildElement()
    while not child.isNull():
        yield from elements_in(child)
        child = child.nextSiblingElement()
