"""Styles a summary: cells in graduated colours, with about as many cells in each class."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsClassificationQuantile,
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsRendererRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .looks import Look, style_of

_COLOURS = "#fff3d6", "#fdd38f", "#f9a24a", "#dd6420", "#942f12"
_NOTHING = "#f2f2f2"


class Legend(NamedTuple):
    field: str
    # Those of the classes, from the lowest up. A class includes its upper one.
    bounds: list[float]
    # Whether cells with 0 get a grey of their own, as they do unless there are negative ones.
    sets_zero_apart: bool
    written_fields: list[str]
    unit: str = ""

    @classmethod
    def of(cls, field: str, figures: Sequence[float | None], written_fields: list[str]) -> Legend:
        values = np.array(figures, float)
        values = values[np.isfinite(values)]
        sets_zero_apart = bool(len(values) and values.min() == 0)
        values = values[values != 0] if sets_zero_apart else values
        return cls(field, _bounds(values.tolist()), sets_zero_apart, written_fields)

    def look(self) -> Look:
        steps = list(zip(self.bounds, self.bounds[1:]))
        shades = np.linspace(len(_COLOURS) - 1, 0, len(steps)).round().tolist()[::-1]
        ranges = [self._range(0, 0, _NOTHING)] if self.sets_zero_apart else []
        ranges += [self._range(*step, _COLOURS[int(shade)]) for step, shade in zip(steps, shades)]
        renderer = QgsGraduatedSymbolRenderer(self.field, ranges)
        # These three are what the Classify button starts from.
        method = QgsClassificationQuantile()
        method.setLabelFormat(self._label("%1 – %2"))
        method.setLabelTrimTrailingZeroes(True)
        renderer.setClassificationMethod(method)
        renderer.setSourceSymbol(_fill(_COLOURS[2]))
        renderer.setSourceColorRamp(_ramp())
        # Where a cell has a row for each group, the largest is drawn on top.
        rising = QgsFeatureRequest.OrderByClause(QgsExpression.quotedColumnRef(self.field))
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([rising]))
        renderer.setOrderByEnabled(True)
        layer = QgsVectorLayer("Polygon", "", "memory")
        layer.setRenderer(renderer)
        return Look(style_of(layer), layer.geometryType(), self.written_fields)

    def _range(self, low: float, high: float, colour: str) -> QgsRendererRange:
        values = f"{low:,.12g}" if low == high else f"{low:,.12g} – {high:,.12g}"
        return QgsRendererRange(low, high, _fill(colour), self._label(values))

    def _label(self, values: str) -> str:
        """Return a class's label. The figures come first, as a narrow panel cuts off the end."""
        return f"{values} {self.unit}".rstrip() + f" ({self.field})"


def _bounds(values: list[float]) -> list[float]:
    """Return round numbers near the quantiles, with as few digits as tell the classes apart."""
    if not values:
        return []
    exact = np.percentile(values, np.linspace(0, 100, len(_COLOURS) + 1)).tolist()
    ways = ROUND_FLOOR, *[ROUND_HALF_EVEN] * (len(_COLOURS) - 1), ROUND_CEILING
    for digits in range(2, 7):
        rounded = (Context(digits, way).create_decimal(repr(v)) for v, way in zip(exact, ways))
        if len(bounds := sorted(set(map(float, rounded)))) >= len(set(exact)):
            break
    return bounds if len(bounds) > 1 else bounds * 2


def _fill(colour: str) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"})


def _ramp() -> QgsGradientColorRamp:
    first, *between, last = map(QColor, _COLOURS)
    stops = [QgsGradientStop(n / (len(_COLOURS) - 1), own) for n, own in enumerate(between, 1)]
    return QgsGradientColorRamp(first, last, False, stops)
