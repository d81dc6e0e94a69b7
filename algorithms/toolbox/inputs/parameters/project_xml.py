"""Takes the XML of the open project, and leaves that project as it was."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from qgis.core import (
    Qgis,
    QgsLayerTreeLayer,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomElement

from ...common.text import tr
from ...common.xml import child_named, children_of, parsed, remove, tagged


def project_xml(project: QgsProject | None, layers: Sequence[QgsVectorLayer]) -> str:
    """Return a project that has these layers, with absolute paths.

    It is the open one if that has any of them, and otherwise a plain one. No second QgsProject is
    made, since that would unregister the open one's Python functions.
    """
    is_theirs = project is not None and any(project.mapLayer(own.id()) for own in layers)
    document = parsed(_written(project) if is_theirs else f'<qgis version="{Qgis.version()}"/>')
    root = document.documentElement()
    if project is not None and is_theirs:
        remove(*children_of(root, "layer-tree-group"))  # It lacks what embedded groups hold.
        project.layerTreeRoot().writeXml(root, QgsReadWriteContext())
        manager = project.relationManager()
        for relation in manager.relations().values():
            if not relation.polymorphicRelationId():
                relation.writeXml(child_named(root, "relations"), document)
        for relation in manager.polymorphicRelations().values():
            relation.writeXml(child_named(root, "polymorphicRelations"), document)
    for layer in layers:
        _add_if_missing(layer, root)
    return str(document.toString())


def _written(project: QgsProject) -> str:
    """Have a project write itself to a scratch file, and return the text.

    Its signals are blocked. So nobody hears of a save, and neither the window nor any plugin adds
    its own part. The relations are missing too, because they are written on such a signal.
    """
    name, is_modified, paths = project.fileName(), project.isDirty(), project.filePathStorage()
    was_blocked = project.blockSignals(True)
    try:
        with TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
            project.setFilePathStorage(Qgis.FilePathType.Absolute)
            if not project.write(str(path := Path(folder, "project.qgs"))):
                raise OSError(project.error())
            return path.read_text("utf-8")
    except OSError as error:
        message = tr("Could not copy the project, by way of the temporary folder: {}")
        raise QgsProcessingException(message.format(error)) from None
    finally:
        project.setFilePathStorage(paths)
        project.setFileName(name)
        project.setDirty(is_modified)
        project.blockSignals(was_blocked)


def _add_if_missing(layer: QgsVectorLayer, root: QDomElement) -> None:
    """Add a layer that is not in the project, or that the project only borrows from another."""
    document, context = root.ownerDocument(), QgsReadWriteContext()
    layers, tree = child_named(root, "projectlayers"), child_named(root, "layer-tree-group")
    remove(*(own for own in children_of(layers) if own.attribute("embedded") == "1"))
    if layer.id() in [own.firstChildElement("id").text() for own in children_of(layers)]:
        return
    element = document.createElement("maplayer")
    layer.writeLayerXml(element, document, context)
    layers.appendChild(element)
    if layer.id() not in [node.attribute("id") for node in tagged(tree, "layer-tree-layer")]:
        QgsLayerTreeLayer(layer).writeXml(tree, context)
