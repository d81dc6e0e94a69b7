"""The names and sources of the project's layers, as plain values that outlast any change to it."""

from __future__ import annotations

import re
from typing import NamedTuple

from qgis.core import QgsLayerMetadata, QgsProject, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ...common.private_text import without_private
from ...common.xml import rewrite_texts


class ProjectView(NamedTuple):
    # By each layer's id.
    names: dict[str, str]
    # The ids of the layers that are no vector layers, such as rasters and base maps.
    not_vectors: set[str]
    # The texts that tell where a layer is stored, the longest first.
    sources: list[str]
    # The folder from which the project's relative paths start, and its attached files by their ids.
    home: str
    attachments: dict[str, str]

    @classmethod
    def of(cls, project: QgsProject | None) -> ProjectView:
        if project is None:
            return cls({}, set(), [], "", {})
        layers = project.mapLayers()
        sources = {
            text
            for layer in layers.values()
            for source in (layer.source(), layer.publicSource())
            for text in (source, source.partition("|")[0])
            if re.search(r"[/\\=]", text)
        }
        return cls(
            {key: layer.name() for key, layer in layers.items()},
            {key for key, layer in layers.items() if not isinstance(layer, QgsVectorLayer)},
            sorted(sources, key=len, reverse=True),
            project.absolutePath(),
            {project.attachmentIdentifier(path): path for path in project.attachedFiles()},
        )

    def without_private(self, text: str) -> str:
        """Return a text without any layer's source, or any other path or connection."""
        for source in self.sources if re.search(r"[/\\=]", text) else ():
            text = text.replace(source, "")
        return without_private(text)

    def shareable(self, metadata: QgsLayerMetadata) -> QgsLayerMetadata:
        """Return a layer's metadata without any path or connection."""
        document, copy = QDomDocument(), QgsLayerMetadata()
        root = document.createElement("metadata")
        metadata.writeMetadataXml(root, document)
        rewrite_texts(root, lambda text, _: self.without_private(text))
        copy.readMetadataXml(root)
        return copy
