"""The values that a tool was given, read and checked."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsVectorLayer,
)

from ...classic.methods import LINE_METHODS, POLYGON_METHODS, Methods
from ..common.text import tr
from .extent import Extent, read_extent
from .sources import Source, as_layer, plain_value


class Arguments:
    def __init__(
        self, tool: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.tool = tool
        self.values = values
        self.context = context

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

    def destination(self, name: str) -> str:
        return str(plain_value(self.values.get(name), self.context) or "")
