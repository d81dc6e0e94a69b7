"""Turns the XML of the user's project into that of a GeoPackage, and stores it there."""

from __future__ import annotations

import html
import io
import json
import re
import secrets
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from zipfile import ZIP_DEFLATED, ZipFile

from qgis.core import QgsCoordinateReferenceSystem, QgsExpression
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ....classic.window import Window
from ...common.text import write_error
from ...common.xml import child_named, children_of, elements_in, remove, set_text, tagged, values_of
from ...inputs.parameters.relations import Relation
from ..schema.destinations import Destination
from ..styling.looks import rename_fields

# It stands for what differs from one file to the next: its name, and the sides of its view.
MARK = secrets.token_hex(8)
FILE_NAME = f"{MARK}file{MARK}"
_SIDES = "xmin", "ymin", "xmax", "ymax"


def keep_only_layers(root: QDomElement, renamed: Mapping[str, Mapping[str, str]]) -> None:
    """Remove the layers that `renamed` lacks and the groups then empty, and rename fields."""
    for layer in children_of(root.firstChildElement("projectlayers")):
        if (layer_id := layer.firstChildElement("id").text()) in renamed:
            remove(*children_of(layer, "extent"), *children_of(layer, "wgs84extent"))
            remove(*tagged(layer.firstChildElement("resourceMetadata"), "spatial"))
            rename_fields(layer, renamed[layer_id])
        else:
            remove(layer)
    for group in reversed(tagged(root, "layer-tree-group")):
        group.removeAttribute("groupLayer")  # Drawing a group as one takes a layer of its own.
        _prune(group, renamed)
    # A map theme lists groups by their paths.
    paths = set(
        map(_path_of, tagged(root.firstChildElement("layer-tree-group"), "layer-tree-group"))
    )
    nodes = tagged(root, "expanded-group-node", "checked-group-node")
    remove(*(node for node in nodes if node.attribute("id") not in paths))


def _prune(group: QDomElement, layers: Mapping[str, object]) -> None:
    nodes = [own for own in children_of(group) if own.tagName().startswith("layer-tree-")]
    kept = [
        own for own in nodes if own.attribute("id", "-") in ("-", *layers) and not _is_empty(own)
    ]
    remove(*(node for node in nodes if node not in kept))
    if group.hasAttribute("mutually-exclusive-child"):
        checked = (n for n, node in enumerate(kept) if node.attribute("checked") == "Qt::Checked")
        group.setAttribute("mutually-exclusive-child", next(checked, -1))


def _is_empty(node: QDomElement) -> bool:
    return node.tagName() == "layer-tree-group" and not tagged(node, "layer-tree-layer")


def _path_of(group: QDomElement) -> str:
    parent = group.parentNode().toElement()
    is_at_top = parent.parentNode().nodeName() != "layer-tree-group"
    return (
        str(group.attribute("name"))
        if is_at_top
        else f"{_path_of(parent)}/{group.attribute('name')}"
    )


def fit_relations(
    root: QDomElement, relations: Sequence[Relation], renamed: Mapping[str, Mapping[str, str]]
) -> None:
    """Keep the relations among the layers of `renamed`, and give their fields the new names."""
    for element in children_of(root.firstChildElement("relations")) + children_of(
        root.firstChildElement("polymorphicRelations")
    ):
        child = renamed.get(element.attribute("referencingLayer"))
        given = element.attribute("referencedLayerIds") or element.attribute("referencedLayer")
        if child is None or not (parents := [own for own in given.split(",") if own in renamed]):
            remove(element)
            continue
        for pair in children_of(element, "fieldRef"):
            for side, names in (
                ("referencingField", child),
                ("referencedField", renamed[parents[0]]),
            ):
                pair.setAttribute(side, names.get(pair.attribute(side), pair.attribute(side)))
        if element.hasAttribute("referencedLayerIds"):
            element.setAttribute("referencedLayerIds", ",".join(parents))
            _pin_layer_texts(element, parents, relations)


