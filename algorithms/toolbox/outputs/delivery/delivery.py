"""Makes the project and the styles of a delivery: the user's own, less what may not go along."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayerStyle,
    QgsProcessingFeedback,
    QgsWkbTypes,
)
from qgis.PyQt.QtXml import QDomElement

from ...common.text import tr
from ...common.xml import parsed
from ...inputs.layers.input_layer import InputLayer
from ...inputs.parameters.inputs import Inputs
from ..schema.schema import Schema
from ..styling.links import Address, Links
from ..styling.looks import rename_fields
from . import project, settings
from .left_out import LeftOut
from .local_files import LocalFiles
from .notes import Note, Notes
from .project import StoredProject

_GeometryType = QgsWkbTypes.GeometryType
_DRAWN_TYPES = {
    _GeometryType.PointGeometry: "Point",
    _GeometryType.LineGeometry: "LineString",
    _GeometryType.PolygonGeometry: "Polygon",
}


class Delivery:
    """What goes with the tables of several layers, and what the log has to say of that."""

    def __init__(self, inputs: Inputs, has_styles: bool) -> None:
        self._inputs, self.has_styles, self._notes = inputs, has_styles, Notes()
        self._layers = inputs.layers["LAYERS"]
        self._names = inputs.view.names | {layer.layer_id: layer.name for layer in self._layers}
        # By each layer's id, the fields that have another name in its copy.
        self._renamed: dict[str, Mapping[str, str]] = {}
        self._warnings: dict[str, None] = {}

    def note_names(self, layer: InputLayer, renamed: Mapping[str, str]) -> None:
        """Take note of the fields that a layer's copy renames, and of the relations that suffer."""
        self._renamed[layer.layer_id] = renamed
        for relation in self._inputs.relations:
            ends = (
                end for end in (relation.child, relation.parent) if end.layer_id == layer.layer_id
            )
            for name in (name for end in ends for name in end.fields):
                if name in renamed:
                    message = tr(
                        "The relation “{0}” uses the field “{1}” of “{2}”, which is “{3}” in the "
                        "result. Join on that."
                    )
                elif layer.unsaved and layer.unsaved.has_new and name == layer.geopackage_key:
                    message = tr(
                        "The relation “{0}” cannot be kept for the unsaved features of “{2}”, "
                        "which have no “{1}” yet. Save the layer first."
                    )
                else:
                    continue
                self._warnings[
                    message.format(relation.name, name, layer.name, renamed.get(name))
                ] = None

    def styles(self, copies: Mapping[InputLayer, Address]) -> dict[InputLayer, QgsMapLayerStyle]:
        """Return the layers' styles for use outside a project, where they refer to these copies."""
        addresses = {layer.layer_id: own for layer, own in reversed(list(copies.items()))}
        links, styles = Links(self._names, addresses, self._renamed, {}), {}
        for layer in copies if self.has_styles else ():
            document = parsed(self._inputs.styles[layer].xmlData())
            root = document.documentElement()
            self._take_away(root, layer.name)
            rename_fields(root, self._renamed[layer.layer_id])
            links.apply_to(root)
            styles[layer] = QgsMapLayerStyle(document.toString())
        return styles

    def project(
        self, tables: Sequence[Schema], crs: QgsCoordinateReferenceSystem | None
    ) -> StoredProject | None:
        """Return the project for GeoPackages with these tables, if the user asked for one."""
        if self._inputs.project_xml is None:
            return None
        document = parsed(self._inputs.project_xml)
        root, view = document.documentElement(), self._inputs.view
        for key, name in view.names.items() if view.names.keys() & self._renamed else ():
            if key not in self._renamed:
                self._notes.add(
                    Note.BASE_MAPS if key in view.not_vectors else Note.OTHER_LAYERS, name
                )
        project.keep_only_layers(root, self._renamed)
        project.fit_relations(root, self._inputs.relations, self._renamed)
        settings.remove_private_settings(root)
        sources = {table.rows.layer.layer_id: _source(table) for table in reversed(tables)}
        self._take_away(root, tr("the project's settings"), is_project=True)
        addresses = {key: Address(self._names[key], own, key) for key, own in sources.items()}
        Links(self._names, addresses, self._renamed, {}).apply_to(root)
        project.set_sources(root, sources)
        return StoredProject(document, crs)

    def report(self, feedback: QgsProcessingFeedback) -> None:
        """Log what could not come along, each thing once."""
        for layer in self._layers:
            for name in layer.computed_fields:
                self._notes.add(Note.FIXED_FIELDS, name, layer.name)
            for field in layer.fields:
                if field.editorWidgetSetup().type() == "ExternalResource":
                    self._notes.add(Note.PHOTOS, field.name(), layer.name)
        for warning in self._warnings:
            feedback.pushWarning(warning)
        self._notes.report(feedback)

    def _take_away(self, root: QDomElement, owner: str, is_project: bool = False) -> None:
        """Remove what is private or needs another layer, and the delivered layers' sources."""
        settings.remove_plugins_properties(root)
        self._left_out.remove_from(root, owner)
        # These go first, so that the log does not count them among the paths that are missed.
        blank = dict.fromkeys(self._renamed, "")
        nowhere = {key: Address(self._names[key], "", key) for key in blank}
        Links(self._names, nowhere, {}, {}).apply_to(root)
        if is_project:
            project.set_sources(root, blank)
        settings.keep_only_what_is_used(root, self._notes)
        LocalFiles(self._inputs.view, self._notes).remove_from(root, owner)

    @cached_property
    def _left_out(self) -> LeftOut:
        return LeftOut(self._names, self._renamed, self._inputs.relations, self._notes)


def _source(table: Schema) -> str:
    """Return a table's source in its file's project. Of a mix, the same type is drawn as before."""
    source, layer = f"./{project.FILE_NAME}|layername={table.destination.table}", table.rows.layer
    drawn = _DRAWN_TYPES.get(layer.drawn_type) if table.layer_type.is_mixed else None
    return f"{source}|geometrytype={drawn}" if drawn else source
