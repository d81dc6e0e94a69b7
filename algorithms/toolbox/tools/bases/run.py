"""One run of a tool: its parameter values, read and checked, and its outputs."""

from __future__ import annotations

import math
from itertools import combinations
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....classic.methods import LINE_METHODS, POLYGON_METHODS, Methods
from ...clipping.layer_clipper import Clipper, Options
from ...common.text import tr
from ...crs.placement import Layout
from ...reading.extent import Extent, read_extent
from ...reading.sources import Source, as_layer, plain_value
from ...writing.destinations import Table, refuse_overwriting, shown
from ...writing.sinks import Output, fitted, write_error


class Run:
    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> None:
        self.tool = tool
        self.values = values
        self.context = context
        self.feedback = feedback or QgsProcessingFeedback()

    def is_given(self, name: str) -> bool:
        value = plain_value(self.values.get(name), self.context)
        # A NULL from an expression is false. So is a layer with no features, yet that was given.
        return isinstance(value, QgsVectorLayer) or bool(value)

    def source(self, name: str) -> Source:
        features = self.tool.parameterAsSource(self.values, name, self.context)
        if features is None:
            raise QgsProcessingException(self.tool.invalidSourceError(self.values, name))
        return Source(features, as_layer(self.values.get(name), self.context))

    def extent(self, layer_crs: QgsCoordinateReferenceSystem) -> Extent:
        return read_extent(self.values.get("EXTENT"), layer_crs, self.context)

    def flag(self, name: str) -> bool:
        """A flag that the tool does not have is off."""
        tool = self.tool
        has_flag = tool.parameterDefinition(name) is not None
        return has_flag and tool.parameterAsBoolean(self.values, name, self.context)

    def distance(self, name: str, may_be_zero: bool = False) -> float:
        value: float = self.tool.parameterAsDouble(self.values, name, self.context)
        if math.isfinite(value) and (value > 0 or (may_be_zero and value == 0)):
            return value
        if may_be_zero:
            message = tr("{} ({}) must be a finite number, zero or more, not {}")
        else:
            message = tr("{} ({}) must be a finite number greater than zero, not {}")
        title = self.tool.parameterDefinition(name).description()
        raise QgsProcessingException(message.format(title, name, value))

    def chosen_methods(self) -> Methods:
        line, polygon = (
            list(methods)[self.tool.parameterAsEnum(self.values, name, self.context)]
            for name, methods in (
                ("LINE_METHOD", LINE_METHODS),
                ("POLYGON_METHOD", POLYGON_METHODS),
            )
        )
        return Methods(line, polygon)

    def clipper(self, source: Source, layout: Layout, methods: Methods | None = None) -> Clipper:
        methods = methods or self.chosen_methods()
        options = Options(methods, self.flag("REPAIR"), self.flag("ADD_SHARE"))
        return Clipper(source, layout, options, self.context, self.feedback)

    def destination(self, name: str) -> str:
        return str(plain_value(self.values.get(name), self.context) or "")

    def protect(self, *inputs: QgsVectorLayer | None) -> None:
        """Refuse, before any output is opened, to write over these layers or the extent's."""
        names = [parameter.name() for parameter in self.tool.destinationParameterDefinitions()]
        files = [self.destination(name) for name in names if not self._is_temporary(name)]
        for one, other in combinations(files, 2):
            if Table.of_destination(one).overwrites(Table.of_destination(other)):
                message = tr("Two outputs would overwrite each other: {} and {}")
                raise QgsProcessingException(message.format(shown(one), shown(other)))
        for destination in files:
            extent_layer = as_layer(self.values.get("EXTENT"), self.context)
            refuse_overwriting(destination, [*inputs, extent_layer])

    def output_for(self, clipper: Clipper, fields: QgsFields, renumber: bool) -> Output:
        """Open OUTPUT for a clipper's features."""
        if clipper.output_type == QgsWkbTypes.Type.Unknown and self._is_temporary("OUTPUT"):
            clipper.output_type = QgsWkbTypes.Type.GeometryCollection
            self.feedback.pushInfo(
                tr("A temporary layer cannot mix types, so each feature becomes a collection.")
            )
        return self.output("OUTPUT", fields, clipper.output_type, clipper.source.crs, renumber)

    def output(
        self,
        name: str,
        fields: QgsFields,
        wkb_type: Any,
        crs: QgsCoordinateReferenceSystem,
        renumber: bool = False,
    ) -> Output:
        """With `renumber`, a GeoPackage's `fid` is assigned afresh, as pieces repeat it."""
        destination = self.destination(name)
        flags = [QgsFeatureSink.SinkFlag.RegeneratePrimaryKey] if renumber else []
        try:
            sink, uri = self.tool.parameterAsSink(
                self.values, name, self.context, fitted(fields, destination), wkb_type, crs, *flags
            )
        except QgsProcessingException as error:
            raise write_error(shown(destination), str(error)) from None
        if sink is None:
            raise QgsProcessingException(self.tool.invalidSinkError(self.values, name))
        if not crs.isValid() and (layer := self.context.getMapLayer(uri)) is not None:
            layer.setCrs(crs)  # QGIS 3.22 makes up EPSG:4326 for a memory layer.
        return Output(sink, uri)

    def _is_temporary(self, name: str) -> bool:
        destination = self.destination(name)
        return destination in ("", "TEMPORARY_OUTPUT") or destination.startswith("memory:")
