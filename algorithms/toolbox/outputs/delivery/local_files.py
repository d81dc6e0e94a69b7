"""Frees a style or a project of the sender's computer: embeds its pictures, and drops all paths."""

from __future__ import annotations

import base64
import os
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsPathResolver, QgsSymbolLayerUtils
from qgis.PyQt.QtXml import QDomElement

from ...common.xml import edit_nested, remove, rewrite_texts, set_text, tagged
from ...inputs.parameters.project_view import ProjectView
from .notes import LARGEST_PICTURE, Note, Notes, owner_of

_PICTURE = re.compile(r"(?!https?:|:/)[^'\"<>\n]+\.(svg|png|jpe?g|gif|bmp|webp|tiff?)", re.I)
# The elements in which QGIS takes a picture's bytes in place of its path.
_TAKE_PICTURES = ("Option", "prop", "background", "LayoutItem", "item")
_QUOTED_PICTURE = re.compile(rf"(?<=')(?:[A-Za-z]:)?/{_PICTURE.pattern}(?=')", re.I)
_IN_PROJECT_FOLDER = re.compile(r"@project_(folder|home|path)\b")
_RELATIVE = re.compile(r"\.\.?[/\\].*\w.*|(localized|attachment):[^\n]*")
# The source of a form's Python code, if that is typed into the layer's properties.
_TYPED_IN = "2"


class LocalFiles:
    def __init__(self, view: ProjectView, notes: Notes) -> None:
        self._view, self._notes = view, notes

    def remove_from(self, root: QDomElement, owner: str) -> None:
        """Embed the pictures that an element names, and take out every other path or connection."""
        for source in tagged(root, "editforminitcodesource"):
            if source.text() != _TYPED_IN:  # Any code there is not in use.
                remove(source.parentNode().firstChildElement("editforminitcode"))
        for form in tagged(root, "editform"):
            layout = form.parentNode().firstChildElement("editorlayout")
            if layout.text() == "uifilelayout":
                set_text(layout, "generatedlayout")
        options = tagged(root, "Option")
        remove(*(own for own in options if own.attribute("name") == "StorageAuthConfigId"))
        rewrite_texts(root, partial(self._portable, owner=owner))

    def _portable(self, text: str, element: QDomElement, owner: str) -> str:
        if text.startswith("base64:") or not re.search(r"[/\\=:@]|\.[A-Za-z]", text):
            return text
        if _is_of_the_rows(element):
            return text
        owner = owner_of(element, owner)
        if nested := edit_nested(text, partial(self.remove_from, owner=owner)):
            return nested
        if element.tagName() in _TAKE_PICTURES and _PICTURE.fullmatch(text):
            return self._picture(text, owner)
        if _IN_PROJECT_FOLDER.search(text):
            self._notes.add(Note.PROJECT_FOLDER, owner)
        elif element.tagName() == "Option":  # An expression that chooses among pictures.
            text = _QUOTED_PICTURE.sub(lambda own: _embedded(Path(own[0])) or own[0], text)
        new = "" if _RELATIVE.fullmatch(text) else self._view.without_private(text)
        if new != text and not _is_metadata(element):
            self._notes.add(Note.PATHS, owner)
        return new

    def _picture(self, name: str, owner: str) -> str:
        """Return a picture's bytes as text, or its short name if it comes with QGIS."""
        resolver = QgsPathResolver(os.path.join(self._view.home, "project.qgs"))
        found = self._view.attachments.get(name) or resolver.readPath(name)
        if not os.path.isabs(found):
            found = QgsSymbolLayerUtils.svgSymbolNameToPath(name, resolver) or found
        path, built_in = Path(found).resolve(), Path(QgsApplication.pkgDataPath(), "svg").resolve()
        if path.is_relative_to(built_in):
            return path.relative_to(built_in).as_posix()
        if os.path.isabs(found) and (embedded := _embedded(path)):
            return embedded
        if not re.search(r"[/\\]", name):  # It is no path, but a value such as a value map's.
            return name
        self._notes.add(Note.PICTURES, path.name, owner)
        return ""


def _embedded(path: Path) -> str:
    """Return a picture's bytes as text, or "" if it is missing or too large."""
    with suppress(OSError):
        if path.stat().st_size <= LARGEST_PICTURE:
            return "base64:" + base64.b64encode(path.read_bytes()).decode()
    return ""


def _is_of_the_rows(element: QDomElement) -> bool:
    """Return whether an element lists the rows' own values, which a change would not match."""
    while not element.isNull():
        if element.tagName() == "category" or element.attribute("type") == "ValueMap":
            return True
        element = element.parentNode().toElement()
    return False


def _is_metadata(element: QDomElement) -> bool:
    """Return whether an element only describes its layer, so that no path in it is missed."""
    parent = element.parentNode().nodeName()
    return parent in ("resourceMetadata", "projectMetadata")
