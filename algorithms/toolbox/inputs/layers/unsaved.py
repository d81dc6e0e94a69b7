"""Features that were added to a layer, but not yet saved."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import QgsFeature, QgsField, QgsVectorLayer

from ...common.compat import is_null, is_unset

_SQL_LITERAL = re.compile(r"'((?:[^']|'')*)'(?:::[\w ]+)?|(-?[\d.]+|true|false)")


class Unsaved:
    """Handles the features that have been added to a layer, but not yet saved.

    Where a column has a default, an unsaved feature may hold its SQL instead of a value.
    """

    def __init__(self, layer: QgsVectorLayer) -> None:
        provider = layer.dataProvider()
        self.has_new = bool(layer.editBuffer().addedFeatures())
        self._defaults: dict[int, tuple[str, Any]] = {}
        for index, field in enumerate(layer.fields()):
            column = provider.fieldNameIndex(field.name())
            if column >= 0 and (clause := provider.defaultValueClause(column)):
                value = provider.defaultValue(column)
                self._defaults[index] = clause, _literal(clause, field) if is_null(value) else value

    def last(self, features: Iterable[QgsFeature]) -> Iterator[QgsFeature]:
        """Yield the features, unsaved ones last, so that the keys they get are unused ones."""
        unsaved = []
        for feature in features:
            if feature.id() >= 0:
                yield feature
            else:
                unsaved.append(feature)
        for feature in unsaved:
            for index, (clause, default) in self._defaults.items():
                value = feature[index]
                if is_unset(value) or (isinstance(value, str) and value == clause):
                    feature.setAttribute(index, default)
            yield feature


def _literal(clause: str, field: QgsField) -> Any:
    """Return a constant default's value, or None for one that only saving gives, as a serial's."""
    match = _SQL_LITERAL.fullmatch(clause)
    try:
        return match and field.convertCompatible(match[2] or match[1].replace("''", "'"))
    except ValueError:
        return None
