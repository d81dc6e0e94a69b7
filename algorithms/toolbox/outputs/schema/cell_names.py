"""Names the tiles by the user's expression in CELL_NAME."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Callable

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRectangle,
)

from ....classic.pacing import checkpoint
from ....geometry.tiles.tiling import Key, Tiling
from ...common.compat import as_fields
from ...common.text import as_text, tr
from ...inputs.parameters.arguments import Arguments
from ...inputs.parameters.tile_plan import TilePlan

# Gives a tile's `$id`, and its values for the fields that an expression can use.
Facts = Callable[[Key], tuple[int, Sequence[Any]]]


def cell_names(
    arguments: Arguments,
    layer_name: str,
    plan: TilePlan,
    label: Callable[[Key], str],
    fields: Sequence[QgsField],
    facts: Facts,
) -> CellNames | None:
    """Return the names that CELL_NAME gives, or None if it is empty."""
    is_given = arguments.text("CELL_NAME").strip()
    return (
        CellNames(arguments, layer_name, plan, label, as_fields(fields), facts)
        if is_given
        else None
    )


class CellNames:
    """The tiles' names by the user's expression, each worked out when it is first asked for."""

    def __init__(
        self,
        arguments: Arguments,
        layer_name: str,
        plan: TilePlan,
        label: Callable[[Key], str],
        fields: QgsFields,
        facts: Facts,
    ) -> None:
        self._arguments, self._plan, self._label, self._facts = arguments, plan, label, facts
        # By label, because a web tile has another key in each copy of the world.
        self._names: dict[str, str | None] = {}
        self._feature = QgsFeature(fields)

        scope = QgsExpressionContextScope()
        scope.setVariable("layer_name", layer_name, True)
        scope.setFields(fields)
        self._context = QgsExpressionContext(arguments.context.expressionContext())
        self._context.appendScope(scope)
        text = arguments.text("CELL_NAME")
        # A dialog gives a field that was picked from its list without quotes.
        is_field = text in fields.names()
        self._expression = QgsExpression(QgsExpression.quotedColumnRef(text) if is_field else text)
        self._check(fields)
        self._expression.prepare(self._context)
        self._needs_geometry = self._expression.needsGeometry()

    def of(self, key: Key) -> str | None:
        label = self._label(key)
        if label not in self._names:
            self._names[label] = self._evaluated(key, label)
        return self._names[label]

    def warn_of_blanks_and_repeats(self, feedback: QgsProcessingFeedback) -> None:
        if unnamed := sum(name is None for name in self._names.values()):
            message = tr(
                "{:,} rectangle(s) got no name. Look in the expression for a mistyped variable, "
                "or a field that is NULL."
            )
            feedback.pushWarning(message.format(unnamed))
        counts = Counter(filter(None, self._names.values()))
        if repeated := sorted(name for name, count in counts.items() if count > 1):
            message = tr(
                "{:,} rectangles share their name with another, such as “{}”. "
                "A join on the name will not tell them apart."
            )
            total = sum(counts[name] for name in repeated)
            feedback.pushWarning(message.format(total, repeated[0]))

    @cached_property
    def _tiling(self) -> Tiling:
        return self._plan.tiling(float, float)

    def _check(self, fields: QgsFields) -> None:
        expression = self._expression
        if expression.hasParserError():
            raise self._error(expression.parserErrorString().strip())
        used = set(expression.referencedColumns()) - {QgsFeatureRequest.ALL_ATTRIBUTES}
        if unknown := sorted(name for name in used if fields.lookupField(name) < 0):
            cause = tr("there is no field “{}”. Use one of {}, or put text in 'single quotes'")
            raise self._error(cause.format(unknown[0], ", ".join(fields.names())))

    def _evaluated(self, key: Key, label: str) -> str | None:
        checkpoint()
        number, values = self._facts(key)
        self._feature.setAttributes(list(values))
        self._feature.setId(number)
        if self._needs_geometry:
            self._feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(*self._tiling.tile(key))))
        self._context.setFeature(self._feature)
        value = self._expression.evaluate(self._context)
        if self._expression.hasEvalError():
            cause = self._expression.evalErrorString()
            raise self._error(tr("{} (for the rectangle {})").format(cause, label))
        return as_text(value) or None

    def _error(self, cause: str) -> QgsProcessingException:
        message = tr("Correct the expression in {}: {}")
        return QgsProcessingException(message.format(self._arguments.label("CELL_NAME"), cause))
