"""Opens the outputs of one run."""

from __future__ import annotations

from itertools import combinations
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..clipping.layer_clipper import LayerClipper
from ..common.text import tr
from ..reading.arguments import Arguments
from ..reading.sources import as_layer
from .destinations import Table, refuse_overwriting, shown
from .sinks import Sink, fitted, write_error


class Outputs:
    def __init__(self, arguments: Arguments, feedback: QgsProcessingFeedback) -> None:
        self._arguments = arguments
        self._feedback = feedback

    def protect(self, *inputs: QgsVectorLayer | None) -> None:
        """Refuse, before any output is opened, to write over these layers or the extent's."""
        names = [
            parameter.name() for parameter in self._arguments.tool.destinationParameterDefinitions()
        ]
        files = [
            self._arguments.destination(name) for name in names if not self._is_temporary(name)
        ]
        for one, other in combinations(files, 2):
            if Table.of_destination(one).overwrites(Table.of_destination(other)):
                message = tr("Two outputs would overwrite each other: {} and {}")
                raise QgsProcessingException(message.format(shown(one), shown(other)))
        for destination in files:
            extent_layer = as_layer(self._arguments.values.get("EXTENT"), self._arguments.context)
            refuse_overwriting(destination, [*inputs, extent_layer])

    def open_for(self, clipper: LayerClipper, fields: QgsFields, renumber: bool) -> Sink:
        """Open OUTPUT for a clipper's features."""
        if clipper.output_type == QgsWkbTypes.Type.Unknown and self._is_temporary("OUTPUT"):
            clipper.output_type = QgsWkbTypes.Type.GeometryCollection
            self._feedback.pushInfo(
                tr("A temporary layer cannot mix types, so each feature becomes a collection.")
            )
        return self.open("OUTPUT", fields, clipper.output_type, clipper.source.crs, renumber)

    def open(
        self,
        name: str,
        fields: QgsFields,
        wkb_type: Any,
        crs: QgsCoordinateReferenceSystem,
        renumber: bool = False,
    ) -> Sink:
        """With `renumber`, a GeoPackage's `fid` is assigned afresh, as pieces repeat it."""
        destination = self._arguments.destination(name)
        flags = [QgsFeatureSink.SinkFlag.RegeneratePrimaryKey] if renumber else []
        try:
            sink, uri = self._arguments.tool.parameterAsSink(
                self._arguments.values,
                name,
                self._arguments.context,
                fitted(fields, destination),
                wkb_type,
                crs,
                *flags,
            )
        except QgsProcessingException as error:
            raise write_error(shown(destination), str(error)) from None
        if sink is None:
            raise QgsProcessingException(
                self._arguments.tool.invalidSinkError(self._arguments.values, name)
            )
        if not crs.isValid() and (layer := self._arguments.context.getMapLayer(uri)) is not None:
            layer.setCrs(crs)  # QGIS 3.22 makes up EPSG:4326 for a memory layer.
        return Sink(sink, uri)

    def _is_temporary(self, name: str) -> bool:
        destination = self._arguments.destination(name)
        return destination in ("", "TEMPORARY_OUTPUT") or destination.startswith("memory:")
