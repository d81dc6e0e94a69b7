"""Walks the XML in which QGIS keeps styles and metadata."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

from qgis.PyQt.QtXml import QDomElement


def elements_in(element: QDomElement) -> Iterator[QDomElement]:
    """Yield an element and all those within it."""
    yield element
    child = element.firstChildElement()
    while not child.isNull():
        yield from elements_in(child)
        child = child.nextSiblingElement()


def rewrite_texts(root: QDomElement, rewritten: Callable[[str], str]) -> None:
    """Pass every attribute's value and every element's text through a function."""
    for element in elements_in(root):
        attributes, first = element.attributes(), element.firstChild()
        for node in [*map(attributes.item, range(attributes.count())), *[first] * first.isText()]:
            if (text := rewritten(node.nodeValue())) != node.nodeValue():
                node.setNodeValue(text)
