"""Gives a result that is loaded into the project its input's style."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Callable, NamedTuple

from qgis.core import (
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtXml import QDomElement

from ...common.xml import elements_in, parsed

# QGIS calls a styler after its tool is gone. This holds the Python half until QGIS deletes it.
_KEEPER = QObject()

# In an expression: a text, a quoted name, or a word that is neither a function nor a variable.
_TOKEN = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)"|(?<![@$\w])(\w+)\b(?!\s*\()""")
# Where a style's XML holds a field's name or an expression.
_FIELD_ATTRIBUTES = (
    "attr",
    "field",
    "fieldName",
    "filter",
    "expression",
    "exp",
    "rule",
    "sortExpression",
    "weight_expression",
    "geometryGenerator",
)
_FIELD_OPTIONS = ("field", "expression", "geometryModifier")
_NAMED_FOR_FIELDS = ("field", "column", "attributeEditorField")


class Look(NamedTuple):
    """A style for a loaded result, with the geometry type and field names that it is meant for."""

    style: QgsMapLayerStyle
    geometry_type: Any
    fields: list[str]
    # It is called for each layer that is loaded with this look.
    on_load: Callable[[QgsVectorLayer], None] = lambda _: None


def style_of(layer: QgsVectorLayer) -> QgsMapLayerStyle:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style


def style_on_load(details: QgsProcessingContext.LayerDetails, look: Look) -> None:
    styler = _Styler(look)
    details.setPostProcessor(styler)
    sip.transferto(styler, _KEEPER)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if layer.geometryType() == self._look.geometry_type:  # Or its symbols would draw nothing.
            style, planned = self._look.style, self._look.fields
            fitted_to_names(style, planned, layer.fields().names()).writeToLayer(layer)
            layer.triggerRepaint()
        self._look.on_load(layer)


def fitted_to_names(
    style: QgsMapLayerStyle, planned: list[str], written: list[str]
) -> QgsMapLayerStyle:
    """Return the style with `planned` field names changed to those the format has `written`."""
    # A format that shortens names keeps their order, and may put its key in front.
    if len(written) - len(planned) not in (0, 1) or set(planned) <= set(written):
        return style
    names = {old: new for old, new in zip(reversed(planned), reversed(written)) if old != new}
    document = parsed(style.xmlData())
    rename_fields(document.documentElement(), names)
    return QgsMapLayerStyle(document.toString())


def rename_fields(style: QDomElement, names: Mapping[str, str]) -> None:
    """Give fields their new names wherever a style names them, in expressions too."""
    for element in elements_in(style) if names else ():
        for attribute in filter(element.hasAttribute, _field_attributes(element)):
            element.setAttribute(attribute, _renamed(element.attribute(attribute), names))


def _field_attributes(element: QDomElement) -> tuple[str, ...]:
    if element.tagName() == "Option":
        return ("value",) if element.attribute("name") in _FIELD_OPTIONS else ()
    return ("name",) if element.tagName() in _NAMED_FOR_FIELDS else _FIELD_ATTRIBUTES


def _renamed(expression: str, names: Mapping[str, str]) -> str:
    def token(match: re.Match[str]) -> str:
        new = names.get((match[1] or match[2] or "").replace('""', '"'))
        return match[0] if new is None else '"{}"'.format(new.replace('"', '""'))

    return names.get(expression) or _TOKEN.sub(token, expression)
