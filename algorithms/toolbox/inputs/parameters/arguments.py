"""The values that a tool was given, read and checked."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
)

from ....classic.methods import LINE_CHOICES, POLYGON_CHOICES, Methods
from ...common.compat import is_null
from ...common.text import tr
from .inputs import LAYER_PARAMETERS
from .values import is_given, plain_value


class Arguments:
    """Reads a tool's plain values. `Inputs` has the layers, which may be gone by now."""

    def __init__(
        self, tool: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.tool = tool
        names = {p.name() for p in tool.parameterDefinitions() if p.type() not in LAYER_PARAMETERS}
        self.values = {name: value for name, value in values.items() if name in names}
        self.context = context

    def is_given(self, name: str) -> bool:
        return is_given(self.values.get(name), self.context)

    def has(self, name: str) -> bool:
        """Return whether the tool has a parameter of this name at all."""
        return self.tool.parameterDefinition(name) is not None

    def label(self, name: str) -> str:
        """Return a parameter's name for a message: the dialog's label, then the script's name."""
        return f"“{self.tool.parameterDefinition(name).description()}” ({name})"

    def flag(self, name: str) -> bool:
        """Return a boolean parameter's value, or False if the tool has no such parameter."""
        return self.has(name) and self.tool.parameterAsBoolean(self.values, name, self.context)

    def number(self, name: str) -> float:
        return self.tool.parameterAsDouble(self.values, name, self.context)

    def distance(self, name: str, may_be_zero: bool = False) -> float:
        value = self.number(name)
        if math.isfinite(value) and (value > 0 or (may_be_zero and value == 0)):
            return value
        if may_be_zero:
            message = tr("{} must be a finite number, zero or more, not {}")
        else:
            message = tr("{} must be a finite number greater than zero, not {}")
        raise QgsProcessingException(message.format(self.label(name), value))

    def margin(self) -> float:
        """Return MARGIN, or 0 if the tool has no such parameter."""
        return self.distance("MARGIN", may_be_zero=True) if self.has("MARGIN") else 0.0

    def count(self, name: str) -> int | None:
        """Return an optional whole number, or None if it was left empty."""
        value = plain_value(self.values.get(name), self.context)
        if is_null(value) or value == "":
            return None
        number, parameter = self.number(name), self.tool.parameterDefinition(name)
        if not (parameter.minimum() <= number <= parameter.maximum() and number.is_integer()):
            message = tr("{} must be a whole number from {:,.0f} to {:,.0f}, not {}")
            limits = parameter.minimum(), parameter.maximum()
            raise QgsProcessingException(message.format(self.label(name), *limits, value))
        return int(number)

    def choice(self, name: str) -> int:
        """Return an enum's index, or 0 if the tool has no such parameter."""
        return self.tool.parameterAsEnum(self.values, name, self.context) if self.has(name) else 0

    def chosen_methods(self) -> Methods:
        line, polygon = (
            methods[self.choice(name)]
            for name, methods in (
                ("LINE_METHOD", LINE_CHOICES),
                ("POLYGON_METHOD", POLYGON_CHOICES),
            )
        )
        return Methods(line, polygon)

    def names(self, name: str, known: list[str]) -> list[str]:
        """Return field names given as a list or as "a;b". A `known` name is never split."""
        value = plain_value(self.values.get(name), self.context)
        if not isinstance(value, (list, tuple)):
            text = self.text(name)
            value = [text] if text in known else text.split(";")
        return [str(item) for item in value if item]

    def path(self, name: str) -> Path:
        """Return an output file or folder, which may be a temporary one."""
        return Path(self.tool.parameterAsFileOutput(self.values, name, self.context))

    def text(self, name: str) -> str:
        return str(plain_value(self.values.get(name), self.context) or "")
