"""The rectangles' names, from the user's expression in CELL_NAME."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Callable, NamedTuple

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsRectangle,
)

from ....classic.pacing import checkpoint
from ....geometry.tiles.tiling import Key, Tiling
from ...common.text import as_text, tr
from ...reading.tile_plan import TilePlan
from ...writing.file_names import file_names, list_renamed
from ..bases.run import Run
from .columns import Columns


class _Named(NamedTuple):
    key: Key
    name: str | None


def cell_names(
    run: Run,
    plan: TilePlan,
    label: Callable[[Key], str],
    facts: Columns,
    id_of: Callable[[Key], int] | None = None,
) -> CellNames | None:
    """`facts` are the fields that the expression can use, and `id_of` gives its `$id`."""
    is_given = run.arguments.text("CELL_NAME").strip()
    return CellNames(run, plan, label, facts, id_of) if is_given else None


class CellNames:
    """Each is worked out once, when its rectangle first gets something."""

    def __init__(
        self,
        run: Run,
        plan: TilePlan,
        label: Callable[[Key], str],
        facts: Columns,
        id_of: Callable[[Key], int] | None = None,
    ) -> None:
        self._run, self._plan, self._label, self._values = run, plan, label, facts.values
        self._id_of = id_of
        # By label, because a web tile has another key in each lap round the world.
        self._named: dict[str, _Named] = {}
        fields = QgsFields()
        for field in facts.fields:
            fields.append(field)
        self._feature = QgsFeature(fields)

        scope = QgsExpressionContextScope()
        scope.setVariable("layer_name", run.inputs.layer("INPUT").name, True)
        scope.setFields(fields)
        self._context = QgsExpressionContext(run.arguments.context.expressionContext())
        self._context.appendScope(scope)
        text = run.arguments.text("CELL_NAME")
        # A dialog gives a field that was picked from its list without quotes.
        is_field = text in fields.names()
        self._expression = QgsExpression(QgsExpression.quotedColumnRef(text) if is_field else text)
        self._check(fields)
        self._expression.prepare(self._context)
        self._needs_geometry = self._expression.needsGeometry()

    def of(self, key: Key) -> str | None:
        label = self._label(key)
        if label not in self._named:
            self._named[label] = _Named(key, self._evaluated(key, label))
        return self._named[label].name

    def file_names(self) -> dict[str, str]:
        """By label, for the rectangles named so far. One with no name falls back on its label."""
        labels = sorted(self._named, key=self._named.__getitem__)
        titles = [self._named[label].name or "" for label in labels]
        names = file_names(titles, labels)
        list_renamed(
            [pair for pair in zip(titles, names) if pair[0] != pair[1]], self._run.feedback
        )
        return dict(zip(labels, names))

    def warn_of_gaps_and_repeats(self) -> None:
        if gaps := sum(named.name is None for named in self._named.values()):
            message = tr(
                "{:,} rectangle(s) got no name. Look in the expression for a mistyped variable, "
                "or a field that is NULL."
            )
            self._run.feedback.pushWarning(message.format(gaps))
        counts = Counter(named.name for named in self._named.values() if named.name)
        if repeated := sorted(name for name, count in counts.items() if count > 1):
            message = tr(
                "{:,} rectangles share their name with another, such as “{}”. "
                "A join on the name will not tell them apart."
            )
            total = sum(counts[name] for name in repeated)
            self._run.feedback.pushWarning(message.format(total, repeated[0]))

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
        self._feature.setAttributes(list(self._values(key)))
        self._feature.setId(self._id_of(key) if self._id_of else 0)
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
        return QgsProcessingException(message.format(self._run.arguments.label("CELL_NAME"), cause))
