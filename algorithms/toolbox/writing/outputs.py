"""Opens the outputs of one run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import combinations, product
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ..clipping.layer_clipper import LayerClipper
from ..common import compat
from ..common.text import tr, write_error
from ..direct import output_table
from ..direct.piece_table import PieceTable
from ..reading.arguments import Arguments
from ..reading.inputs import Inputs
from . import guard
from .gaps.descriptions import for_a_part, has_metadata
from .gaps.losses import Losses
from .layout.destinations import Destination
from .layout.one_type import check_type, must_choose, one_type
from .layout.schema import CopySchema, Schema
from .sinks import Sink
from .staging import Stage, needs_staging
from .writers import Writer, file_writer

_VECTOR = QgsProcessingUtils.LayerHint.Vector


class OpenOutput(NamedTuple):
    sink: Sink
    schema: CopySchema

    def write_window(self, clipper: LayerClipper, pieces: PieceTable | None) -> None:
        """Write what a single window gets: the direct way's pieces, or else the features."""
        if pieces:
            self.sink.fill(partial(output_table.fill, pieces, self.schema))
        else:
            self.sink.write_all(map(self.schema.adapted, clipper.clipped_features()))


class Outputs:
    def __init__(
        self, arguments: Arguments, inputs: Inputs, feedback: QgsProcessingFeedback
    ) -> None:
        self._arguments = arguments
        self._inputs = inputs
        self._feedback = feedback
        self._losses = Losses(feedback)

    def destination(self, name: str) -> Destination:
        """Return where an output goes, with the options that the caller gave for it."""
        options = getattr(self._arguments.values.get(name), "createOptions", {})
        encoding = options.get("fileEncoding") or self._arguments.context.defaultEncoding()
        return Destination.parse(self._arguments.text(name))._replace(
            # QGIS's default is "System", which tells another computer nothing.
            encoding=encoding if encoding and encoding.lower() != "system" else "UTF-8",
            layer_options=tuple(options.get("layerOptions") or ()),
            file_options=tuple(options.get("datasourceOptions") or ()),
            title=options.get("layerName") or "",
        )

    def layers(self) -> dict[str, Destination]:
        """Every output but a folder, by its name."""
        parameters = self._arguments.tool.destinationParameterDefinitions()
        names = [p.name() for p in parameters if p.type() != "folderDestination"]
        return {name: self.destination(name) for name in names}

    def protect(self) -> None:
        """Refuse, before any output is opened, to write over an input or another output."""
        layers = self.layers()
        guard.check_apart(combinations(layers.values(), 2))
        for name, destination in layers.items():
            guard.check_inputs([destination], self._inputs, self._crs if name == "OUTPUT" else None)

    def protect_from(self, files: Sequence[Destination]) -> None:
        """Refuse to let the files of a folder replace an input or another output."""
        guard.check_apart(product(files, self.layers().values()))
        guard.check_inputs(files, self._inputs, self._crs)

    def for_features(self) -> Destination:
        """OUTPUT, as far as the fields and the way of writing go."""
        destination = self.destination("OUTPUT")
        # A table that is appended to is there already. QGIS maps plain fields, as a memory layer
        # has, to its own.
        return Destination(destination.text, "memory") if self._appends("OUTPUT") else destination

    def open_for(
        self,
        clipper: LayerClipper,
        added: Sequence[QgsField] = (),
        split: bool = False,
        is_direct: bool = False,
    ) -> OpenOutput:
        """Open OUTPUT for a clipper's features."""
        layer, destination = clipper.layer, self.for_features()
        schema = CopySchema(destination, layer, clipper.reach, added, split)
        schema.is_direct = is_direct
        if self._appends("OUTPUT"):
            schema.layer_type = schema.layer_type._replace(wkb_type=clipper.output_type)
        elif layer.layer_type.is_mixed and not schema.layer_type.is_mixed:
            clipper.output_type = schema.layer_type.wkb_type
            message = tr("Only a file can mix types, so each feature becomes a collection.")
            self._feedback.pushInfo(message)
        elif must_choose(destination, layer):
            schema.layer_type = one_type(destination, layer, clipper.types_of_pieces())
        return OpenOutput(self.open(schema, "OUTPUT"), schema)

    def open(self, schema: Schema, name: str | None = None) -> Sink:
        """Open the tool's output of that name. With none, open a file that is part of an output."""
        destination, stage = schema.destination, Stage(schema) if needs_staging(schema) else None
        check_type(destination, schema.layer_type)
        if name and not destination.driver:
            writer, uri = self._processing_sink(name, schema)
        else:
            context, uri = self._arguments.context.transformContext(), destination.layer_uri
            writer = stage.writer if stage else file_writer(schema, context)
            if name:
                self._load_if_asked(name, uri)
        return Sink(schema, uri, writer, self._losses, self._feedback, name, stage)

    @property
    def _crs(self) -> QgsCoordinateReferenceSystem | None:
        return next((layer.crs for layer in self._inputs.layers.get("INPUT", ())), None)

    def _load_if_asked(self, name: str, uri: str) -> None:
        value: Any = self._arguments.values.get(name)
        if project := getattr(value, "destinationProject", None):
            title = (
                value.destinationName
                or self._arguments.tool.parameterDefinition(name).description()
            )
            details = QgsProcessingContext.LayerDetails(title, project, name, _VECTOR)
            self._arguments.context.addLayerToLoadOnCompletion(uri, details)

    def _processing_sink(self, name: str, schema: Schema) -> tuple[Writer, str]:
        """Have Processing open a temporary layer, a database's table or one to append to."""
        tool, context = self._arguments.tool, self._arguments.context
        destination, wkb_type = schema.destination, schema.layer_type.wkb_type
        flags = compat.sink_flags(schema.repeats and destination.provider == "memory")
        values = {name: self._definition(name, schema)}
        try:
            proxy, uri = tool.parameterAsSink(
                values, name, context, schema.fields, wkb_type, schema.crs, flags
            )
        except QgsProcessingException as error:
            raise write_error(destination.text, str(error)) from None
        if proxy is None:
            raise QgsProcessingException(tool.invalidSinkError(self._arguments.values, name))
        writer = Writer(compat.behind_proxy(proxy), destination.text, proxy)
        layer = context.temporaryLayerStore().mapLayer(uri)
        if layer is not None and not self._appends(name):
            writer.temporary = layer
            layer.setCrs(schema.crs)  # QGIS 3.22 makes one up, or drops it for collections.
            if schema.layer and has_metadata(schema.layer.metadata):
                layer.setMetadata(for_a_part(schema.layer.metadata))
        return writer, uri

    def _definition(self, name: str, schema: Schema) -> Any:
        """The parameter's value, with the names of the output's own columns."""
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
