"""Stores a project in a GeoPackage, which shows its tables as the user's project shows theirs."""

from __future__ import annotations

import json
import re
import secrets
from collections.abc import Iterable, Sequence
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsSqliteUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...common import gdal_errors
from ...common.files import discard
from ...common.sql import Sql, sql
from ...common.text import write_error
from ...inputs.parameters.extent import Extent
from ...inputs.parameters.project_view import Node
from .copies import Originals
from .links import WEAK_RELATIONS
from .loading import Result


def store_project(
    path: Path,
    results: Sequence[Result],
    originals: Originals,
    extent: Extent | None,
    transforms: QgsCoordinateTransformContext,
) -> None:
    """Store a project of the results in the GeoPackage at `path`, named after the file."""
    project, view = QgsProject(), originals.view
    # Beside the file, so that the project's relative paths are those that it needs inside it.
    draft = path.absolute().with_name(f"project-{secrets.token_hex(4)}.qgz")
    project.setFileName(str(draft))
    try:
        options = QgsVectorLayer.LayerOptions(transforms, False)
        options.skipCrsValidation = True
        uris = (f"{path}|layername={own.uri.rpartition('|layername=')[2]}" for own in results)
        copies = [
            (own, QgsVectorLayer(uri, own.layer_name, "ogr", options))
            for own, uri in zip(results, uris)
        ]
        project.addMapLayers([layer for _, layer in copies], False)
        originals.link_up(copies, project, is_new=True)
        _arrange(copies, originals, project.layerTreeRoot())
        project.setTransformContext(transforms)
        if extent:
            project.setCrs(view.crs if view.crs.isValid() else extent.crs, True)
            shown = QgsReferencedRectangle(QgsRectangle(*extent.window), extent.crs)
            project.viewSettings().setDefaultViewExtent(shown)
        project.writeMapLayer.connect(_drop_paths)
        if not project.write():
            raise write_error(str(path), project.error())
        project.clear()
        _insert(draft.read_bytes(), path)
    except (OSError, RuntimeError) as error:
        raise write_error(str(path), str(error)) from None
    finally:
        project.clear()  # This closes the file.
        discard([draft])


def _insert(project: bytes, path: Path) -> None:
    """Write a zipped project to the table `qgis_projects`. QGIS itself fails on a path with a #."""
    now = QDateTime.currentDateTimeUtc().toString(Qt.DateFormat.ISODate)
    name = re.sub("[#%&]", "_", path.stem)  # QGIS could not open it by a name with one of these.
    row = name, json.dumps({"last_modified_time": now}), project.hex()
    values = Sql(", ".join(map(QgsSqliteUtils.quotedString, row)))
    with gdal_errors.raising():
        package = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        package.ExecuteSQL(
            "CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)"
        )
        package.ExecuteSQL(sql("INSERT INTO qgis_projects VALUES ({values})", values=values))


def _arrange(
    copies: Sequence[tuple[Result, QgsVectorLayer]], originals: Originals, root: QgsLayerTreeGroup
) -> None:
    """Put the layers in their groups. Any that were not in the panel go last."""
    layers = {result.layer_id: layer for result, layer in reversed(copies)}
    _fill(root, originals.view.nodes, layers)
    for _, layer in copies:
        if root.findLayer(layer.id()) is None:
            root.addLayer(layer)
    if order := originals.view.own_order:
        first = [layers[key] for key in order if key in layers]
        root.setCustomLayerOrder(first + [own for own in root.layerOrder() if own not in first])
        root.setHasCustomLayerOrder(True)


def _fill(
    group: QgsLayerTreeGroup, nodes: Iterable[Node], layers: dict[str, QgsVectorLayer]
) -> None:
    for node in nodes:
        if not _has_any(node, layers):
            continue
        new = group.addLayer(layers[node.layer_id]) if node.layer_id else group.addGroup(node.name)
        new.setItemVisibilityChecked(node.is_checked)
        new.setExpanded(node.is_expanded)
        _fill(new, node.children, layers)
        if node.is_exclusive:
            new.setIsMutuallyExclusive(True)


def _has_any(node: Node, layers: dict[str, QgsVectorLayer]) -> bool:
    return node.layer_id in layers or any(_has_any(child, layers) for child in node.children)


def _drop_paths(_layer: QgsMapLayer, element: QDomElement, _document: QDomDocument) -> None:
    """Remove QGIS's notes of a layer's relations, in which it writes the file's full path."""
    for tag in WEAK_RELATIONS:
        element.removeChild(element.firstChildElement(tag))
