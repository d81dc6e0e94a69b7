"""Finds the rows of tables that relations tie to the features that are written.

Rows are followed down to children and up to parents. A table that has been reached upwards is never
entered downwards, or a list of codes would bring in every row that uses one of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QByteArray

from ...classic.pacing import checkpoint
from ..common.compat import is_null
from ..common.text import as_text
from ..reading.layers.input_layer import InputLayer
from ..reading.relations import Relation

Values = tuple[str, ...]


class Side:
    """One end of a relation. For a table, it knows each row's key and each key's rows."""

    def __init__(self, layer: InputLayer, fields: list[int], are_numbers: list[bool]) -> None:
        self.layer, self.layer_id, self.fields = layer, layer.layer_id, fields
        self._are_numbers = are_numbers
        self.key_of: dict[int, Values] = {}
        self.rows: dict[Values, list[int]] = defaultdict(list)

    def key(self, values: Sequence[Any]) -> Values | None:
        """Return a key as text, so that 7 and "7" are alike, or None if part of it is NULL."""
        return None if any(map(is_null, values)) else tuple(map(_text, values, self._are_numbers))

    def read(self, only_where: tuple[str, str] | None) -> None:
        """Index all of a table's rows."""
        kinds = [self.layer.fields.lookupField(only_where[0])] if only_where else []
        for row in self.layer.values(self.fields + kinds):
            key = self.key([row[field] for field in self.fields])
            if key and not (only_where and as_text(row[kinds[0]]) != only_where[1]):
                self.key_of[row.id()] = key
                self.rows[key].append(row.id())

    def keys(self, rows: Iterable[int]) -> set[Values]:
        return {self.key_of[row] for row in rows if row in self.key_of}


class _Step(NamedTuple):
    start: Side
    end: Side


class Ties:
    """The relations among some layers, ready to be followed from any set of features."""

    def __init__(self, relations: Iterable[Relation], layers: Mapping[str, InputLayer]) -> None:
        self._down = [
            _down(relation, layers)
            for relation in relations
            if {relation.child.layer_id, relation.parent.layer_id} <= layers.keys()
        ]
        self._reached = {key for key, layer in layers.items() if layer.has_geometry}
        down = [step for step in self._down if not step.end.layer.has_geometry]
        up = [_Step(end, start) for start, end in self._down if not start.layer.has_geometry]
        self._rounds: list[list[_Step]] = []
        while True:
            children = self._reach(down)
            parents = self._reach(up)
            if not (children or parents):
                break
            self._rounds += [step for step in down if step.end.layer_id in children], up
        # The sides whose keys are those of written features.
        self.starts = [step.start for step in down + up if step.start.layer.has_geometry]

    def reaches(self, layer: InputLayer) -> bool:
        return layer.layer_id in self._reached

    def rows(self, written: Mapping[Side, set[Values]]) -> dict[str, set[int]]:
        """Return the ids of the rows to keep, by their layer's id, for the keys of `starts`."""
        kept: dict[str, set[int]] = defaultdict(set)
        to_features = [step for step in self._down if step.start in written]

        def is_free(table: str, row: int) -> bool:
            """Return False for a row that refers to a feature that was left out."""
            return all(
                end.keys([row]) <= written[start]
                for start, end in to_features
                if end.layer_id == table
            )

        for steps in self._rounds:
            pending = [
                (end, written[start] if start in written else start.keys(kept[start.layer_id]))
                for start, end in steps
            ]
            while pending:
                checkpoint()
                side, keys = pending.pop()
                table = side.layer_id
                found = {row for key in keys for row in side.rows.get(key, ())} - kept[table]
                if new := {row for row in found if is_free(table, row)}:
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
    ends = relation.parent, relation.child
    fields = [[layers[end.layer_id].fields.lookupField(n) for n in end.fields] for end in ends]
    own = [[layers[end.layer_id].fields[n] for n in numbers] for end, numbers in zip(ends, fields)]
    are_numbers = [one.isNumeric() or other.isNumeric() for one, other in zip(*own)]
    sides = [Side(layers[end.layer_id], numbers, are_numbers) for end, numbers in zip(ends, fields)]
    for side, end in zip(sides, ends):
        if not side.layer.has_geometry:
            side.read(end.only_where)
    return _Step(*sides)


def _text(value: Any, is_number: bool) -> str:
    if isinstance(value, (bytes, QByteArray)):
        return bytes(value).hex()
    for number in (int, float) if is_number and isinstance(value, str) else ():
        with suppress(ValueError):
            return as_text(number(value))
    return as_text(value)
