"""Keeps QGIS's own settings in a project, and the variables and Python functions that it uses."""

from __future__ import annotations

import ast
import re

from qgis.core import QgsApplication
from qgis.PyQt.QtXml import QDomElement

from ...common.xml import children_of, elements_in, remove, set_text, tagged, values_of
from .notes import Note, Notes

# The groups of a project's properties that bear on its map. Macros, a server's settings and those
# of plugins are in others.
_KEPT_PROPERTIES = re.compile(
    "Gui|Measure|Measurement|PAL|PositionPrecision|SpatialRefSys|Digitizing|Legend|DefaultStyles"
    "|Palette|Identify|Scales|RenderMapTile|CopyrightLabel|TitleLabel|NorthArrow|ScaleBar|Grid"
    "|LayoutExtent|Variables|ExpressionFunctions"
)
# Likewise for the custom properties of a layer, its entry in the Layers panel, or a layout.
_KEPT_CUSTOM = re.compile(
    "variable(Names|Values)|showFeatureCount|expandedLegendNodes|overview|cached_name|userNotes"
    "|(dualview|embeddedWidgets|labeling|legend|rendering)(/.*)?"
    "|singleFile|rasterize|forceVector|exportWorldFile|(atlas|image|svg|pdf|geoPdf)[A-Z][A-Za-z]*"
)
_VARIABLE_LISTS = "variableNames", "variableValues"
# The ways to ask for a variable, in an expression and in Python.
_USE_OF = r"""@{0}\b|(?i:\bvar|variable)\s*\(\s*['"]{0}['"]|Variables\(\)\W+(get\W+)?{0}['"]"""
# They tell of the sender's computer and its devices.
_OF_THE_COMPUTER = ("homePath", "ProjectGpsSettings", "Sensors", "databases")


def remove_plugins_properties(root: QDomElement) -> None:
    """Remove what plugins have stored in layers and layouts."""
    for group in tagged(root, "customproperties"):
        entries = _custom_properties(group)
        remove(*(entry for name, entry in entries.items() if not _KEPT_CUSTOM.fullmatch(name)))


def remove_private_settings(root: QDomElement) -> None:
    """Remove from a project its author's login, its macros, and settings that are not the map's."""
    for attribute in "saveUser", "saveUserFull":
        root.removeAttribute(attribute)
    for attribute in "projectStyleId", "iccProfileId":  # They name attached files.
        root.firstChildElement("ProjectStyleSettings").removeAttribute(attribute)
    remove(*tagged(root, *_OF_THE_COMPUTER))
    logins = QgsApplication.userLoginName(), QgsApplication.userFullName()
    remove(*(author for author in tagged(root, "author") if author.text() in logins))
    groups = _properties(root.firstChildElement("properties"))
    remove(*(group for name, group in groups.items() if not _KEPT_PROPERTIES.fullmatch(name)))


def keep_only_what_is_used(root: QDomElement, notes: Notes) -> None:
    """Remove the variables and the project's Python functions that nothing else names."""
    groups = _properties(root.firstChildElement("properties"))
    code = _properties(groups.get("ExpressionFunctions", QDomElement())).get("pythonCode")
    definitions = _definitions(code.text() if code else "")
    scopes = [_properties(groups.get("Variables", QDomElement()))]
    scopes += map(_custom_properties, tagged(root, "customproperties"))
    # By its name, each variable's elements, with the lists that they are taken from.
    unused: dict[str, list[tuple[QDomElement, QDomElement]]] = {}
    for scope in scopes:
        lists = [scope.get(key, QDomElement()) for key in _VARIABLE_LISTS]
        for pair in zip(*map(children_of, lists)):
            unused.setdefault(_text_of(pair[0]), []).extend(zip(lists, pair))
            remove(*pair)
    if not (unused or code):
        return
    if code:
        set_text(code, "")
    text = "\n".join(node.nodeValue() for own in elements_in(root) for node in values_of(own))
    kept: list[ast.stmt] = []
    while True:
        names = [n for n in unused if re.search(_USE_OF.format(re.escape(n)), text)]
        called = [
            n for n in definitions if re.search(rf"\b{re.escape(n)}\s*\(", text, re.IGNORECASE)
        ]
        if not (names or called):
            break
        for name in names:
            notes.add(Note.VARIABLES, name)
            for parent, element in unused.pop(name):
                parent.appendChild(element)
                text += "\n" + _text_of(element)
        for name in called:
            notes.add(Note.FUNCTIONS, name)
            kept += definitions[name]
            text += "\n" + "\n".join(map(ast.unparse, definitions.pop(name)))
    if code:
        in_order = sorted(set(kept), key=lambda statement: statement.lineno)
        set_text(code, "\n\n".join(map(ast.unparse, in_order)))


def _text_of(entry: QDomElement) -> str:
    return str(entry.attribute("value") or entry.text())


def _custom_properties(group: QDomElement) -> dict[str, QDomElement]:
    """Return custom properties by their names. Older versions write each as a `property`."""
    entries = children_of(group.firstChildElement("Option")) + children_of(group, "property")
    return {entry.attribute("name") or entry.attribute("key"): entry for entry in entries}


def _properties(group: QDomElement) -> dict[str, QDomElement]:
    """Return a group of properties by their names, which newer versions have as an attribute."""
    return {
        own.attribute("name") if own.tagName() == "properties" else own.tagName(): own
        for own in children_of(group)
    }


def _definitions(code: str) -> dict[str, list[ast.stmt]]:
    """Return each expression function's statements: its own, and all that define what it uses."""
    try:
        statements = ast.parse(code).body
    except (SyntaxError, ValueError):  # QGIS could not load it either.
        return {}
    found = {}
    for function in statements:
        if isinstance(function, ast.FunctionDef) and function.decorator_list:
            needed: list[ast.stmt] = [function]
            for statement in needed:  # It grows as it is read.
                used = {own.id for own in ast.walk(statement) if isinstance(own, ast.Name)} | {"*"}
                needed += [own for own in statements if own not in needed and _defined(own) & used]
            given = (
                own for own in ast.walk(function.decorator_list[0]) if isinstance(own, ast.keyword)
            )
            name = next((ast.unparse(own.value)[1:-1] for own in given if own.arg == "name"), "")
            found[name or function.name] = needed
    return found


def _defined(statement: ast.stmt) -> set[str]:
    """Return the names that a statement at the top of a module defines or changes."""
    if isinstance(statement, (ast.FunctionDef, ast.ClassDef)):
        return {statement.name}
    nodes = list(ast.walk(statement))
    imported = {
        (own.asname or own.name).partition(".")[0] for own in nodes if isinstance(own, ast.alias)
    }
    targets = [own for own in nodes if isinstance(getattr(own, "ctx", None), ast.Store)]
    parts = (part for target in targets for part in ast.walk(target))
    return imported | {part.id for part in parts if isinstance(part, ast.Name)}
