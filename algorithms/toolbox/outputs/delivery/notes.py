"""Gathers what could not come along in a delivery, and what did, to say each thing once."""

from __future__ import annotations

from collections import defaultdict
from enum import Enum

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtXml import QDomElement

from ...common.text import tr

# In bytes, the largest symbol or picture that is put into a style or a project.
LARGEST_PICTURE = 1_000_000


class Note(Enum):
    """Each has its sentence, and whether that is a warning."""

    OTHER_LAYERS = tr("The project leaves out the layers that were not chosen: {}."), False
    BASE_MAPS = tr("The project leaves out rasters, base maps and the like: {}."), True
    WIDGETS = (
        tr("These widgets are left out, since they need a layer that is not copied: {}."),
        True,
    )
    LAYOUT_ITEMS = tr("These parts of layouts needed a layer that is not copied: {}."), True
    EXPRESSIONS = tr("Expressions that need a layer that is not copied now give NULL, in {}."), True
    RULES = (
        tr("Constraints and default values that need a layer that is not copied are left out: {}."),
        True,
    )
    PROJECT_FOLDER = tr("Files in the project's folder are not copied, but are used in {}."), True
    PATHS = tr("Paths and connections were taken out of {}. Their files are not copied."), True
    PICTURES = tr("These pictures are missing or larger than 1 MB, and are left out: {}."), True
    PHOTOS = tr("Photos and other files that rows link to are not copied, for the fields {}."), True
    FIXED_FIELDS = tr("Joined and virtual fields become columns with fixed values: {}."), False
    VARIABLES = tr("These variables go along, since the delivery uses them: {}."), False
    FUNCTIONS = tr("These Python functions go along, since the project uses them: {}."), False


class Notes:
    def __init__(self) -> None:
        self._items: dict[Note, dict[str, None]] = defaultdict(dict)

    def add(self, note: Note, name: str, owner: str = "") -> None:
        """Note a thing by its name, and by that of its layer or layout."""
        self._items[note][tr("“{}” in “{}”").format(name, owner) if owner else f"“{name}”"] = None

    def report(self, feedback: QgsProcessingFeedback) -> None:
        for note in filter(self._items.__contains__, Note):
            sentence, is_warning = note.value
            push = feedback.pushWarning if is_warning else feedback.pushInfo
            push(sentence.format(", ".join(self._items[note])))


def owner_of(element: QDomElement, otherwise: str) -> str:
    """Return the name of the layer or the layout that an element is part of."""
    while not element.isNull():
        if element.tagName() == "maplayer":
            return str(element.firstChildElement("layername").text())
        if element.parentNode().nodeName() == "Layouts":
            return str(element.attribute("name"))
        element = element.parentNode().toElement()
    return otherwise
