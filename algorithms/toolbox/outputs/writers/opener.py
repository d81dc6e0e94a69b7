"""Opens the outputs of one run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain, combinations, product
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsWkbTypes,
)

from ...common import compat
from ...common.text import write_error
from ...inputs.layers.input_layer import InputLayer
from ...inputs.parameters.arguments import Arguments
from ...inputs.parameters.inputs import Inputs
from ..format_fixes.descriptions import for_a_part, has_metadata
from ..format_fixes.losses import Losses
from ..schema.destinations import Destination
from ..schema.schema import Schema
from ..styling.loading import Result
from ..styling.looks import Look
from . import guard
from .drafts import Drafts, drafts_for
from .qgis_sinks import QgisSink, file_writer
from .staging import Stage, needs_staging
from .table_writer import TableWriter

_VECTOR = QgsProcessingUtils.LayerHint.Vector


class OutputOpener:
    """Turns a run's output parameters into Destinations, and opens a TableWriter for a Schema.

    A run has one, shared by its targets. It also refuses to overwrite inputs, and records results.
    """

    def __init__(
        self, arguments: Arguments, inputs: Inputs, feedback: QgsProcessingFeedback
    ) -> None:
        self._arguments = arguments
        self.inputs = inputs
        self.feedback = feedback
        self._losses = Losses(feedback)
        self.cleanup = ExitStack()
        # The layers that have been written of the inputs' rows.
        self.results: list[Result] = []

    def destination(self, name: str) -> Destination:
        """Return where an output goes, with the options that the caller gave for it."""
        options = getattr(self._arguments.values.get(name), "createOptions", {})
        encoding = options.get("fileEncoding") or self._arguments.context.defaultEncoding()
        return (
            Destination.parse(self._arguments.text(name))
            ._replace(
                # QGIS's default is "System", which tells another computer nothing.
                encoding=encoding if encoding and encoding.lower() != "system" else "UTF-8",
                layer_options=tuple(options.get("layerOptions") or ()),
                file_options=tuple(options.get("datasourceOptions") or ()),
                title=options.get("layerName") or "",
            )
            .as_gdal_names_it()
        )

    def layers(self) -> dict[str, Destination]:
        """Return the destination of every output except folders, by its parameter's name."""
        found = {}
        for parameter in self._arguments.tool.destinationParameterDefinitions():
            name, text = parameter.name(), self._arguments.text(parameter.name())
            if parameter.type() == "fileDestination" and text not in ("", "TEMPORARY_OUTPUT"):
                found[name] = Destination(text, "", dataset=str(self._arguments.path(name)))
            elif parameter.type() != "folderDestination":
                found[name] = self.destination(name)
        return found

    def protect(self) -> None:
        """Refuse, before any output is opened, to write over an input or another output."""
        layers = self.layers()
        guard.check_apart(combinations(layers.values(), 2))
        first = next(chain.from_iterable(self.inputs.layers.values()))
        for name, destination in layers.items():
            guard.check_inputs([destination], self.inputs, first.crs if name == "OUTPUT" else None)

    def protect_crs(self, destination: Destination, crs: QgsCoordinateReferenceSystem) -> None:
        """Refuse an output in `crs` that would change an input's CRS, through a shared .prj."""
        guard.check_inputs([destination], self.inputs, crs)

    def protect_from(self, files: Sequence[Destination], crs: QgsCoordinateReferenceSystem) -> None:
        """Refuse to let some files of a folder replace an input or another output."""
        guard.check_apart(product(files, self.layers().values()))
        guard.check_inputs(files, self.inputs, crs)

    def for_rows(self, name: str) -> Destination:
        """Return the destination to plan fields for: a temporary layer's, if rows are appended."""
        destination = self.destination(name)
        # QGIS maps plain fields, such as a temporary layer has, to those of a table that exists.
        appended = Destination(destination.text, "memory", is_appended_to=True)
        return appended if self._appends(name) else destination

    def open(self, schema: Schema, name: str | None = None) -> TableWriter:
        """Return a writer for the output `name`, or with None for a file within an output."""
        destination, uri = schema.destination, schema.layer_uri
        if not destination.driver:
            sink, uri = self._processing_sink(name or "", schema)
            return TableWriter(schema, uri, sink, self._losses, self.feedback, name)
        publish: Callable[[], None] = lambda: None  # noqa: E731
        if name:
            self._load_if_asked(name, uri)
            if not destination.adds_a_table:
                drafts = self.drafts_for(destination)
                schema = schema._replace(destination=drafts.of(destination))
                publish = partial(drafts.publish, destination)
        stage = Stage(schema) if needs_staging(schema) else None
        context = self._arguments.context.transformContext()
        sink = stage.sink if stage else file_writer(schema, context)
        return TableWriter(schema, uri, sink, self._losses, self.feedback, name, stage, publish)

    def drafts_for(self, destination: Destination) -> Drafts:
        """Return a folder for a file's draft, which is removed at the end of the run."""
        return self.cleanup.enter_context(drafts_for(destination))

    def note_result(
        self, uri: str, layer: InputLayer, fields: list[str], renamed: Mapping[str, str]
    ) -> None:
        """Keep what is needed to name and style a written layer, should it be loaded."""
        style = self.inputs.styles.get(layer)
        look = Look(style, layer.drawn_type, fields) if style else None
        kind = QgsWkbTypes.geometryType(layer.layer_type.wkb_type)
        is_mixed = kind == QgsWkbTypes.GeometryType.UnknownGeometry
        self.results.append(Result(uri, layer.layer_id, layer.name, look, is_mixed, renamed))

    def _load_if_asked(self, name: str, uri: str) -> None:
        value: Any = self._arguments.values.get(name)
        if project := getattr(value, "destinationProject", None):
            title = (
                value.destinationName
                or self._arguments.tool.parameterDefinition(name).description()
            )
            details = QgsProcessingContext.LayerDetails(title, project, name, _VECTOR)
            self._arguments.context.addLayerToLoadOnCompletion(uri, details)

    def _processing_sink(self, name: str, schema: Schema) -> tuple[QgisSink, str]:
        """Have Processing open a temporary layer, a database's table or one to append to."""
        tool, context = self._arguments.tool, self._arguments.context
        destination, wkb_type = schema.destination, schema.layer_type.wkb_type
        repeats = schema.copying is not None and schema.copying.repeats
        flags = compat.sink_flags(repeats and destination.provider == "memory")
        values = {name: self._definition(name, schema)}
        try:
            proxy, uri = tool.parameterAsSink(
                values, name, context, schema.fields, wkb_type, schema.crs, flags
            )
        except QgsProcessingException as error:
            raise write_error(destination.text, str(error)) from None
        if proxy is None:
            raise QgsProcessingException(tool.invalidSinkError(self._arguments.values, name))
        sink = QgisSink(compat.behind_proxy(proxy), destination.text, proxy)
        layer = context.temporaryLayerStore().mapLayer(uri)
        if layer is not None and not self._appends(name):
            sink.temporary = layer
            layer.setCrs(schema.crs)  # QGIS 3.22 makes one up, or drops it for collections.
            if schema.layer and has_metadata(schema.layer.metadata):
                layer.setMetadata(for_a_part(schema.layer.metadata))
        return sink, uri

    def _definition(self, name: str, schema: Schema) -> Any:
        """Return an output parameter's value, with its key and geometry column named in it."""
        value = self._arguments.values.get(name)
        text, destination = self._arguments.text(name), schema.destination
        if not text or self._appends(name):
            return value
        is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
        definition = QgsProcessingOutputLayerDefinition(value if is_definition else text)
        sink = destination.with_columns(schema.key, schema.geometry_column)
        definition.sink = QgsProperty.fromValue(sink)
        return definition

    def _appends(self, name: str) -> bool:
        value = self._arguments.values.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
