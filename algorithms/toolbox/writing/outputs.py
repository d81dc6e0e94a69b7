"""Opens the outputs of one run."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

from qgis.core import (
    QgsField,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsWkbTypes,
)

from ...classic.pacing import checkpoint, paced
from ..clipping.layer_clipper import LayerClipper
from ..common import compat
from ..common.text import tr, without_password
from ..reading.arguments import Arguments
from ..reading.inputs import Inputs
from ..reading.layers.stores import Store, destroys
from .destinations import Destination
from .mixed_files import StagedSink, needs_staging
from .schema import CopySchema, Schema
from .sinks import Sink, write_error


class Outputs:
    def __init__(self, arguments: Arguments, feedback: QgsProcessingFeedback) -> None:
        self._arguments = arguments
        self._feedback = feedback

    def destination(self, name: str) -> Destination:
        return Destination.parse(self._arguments.text(name))

    def protect(self, inputs: Inputs) -> None:
        """Refuse, before any output is opened, to write over an input or another output."""
        destinations = self._layer_destinations()
        for one, other in combinations(destinations, 2):
            _check_apart(one, other)
        _check_inputs(destinations, inputs)

    def protect_from(self, files: Sequence[Destination], inputs: Inputs) -> None:
        """The same for files that the run is about to write in a folder."""
        for file, other in product(files, self._layer_destinations()):
            _check_apart(file, other)
        _check_inputs(files, inputs)

    def _layer_destinations(self) -> list[Destination]:
        parameters = self._arguments.tool.destinationParameterDefinitions()
        return [self.destination(p.name()) for p in parameters if p.type() != "folderDestination"]

    def open_for(
        self, clipper: LayerClipper, added: Sequence[QgsField] = (), split: bool = False
    ) -> tuple[Sink, CopySchema]:
        """Open OUTPUT for a clipper's features."""
        source, destination = clipper.source, self.destination("OUTPUT")
        if self._appends("OUTPUT"):
            # The table is there already. QGIS maps plain fields, as a memory layer has, to its own.
            destination = Destination(destination.text, "memory")
        elif source.layer_type.is_mixed and destination.provider != "ogr":
            _, has_z, has_m = source.layer_type
            clipper.output_type = QgsWkbTypes.zmType(
                QgsWkbTypes.Type.GeometryCollection, has_z, has_m
            )
            self._feedback.pushInfo(
                tr("Only a file can mix types, so each feature becomes a collection.")
            )
        schema = CopySchema(destination, source, clipper.placement.reach, added, split)
        sink = self.open("OUTPUT", schema, clipper.output_type)
        if destination.path and needs_staging(source.layer_type, schema):
            sink.close_empty()  # QGIS has still to name it and to note it for loading.
            sink = StagedSink(
                schema, source.layer_type, sink.uri, destination.path, destination.table
            ).counted_as("OUTPUT", self._feedback)
        return sink, schema

    def open(self, name: str, schema: Schema, wkb_type: Any) -> Sink:
        tool, context, destination = (
            self._arguments.tool,
            self._arguments.context,
            schema.destination,
        )
        flags = compat.sink_flags(schema.repeats and destination.provider == "memory")
        values, options = {name: self._definition(name, schema)}, schema.layer_options()
        try:
            proxy, uri = tool.parameterAsSink(
                values, name, context, schema.fields, wkb_type, schema.crs, flags, {}, [], options
            )
        except QgsProcessingException as error:
            raise write_error(destination.text, str(error)) from None
        if proxy is None:
            raise QgsProcessingException(tool.invalidSinkError(self._arguments.values, name))
        layer = context.temporaryLayerStore().mapLayer(uri)
        if layer is not None and not self._appends(name):
            layer.setCrs(schema.crs)  # QGIS 3.22 makes one up, or drops it for collections.
        return Sink(compat.behind_proxy(proxy), uri, destination, proxy).counted_as(
            name, self._feedback
        )

    def _definition(self, name: str, schema: Schema) -> Any:
        """The parameter's value, with the names of the output's own columns."""
        value = self._arguments.values.get(name)
        text = self._arguments.text(name)
        if not text or self._appends(name):
            return value
        is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
        definition = QgsProcessingOutputLayerDefinition(value if is_definition else text)
        geometry = schema.geometry_column
        definition.sink = QgsProperty.fromValue(
            schema.destination.with_columns(schema.key, geometry)
        )
        if options := schema.layer_options():  # For a table in a file, QGIS looks for them here.
            definition.createOptions = {**definition.createOptions, "layerOptions": options}
        return definition

    def _appends(self, name: str) -> bool:
        value = self._arguments.values.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()


def _check_apart(one: Destination, other: Destination) -> None:
    checkpoint()
    if _overwrites(one, other.stores()):
        message = tr("Two outputs would overwrite each other: {} and {}")
        raise QgsProcessingException(without_password(message.format(one.text, other.text)))


def _check_inputs(destinations: Sequence[Destination], inputs: Inputs) -> None:
    at_risk = [destination for destination in destinations if destination.stores()]
    for name, origin in inputs.origins() if at_risk else ():
        stores = list(origin.stores())
        for destination in paced(at_risk):
            if _overwrites(destination, stores):
                message = tr("The output {} would overwrite the input “{}”. Choose another output.")
                raise QgsProcessingException(
                    message.format(without_password(destination.text), name)
                )


def _overwrites(destination: Destination, stores: Sequence[Store]) -> bool:
    return any(destroys(written, other) for written in destination.stores() for other in stores)
