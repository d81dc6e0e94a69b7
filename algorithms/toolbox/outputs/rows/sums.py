"""Adds up a layer's pieces as they are cut, without making a feature of any."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsProcessingFeedback

from ....geometry.batch.arrays.clipped import Clipped
from ....geometry.measuring.totals import Totals
from ....geometry.shapes.ranges import changes, group_of
from ....geometry.shapes.shape import Array, Indices
from ....geometry.tiles.tiling import Key
from ...common.compat import is_null
from ..schema.fitting import as_json
from ..schema.summary import Summary
from .chunks import LayerChunk, in_write_batches
from .clipped_rows import ClippedRows


class Sums:
    """Adds up pieces into a summary's rows for each tile. A row matches `Summary.fields`."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self._read = [*summary.numbers, *([] if summary.group is None else [summary.group])]
        self._totals = Totals(len(summary.numbers))
        # Each value of the group's field, with its number.
        self._groups: dict[Any, int] = {None: 0}

    def add(self, pieces: ClippedRows, feedback: QgsProcessingFeedback) -> None:
        for chunk, part in pieces.parts(sorted({*self._read})):
            self._add_part(chunk, part)
        for reader in self.summary.readers.values():
            reader.report(feedback)

    def rows(self) -> Iterator[tuple[Key, list[Any]]]:
        """Yield the rows in the order of their tiles, and then of their groups' values."""
        counts, sizes, sums, means = self._totals.figures()
        pairs = np.stack([sums, means], axis=2).reshape(len(counts), 2 * sums.shape[1])
        reals = np.column_stack([sizes[:, list(self.summary.kinds)], pairs])
        groups = list(self._groups)
        in_order = [*sorted(groups[1:]), None]
        ranks = {self._groups[value]: rank for rank, value in enumerate(in_order)}
        places = self._totals.places
        for place in sorted(places, key=lambda place: (*place[:2], ranks[place[2]])):
            row, (*key, group) = places[place], place
            figures = [None if math.isnan(value) else value for value in reals[row].tolist()]
            yield (key[0], key[1]), self._row(groups[group], [int(counts[row]), *figures])

    def empty_row(self) -> list[Any]:
        sizes = [0.0] * len(self.summary.kinds)
        return self._row(None, [0, *sizes, *[0.0, None] * len(self.summary.numbers)])

    def _row(self, group: Any, figures: list[Any]) -> list[Any]:
        return figures if self.summary.group is None else [group, *figures]

    def _add_part(self, chunk: LayerChunk, pieces: Clipped) -> None:
        if not pieces.size or pieces.sizes is None or pieces.share is None:
            return
        begins = changes(pieces.source)
        values, groups = self._values(chunk, pieces.source[begins].tolist())
        feature = group_of(begins)
        places = np.column_stack([pieces.tile, groups[feature]])
        self._totals.add(places, pieces.sizes, pieces.share, values[feature])

    def _values(self, chunk: LayerChunk, numbers: list[int]) -> tuple[Array, Indices]:
        """Return these features' values to add up, with NaN for NULL, and their groups' numbers."""
        columns: list[list[Any]] = [[] for _ in self._read]
        for features in map(chunk.features, in_write_batches(numbers)) if columns else ():
            for column, index in zip(columns, self._read):
                column += [feature[index] for feature in features]
        if (layer := self.summary.layer).unsaved:  # An edit keeps the type that it was made with.
            for column, index in zip(columns, self._read):
                column[:] = map(partial(_converted, layer.fields[index]), column)
        groups = np.zeros(len(numbers), np.int64)
        if self.summary.group is not None:
            groups[:] = self._numbered(columns.pop())
        for column, index in zip(columns, self._read):
            if reader := self.summary.readers.get(index):
                column[:] = map(reader.number, column)
        flat = [v if isinstance(v, (int, float)) else math.nan for v in chain(*columns)]
        return np.array(flat, float).reshape(len(columns), len(numbers)).T, groups

    def _numbered(self, values: list[Any]) -> list[int]:
        if self.summary.groups_as_text:
            values = list(map(as_json, values))
        known = self._groups
        return [0 if is_null(v) or v != v else known.setdefault(v, len(known)) for v in values]


def _converted(field: QgsField, value: Any) -> Any:
    """Return a value in its field's type, or NULL if it cannot be saved there."""
    try:
        return field.convertCompatible(value) if isinstance(value, (str, int, float)) else value
    except ValueError:
        return None
