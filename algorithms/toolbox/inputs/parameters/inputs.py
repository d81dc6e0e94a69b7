"""Everything that a run needs of the project's layers, taken before it leaves the main thread."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayerStyle,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from ...common import complaints
from ...common.live_crs import live_crs
from ...common.text import tr, without_password
from ..layers.description import EVERY_FEATURE, Choice
from ..layers.failures import read_error
from ..layers.input_layer import InputLayer
from ..layers.origins import Origin
from .extent import GivenExtent
from .project_view import ProjectView
from .project_xml import project_xml
from .relations import Relation, pick_lists_among, relations_of, tables_between
from .values import as_layer, is_given, plain_value

LAYER_PARAMETERS = ("source", "multilayer", "extent", "crs")


class Inputs:
    """Snapshots of a tool's layers, styles, extent and CRS, and of the project's relations."""

    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        with_styles: bool,
    ) -> None:
        self.layers: dict[str, list[InputLayer]] = {}
        self.styles: dict[InputLayer, QgsMapLayerStyle] = {}
        self.extent: GivenExtent | None = None
        live: dict[str, list[QgsVectorLayer]] = {}
        # It may be given as a layer, or as the project's.
        self.crs: QgsCoordinateReferenceSystem | None = None
        for parameter in tool.parameterDefinitions():
            name, value = parameter.name(), values.get(parameter.name())
            if parameter.type() == "crs":
                self.crs = _crs(tool, name, values, context)
            elif parameter.type() == "extent":
                self.extent = GivenExtent(value, context) if is_given(value, context) else None
            elif parameter.type() in LAYER_PARAMETERS:
                items = list(_items(value, context))
                live[name] = [_vector_layer(item, context) for item in items]
                self.layers[name] = [
                    self._take(layer, _choice(item), with_styles)
                    for layer, item in zip(live[name], items)
                ]
                if not items and name != "WHOLE_TABLES":
                    raise QgsProcessingException(
                        tr("No layer was chosen for “{}” ({}). Choose one.").format(
                            parameter.description(), name
                        )
                    )
        # Only a tool that hands over several layers looks at how the project has them.
        project = context.project() if "LAYERS" in self.layers else None
        self.view, self.relations = ProjectView.of(project), relations_of(project)
        self.pick_lists: list[Relation] = []
        # The XML of the project to deliver, if one is asked for.
        self.project_xml: str | None = None
        if "LAYERS" in self.layers:
            layers = [*live["LAYERS"], *live["WHOLE_TABLES"]]
            self._note_relations(
                layers, project, tool.parameterAsBoolean(values, "RELATED", context)
            )
            if tool.parameterAsBoolean(values, "SAVE_PROJECT", context):
                self.project_xml = project_xml(project, layers)

    def _note_relations(
        self, live: list[QgsVectorLayer], project: QgsProject | None, are_followed: bool
    ) -> None:
        """Add the whole tables to the layers, and note how all of them refer to each other."""
        layers = self.layers["LAYERS"]
        for table in self.layers["WHOLE_TABLES"]:
            if table.has_geometry:
                message = tr(
                    "“{}” has geometry, so it cannot be a table to copy whole (WHOLE_TABLES)."
                )
                raise QgsProcessingException(message.format(table.name))
            if table.layer_id not in [layer.layer_id for layer in layers]:
                layers.append(table)
        if project and are_followed:
            between = tables_between({own.layer_id for own in layers}, self.relations, project)
            self.layers["RELATED"] = list(map(InputLayer, between))
        self.pick_lists = pick_lists_among(live, project)
        ends = [end for own in self.relations + self.pick_lists for end in (own.child, own.parent)]
        for layer in layers:
            layer.metadata = self.view.shareable(layer.metadata)
            own = (end.fields for end in ends if end.layer_id == layer.layer_id)
            layer.related_fields.update(*own)

    def layer(self, name: str) -> InputLayer:
        """Return a parameter's one layer, or raise an error if that has no geometry."""
        layer = self.layers[name][0]
        if not layer.has_geometry:
            message = tr("The layer “{}” has no geometry. {}")
            raise QgsProcessingException(message.format(layer.name, _how_to_get_some(layer)))
        return layer

    def origins(self) -> Iterator[tuple[str, Origin]]:
        """Yield every data source that the run reads, each after the name of its layer."""
        for layer in chain.from_iterable(self.layers.values()):
            yield from ((layer.name, origin) for origin in layer.origins)
        if self.extent:
            yield from ((self.extent.name, origin) for origin in self.extent.origins)

    def warn_if_failures_go_unheard(self, feedback: QgsProcessingFeedback) -> None:
        names = {name for name, origin in self.origins() if origin.only_logs_errors}
        if names and not complaints.are_heard():
            message = tr(
                "In this version of QGIS, RectClip cannot notice if reading “{}” fails halfway. "
                "Look for errors in the Log Messages panel."
            )
            feedback.pushWarning(message.format("”, “".join(sorted(names))))

    def _take(self, live: QgsVectorLayer, choice: Choice, with_style: bool) -> InputLayer:
        layer = InputLayer(live, choice)
        if with_style:
            self.styles[layer] = QgsMapLayerStyle()
            self.styles[layer].readFromLayer(live)
        return layer


def _vector_layer(value: Any, context: QgsProcessingContext) -> QgsVectorLayer:
    found = as_layer(value, context)
    if not isinstance(found, QgsVectorLayer):
        name = without_password(str(plain_value(value, context))) if found is None else found.name()
        raise read_error(name, tr("there is no such vector layer, or QGIS cannot open it"))
    return found


def _how_to_get_some(table: InputLayer) -> str:
    if table.origin.provider == "delimitedtext" or table.origin.driver == "CSV":
        return tr(
            "If two of its columns hold x and y, add it with Layer ▸ Add Layer ▸ Add Delimited "
            "Text Layer, and name them there as the X field and the Y field."
        )
    return tr("Choose a layer of points, lines or polygons.")


def _crs(
    tool: QgsProcessingAlgorithm, name: str, values: dict[str, Any], context: QgsProcessingContext
) -> QgsCoordinateReferenceSystem | None:
    """Return a CRS parameter's value, or None for the invalid one that an empty dialog gives."""
    crs, value = tool.parameterAsCrs(values, name, context), plain_value(values.get(name), context)
    if not crs.isValid() and isinstance(value, str) and value:
        message = tr("The CRS is not known: {}. Give “{}” a code such as EPSG:25832, or clear it.")
        title = tool.parameterDefinition(name).description()
        raise QgsProcessingException(message.format(without_password(value), title))
    return live_crs(crs) if crs.isValid() else None


def _items(value: Any, context: QgsProcessingContext) -> Iterator[Any]:
    """Yield each layer in a parameter's value. QGIS's reader drops those that it cannot open."""
    plain = plain_value(value, context)
    if isinstance(plain, (list, tuple)):
        for item in plain:
            yield from _items(item, context)
    elif is_given(value, context):
        yield value


def _choice(value: Any) -> Choice:
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return EVERY_FEATURE
    limit = value.featureLimit if value.featureLimit >= 0 else None
    return Choice(value.selectedFeaturesOnly, getattr(value, "filterExpression", ""), limit)
