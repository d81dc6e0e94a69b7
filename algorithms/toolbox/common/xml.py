"""Walks and edits the XML in which QGIS keeps projects, styles and metadata."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

from qgis.PyQt.QtXml import QDomDocument, QDomElement, QDomNode

# Some values are documents themselves, such as a layout's style for a layer or a callout's line.
_NESTED = ("<!DOCTYPE qgis", "<qgis", "<symbol")


def parsed(text: str) -> QDomDocument:
    document = QDomDocument()
    document.setContent(text)
    return document


def children_of(element: QDomElement, tag: str = "") -> list[QDomElement]:
    """Return the elements directly within one, or only those with a tag."""
    found, child = [], element.firstChildElement(tag)
    while not child.isNull():
        found.append(child)
        child = child.nextSiblingElement(tag)
    return found


def elements_in(element: QDomElement) -> Iterator[QDomElement]:
    """Yield an element and all those within it, except within one that is removed meanwhile."""
    had_parent = not element.parentNode().isNull()
    yield element
    if not (had_parent and element.parentNode().isNull()):
        for child in children_of(element):
            yield from elements_in(child)


def tagged(root: QDomElement, *tags: str) -> list[QDomElement]:
    """Return the elements with these tags within one, however deep."""
    lists = map(root.elementsByTagName, tags)
    return [nodes.item(n).toElement() for nodes in lists for n in range(nodes.count())]


def values_of(element: QDomElement) -> list[QDomNode]:
    """Return the nodes that hold an element's own values: its attributes and its text."""
    attributes, first = element.attributes(), element.firstChild()
    nodes = list(map(attributes.item, range(attributes.count())))
    return [*nodes, first] if first.isText() else nodes


def rewrite_texts(root: QDomElement, rewritten: Callable[[str, QDomElement], str]) -> None:
    """Pass every attribute's value and every text through a function, with its element."""
    for element in elements_in(root):
        for node in values_of(element):
            if (old := node.nodeValue()) and (new := rewritten(old, element)) != old:
                node.setNodeValue(new)


def edit_nested(text: str, edit: Callable[[QDomElement], None]) -> str | None:
    """Return a value that is a style or a symbol after an edit, or None if it is neither."""
    if not text.startswith(_NESTED) or (document := parsed(text)).documentElement().isNull():
        return None
    edit(document.documentElement())
    return str(document.toString(-1))


def remove(*elements: QDomElement) -> None:
    for element in elements:
        element.parentNode().removeChild(element)


def child_named(parent: QDomElement, tag: str) -> QDomElement:
    """Return the first child with a tag, and add one if there is none."""
    child = parent.firstChildElement(tag)
    if child.isNull():
        child = parent.appendChild(parent.ownerDocument().createElement(tag)).toElement()
    return child


def set_text(element: QDomElement, text: str) -> None:
    while element.hasChildNodes():
        element.removeChild(element.firstChild())
    element.appendChild(element.ownerDocument().createTextNode(text))
