"""The keys at one end of a relation. A table's are kept as arrays, as it may have millions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsValueRelationFieldFormatter
from qgis.PyQt.QtCore import QByteArray, QDateTime, Qt

from ...geometry.shapes.ranges import distinct, expanded, up_to
from ...geometry.shapes.shape import Indices
from ..clipping.progress import Progress
from ..common.compat import DATE_TIME, KEEPS_TIME_ZONES, is_null
from ..common.text import as_text
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.relations import End

# Where QGIS drops a time's zone, it drops its milliseconds too.
_TIME = "yyyy-MM-ddTHH:mm:ss.zzz" if KEEPS_TIME_ZONES else "yyyy-MM-ddTHH:mm:ss"


class KeyCodes:
    """Gives each key a number, which is the same in all the layers of a run."""

    def __init__(self) -> None:
        self._known: dict[str, int] = {}
        self._unused = count()

    def of(self, keys: list[str]) -> Indices:
        return np.fromiter(map(self._known.setdefault, keys, self._unused), np.int64, len(keys))


class _Lookup:
    """Pairs of numbers, in which the second can be looked up by the first."""

    def __init__(self, firsts: Indices, seconds: Indices) -> None:
        order = firsts.argsort(kind="stable")
        self._firsts, self._seconds = firsts[order], seconds[order]

    def __call__(self, firsts: Indices) -> Indices:
        starts, stops = (self._firsts.searchsorted(firsts, side) for side in ("left", "right"))
        return distinct(self._seconds[expanded(starts, stops - starts)])


class RelationSide:
    """One end of a relation. Once a table is read, it knows each row's keys and each key's rows.

    A key is its code, and a row its place among the table's sorted `ids`.
    """

    def __init__(
        self, layer: InputLayer, end: End, others: list[QgsField], codes: KeyCodes
    ) -> None:
        self.layer, self.layer_id = layer, layer.layer_id
        self.fields = list(map(layer.fields.lookupField, end.fields))
        # Two relations with the same one share a foreign key.
        self.column = tuple(end)
        self._pairs = list(zip(fields_of(layer, end), others))
        self._end, self._codes = end, codes

    def read(self, progress: Progress) -> None:
        """Read the keys of all of a table's rows."""
        layer, only_where, seen = self.layer, self._end.only_where, 0
        kinds = [layer.fields.lookupField(only_where[0])] if only_where else []
        found = [(up_to(0), up_to(0), up_to(0))]
        for chunk in layer.chunks(attributes=self.fields + kinds):
            rows = chunk.features
            ids = own = np.fromiter(map(QgsFeature.id, rows), np.int64, len(rows))
            if only_where:
                chosen = [
                    n for n, row in enumerate(rows) if as_text(row[kinds[0]]) == only_where[1]
                ]
                rows, own = [rows[n] for n in chosen], ids[np.array(chosen, np.int64)]
            places, codes = self._coded([[row[n] for row in rows] for n in self.fields])
            found.append((ids, own[places], codes))
            progress.show((seen := seen + chunk.size) / max(layer.stated_count, seen))
        ids, owners, codes = map(np.concatenate, zip(*found))
        self.ids = distinct(ids)
        places = self.ids.searchsorted(owners)
        self.rows, self.keys = _Lookup(codes, places), _Lookup(places, codes)

    def keys_in(self, rows: Iterable[Sequence[Any]]) -> Indices:
        """Return the distinct keys of some rows, given their values in this side's fields."""
        return distinct(self._coded(list(zip(*rows)) or [()])[1])

    def _coded(self, columns: Sequence[Sequence[Any]]) -> tuple[Indices, Indices]:
        """Return the keys in some columns, each with its row's place. One with a NULL is none."""
        if self._end.is_list:
            items = QgsValueRelationFieldFormatter.valueToStringList
            lists = [() if is_null(value) else items(value) for value in columns[0]]
            places = up_to(len(lists)).repeat(np.array(list(map(len, lists)), np.int64))
            columns = [[item for own in lists for item in own]]
        else:
            places = up_to(len(columns[0]))
        texts = list(map(_texts, columns, self._pairs))
        keys = (
            texts[0] if len(texts) == 1 else [None if None in k else repr(k) for k in zip(*texts)]
        )
        is_key = np.array([key is not None for key in keys], bool)
        return places[is_key], self._codes.of([key for key in keys if key is not None])


def fields_of(layer: InputLayer, end: End) -> list[QgsField]:
    return [layer.fields[layer.fields.lookupField(name)] for name in end.fields]


def _texts(values: Sequence[Any], pair: tuple[QgsField, QgsField]) -> Sequence[str | None]:
    """Return values as text, so that 7 and "7" are alike, and NULL as None."""
    is_timed = any(field.type() == DATE_TIME for field in pair)
    is_numeric = any(field.isNumeric() for field in pair)
    plain = {int} if is_timed or is_numeric else {int, str}
    return [str(v) if type(v) in plain else _text(v, is_timed, is_numeric) for v in values]


def _text(value: Any, is_timed: bool, is_numeric: bool) -> str | None:
    """Return a key's value as text, alike for both related fields, from QGIS or from SQLite."""
    if is_null(value):
        return None
    if isinstance(value, str) and is_timed:
        value = QDateTime.fromString(value, Qt.DateFormat.ISODateWithMs)
    if isinstance(value, str) and is_numeric:
        for number in int, float:
            with suppress(ValueError):
                return as_text(number(value))
    if isinstance(value, QDateTime):
        return str(value.toString(_TIME))
    if isinstance(value, (bytes, QByteArray)):
        return bytes(value).hex()
    return as_text(int(value) if isinstance(value, bool) else value)
