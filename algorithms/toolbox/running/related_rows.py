"""Finds the rows of tables that are related to the features that are written.

Rows are followed down to children, and then up to parents. They are never followed down again, or
a list of codes would bring in every row that uses one of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from qgis.core import QgsField, QgsValueRelationFieldFormatter
from qgis.PyQt.QtCore import QByteArray, QDateTime, Qt

from ...classic.pacing import checkpoint
from ..common.compat import DATE_TIME, KEEPS_TIME_ZONES, is_null
from ..common.text import as_text
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.relations import End, Relation

Values = tuple[str, ...]

# Where QGIS drops a time's zone, it drops its milliseconds too.
_TIME = "yyyy-MM-ddTHH:mm:ss.zzz" if KEEPS_TIME_ZONES else "yyyy-MM-ddTHH:mm:ss"


class RelationSide:
    """One end of a relation. For a table, it knows each row's key and each key's rows."""

    def __init__(self, layer: InputLayer, end: End, others: list[QgsField]) -> None:
        self.layer, self.layer_id = layer, layer.layer_id
        self.fields = list(map(layer.fields.lookupField, end.fields))
        # Two relations with the same one share a foreign key.
        self.column = tuple(end)
        self._pairs = list(zip(_fields(layer, end), others))
        self._is_list = end.is_list
        self._keys_of: dict[int, Sequence[Values]] = {}
        self.rows: dict[Values, list[int]] = defaultdict(list)
        if not layer.has_geometry:
            self._read(end.only_where)

    def keys_in(self, values: Sequence[Any]) -> Sequence[Values]:
        """Return a row's keys as text, so that 7 and "7" are alike. A key with a NULL is none."""
        if any(map(is_null, values)):
            return ()
        if self._is_list:
            items = QgsValueRelationFieldFormatter.valueToStringList(values[0])
            return [(_text(item, self._pairs[0]),) for item in items]
        return (tuple(map(_text, values, self._pairs)),)

    def keys(self, rows: Iterable[int]) -> set[Values]:
        return {key for row in rows for key in self._keys_of.get(row, ())}

    def _read(self, only_where: tuple[str, str] | None) -> None:
        kinds = [self.layer.fields.lookupField(only_where[0])] if only_where else []
        for row in self.layer.values(self.fields + kinds):
            if not (only_where and as_text(row[kinds[0]]) != only_where[1]):
                self._keys_of[row.id()] = keys = self.keys_in([row[n] for n in self.fields])
                for key in keys:
                    self.rows[key].append(row.id())


class _Step(NamedTuple):
    start: RelationSide
    end: RelationSide


class RelatedRowFinder:
    """Follows the relations among some layers, from written features to related table rows.

    A pick list is only followed up, to the rows that are picked. So are the relations of the
    `whole` tables, of which every row is written.
    """

    def __init__(
        self,
        relations: Iterable[Relation],
        pick_lists: Iterable[Relation],
        layers: Mapping[str, InputLayer],
        whole: Collection[str],
    ) -> None:
        self._down, picks = (
            [
                _down(r, layers)
                for r in own
                if {r.child.layer_id, r.parent.layer_id} <= layers.keys()
            ]
            for own in (relations, pick_lists)
        )
        self._reached = {key for key, layer in layers.items() if layer.has_geometry}
        down = [step for step in self._down if not step.end.layer.has_geometry]
        up = [
            _Step(end, start) for start, end in self._down + picks if not start.layer.has_geometry
        ]
        children = self._reach(down)
        self._reached.update(whole)
        self._reach(up)
        self._rounds = [step for step in down if step.end.layer_id in children], up
        self._picked = {step.start for step in picks}
        # The keys to which the rows of whole tables refer.
        self._always = [(b, set(a.rows)) for a, b in up if a.layer_id in whole]
        # The sides whose keys are those of written features.
        self.starts = [step.start for step in down + up if step.start.layer.has_geometry]

    def reaches(self, layer: InputLayer) -> bool:
        return layer.layer_id in self._reached

    def rows(self, written: Mapping[RelationSide, set[Values]]) -> dict[str, set[int]]:
        """Return the ids of the rows to keep, by layer id, given the keys written at `starts`."""
        kept: dict[str, set[int]] = defaultdict(set)
        # By a table's id and some of its fields, the written keys that those may refer to.
        allowed: dict[tuple[object, ...], set[Values]] = defaultdict(set)
        to_features = [step for step in self._down if step.start in written]
        for start, end in to_features:
            allowed[end.column] |= written[start]

        def is_free(table: str, row: int) -> bool:
            """Return False for a row that refers to a feature that was left out."""
            ends = (end for _, end in to_features if end.layer_id == table)
            return all(end.keys([row]) <= allowed[end.column] for end in ends)

        for steps in self._rounds:
            pending = [
                (end, written[start] if start in written else start.keys(kept[start.layer_id]))
                for start, end in steps
            ]
            pending += self._always if steps is self._rounds[1] else ()
            while pending:
                checkpoint()
                side, keys = pending.pop()
                table = side.layer_id
                found = {row for key in keys for row in side.rows.get(key, ())} - kept[table]
                if new := {row for row in found if side in self._picked or is_free(table, row)}:
                    kept[table] |= new
                    pending += [(b, a.keys(new)) for a, b in steps if a.layer_id == table]
        return kept

    def _reach(self, steps: list[_Step]) -> set[str]:
        """Mark as reached all the tables that these steps lead to, and return the new ones."""
        before, reached = set(self._reached), self._reached
        while new := {b.layer_id for a, b in steps if a.layer_id in reached} - reached:
            reached |= new
        return reached - before


def _down(relation: Relation, layers: Mapping[str, InputLayer]) -> _Step:
    parent, child = ((layers[end.layer_id], end) for end in (relation.parent, relation.child))
    return _Step(RelationSide(*parent, _fields(*child)), RelationSide(*child, _fields(*parent)))


def _fields(layer: InputLayer, end: End) -> list[QgsField]:
    return [layer.fields[layer.fields.lookupField(name)] for name in end.fields]


def _text(value: Any, pair: tuple[QgsField, QgsField]) -> str:
    """Return a key's value as text, alike for both related fields, from QGIS or from SQLite."""
    if isinstance(value, str) and any(field.type() == DATE_TIME for field in pair):
        value = QDateTime.fromString(value, Qt.DateFormat.ISODateWithMs)
    if isinstance(value, str) and any(field.isNumeric() for field in pair):
        for number in int, float:
            with suppress(ValueError):
                return as_text(number(value))
    if isinstance(value, QDateTime):
        return str(value.toString(_TIME))
    if isinstance(value, (bytes, QByteArray)):
        return bytes(value).hex()
    return as_text(int(value) if isinstance(value, bool) else value)