def _pin_layer_texts(
    element: QDomElement, parents: list[str], relations: Sequence[Relation]
) -> None:
    """Keep the texts by which a polymorphic relation's rows name layers, whatever the source."""
    if element.attribute("referencedLayerExpression").strip() not in ("@layer_id", "@layer_name"):
        texts = {
            own.parent.layer_id: own.child.only_where[1]
            for own in relations
            if own.child.only_where and own.id.startswith(element.attribute("id"))
        }
        items = (
            QgsExpression.quotedString(own) for key in parents for own in (key, texts.get(key, ""))
        )
        element.setAttribute("referencedLayerExpression", f"map({', '.join(items)})[@layer_id]")


def set_sources(root: QDomElement, sources: Mapping[str, str]) -> None:
    """Give layers new sources, by their ids, and likewise every element that has such an id."""
    for layer in children_of(root.firstChildElement("projectlayers")):
        set_text(child_named(layer, "datasource"), sources[layer.firstChildElement("id").text()])
        set_text(provider := child_named(layer, "provider"), "ogr")
        provider.setAttribute("encoding", "UTF-8")
    for element in elements_in(root):
        nodes = values_of(element)
        for source in [sources[text] for own in nodes if (text := own.nodeValue()) in sources]:
            for node in nodes:
                if kind := re.search("(source|provider)(key)?$", node.nodeName().lower()):
                    node.setNodeValue(source if kind[1] == "source" else "ogr")


class StoredProject:
    """A finished project, which can be stored in many files. `crs` is that of their views."""

    def __init__(self, document: QDomDocument, crs: QgsCoordinateReferenceSystem | None) -> None:
        root = document.documentElement()
        paths = child_named(child_named(child_named(root, "properties"), "Paths"), "Absolute")
        paths.setAttribute("type", "bool")
        set_text(paths, "false")
        settings = child_named(root, "ProjectViewSettings")
        remove(*children_of(settings, "DefaultViewExtent"))
        if crs is not None:
            view = child_named(settings, "DefaultViewExtent")
            for side in _SIDES:
                view.setAttribute(side, f"{MARK}{side}{MARK}")
            crs.writeXml(view, document)
            _give_crs_if_none(root, crs)
        self._parts = document.toByteArray(0).data().split(MARK.encode())

    def store(self, draft: Destination, view: Window | None) -> None:
        """Add the project to a file, under that file's name."""
        values = dict(zip(_SIDES, map(repr, map(float, view or ()))))
        values["file"] = html.escape(draft.file.name)
        parts = list(self._parts)
        parts[1::2] = (values[key.decode()].encode() for key in parts[1::2])
        with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("project.qgs", b"".join(parts))
        name = re.sub("[#%&]", "_", draft.file.stem)  # QGIS could not open it by such a name.
        now = QDateTime.currentDateTimeUtc().toString(Qt.DateFormat.ISODate)
        row = name, json.dumps({"last_modified_time": now}), packed.getvalue().hex()
        try:
            with closing(sqlite3.connect(draft.dataset)) as database, database:
                database.executescript(
                    "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN; CREATE TABLE "
                    "qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)"
                )
                database.execute("INSERT INTO qgis_projects VALUES (?, ?, ?)", row)
        except sqlite3.Error as error:
            raise write_error(draft.text.partition("|layername=")[0], str(error)) from None


def _give_crs_if_none(root: QDomElement, crs: QgsCoordinateReferenceSystem) -> None:
    element = child_named(root, "projectCrs")
    if not any(own.text() for own in tagged(element, "wkt", "proj4", "authid")):
        remove(*children_of(element))
        crs.writeXml(element, root.ownerDocument())
        group = child_named(child_named(root, "properties"), "SpatialRefSys")
        is_on = child_named(group, "ProjectionsEnabled")
        is_on.setAttribute("type", "int")
        set_text(is_on, "1")
