"""One call of a public function: takes geometries of one format through triage and clipping."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..classic.methods import Methods
from ..classic.window import Window
from ..geometry.automatic import batch_splitter, split_many
from ..geometry.batch.arrays.wkb import is_multi_type
from ..geometry.batch.settle import HandOver, Settled, handing_over
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.ranges import up_to
from ..geometry.shapes.shape import Change, Geometry, Indices, Mask, Shape
from ..geometry.shapes.wkb import Parsed
from ..geometry.split import handed_over
from ..geometry.stepwise.passage import UnsureError
from ..geometry.stepwise.small import clip_small
from ..geometry.stepwise.splitter import StepwiseSplitter
from ..geometry.tiles.sheets import Sheets
from ..geometry.tiles.tiling import Key, Tiling
from ..geometry.triage import Verdict, triage
from .formats.base import Format, Objects, objects

_BOXED_AT_ONCE, _OPENED_AT_ONCE = 8192, 2048
# For fewer, setting up a batch would take longer than the clip.
WORTH_A_BATCH = 16
_AUTOMATIC, _EVERY_TILE, _EVERYWHERE = Methods(), HandOver(), Window(-inf, -inf, inf, inf)


class Found(NamedTuple):
    """Pieces in no particular order, each with its source's position and its row and column."""

    source: Indices
    cells: Indices
    geometry: Objects


def boxes_of(items: Objects, form: Format, reach: Window = _EVERYWHERE) -> tuple[Boxes, Mask]:
    """A lot at a time, since finding them may take a copy of the vertices."""
    firsts = range(0, len(items), _BOXED_AT_ONCE)
    boxes, is_polygon = zip(*(form.boxes(items[n : n + _BOXED_AT_ONCE], reach) for n in firsts))
    return Boxes(*np.concatenate(boxes, axis=2)), np.concatenate(is_polygon)


class Job:
    def __init__(self, tiles: Window | Tiling, methods: Methods = _AUTOMATIC) -> None:
        self._tiles = tiles
        self._methods = methods
        self._changes: set[Change] = set()

    def pieces(self, items: Objects, form: Format, boxes: tuple[Boxes, Mask]) -> Found:
        verdict = self._triage(boxes)
        parts = [
            Found(verdict.whole, self._cells(verdict.homes), form.copies(items[verdict.whole]))
        ]
        opened = verdict.opened
        for first in range(0, len(opened), _OPENED_AT_ONCE):
            numbers = opened[first : first + _OPENED_AT_ONCE]
            found = self._opened(items[numbers], form)
            parts.append(found._replace(source=numbers[found.source]))
        return joined(parts)

    def stepwise(
        self, item: Any, form: Format, parsed: Parsed, wanted: HandOver = _EVERY_TILE
    ) -> Iterator[tuple[Key, Any]]:
        source, dialect, had_arcs = parsed
        for key, piece in self._split(source, wanted):
            if had_arcs and piece is not source:
                self._changes.add(Change.SEGMENTED)
            yield key, form.copy(item) if piece is source else form.write(piece, dialect)

    def warn_of_changes(self) -> None:
        if self._changes:
            changes = "; ".join(sorted(change.value for change in self._changes))
            warnings.warn(f"While clipping, {changes}", RuntimeWarning, stacklevel=3)

    def _triage(self, boxes: tuple[Boxes, Mask]) -> Verdict:
        return triage(*boxes, self._tilings())

    def _tilings(self) -> list[Tiling]:
        return [Sheets([self._tiles]) if isinstance(self._tiles, Window) else self._tiles]

    def _split(self, source: Geometry, wanted: HandOver) -> Iterable[tuple[Key, Geometry]]:
        if isinstance(self._tiles, Window) and isinstance(source, Shape):
            with suppress(UnsureError):
                piece = clip_small(source, self._tiles, self._methods)
                return [(0, piece)] if piece.parts else []
        splitter = StepwiseSplitter(self._tilings(), self._methods, wanted.windows)
        return handed_over(source, wanted, splitter, self._changes)

    def _opened(self, items: Objects, form: Format) -> Found:
        numbers, keys, pieces, cut = [], [], [], []
        for number, key, content, is_whole in self._routed(items, form):
            if isinstance(content, HandOver):
                item = items[number]
                for tile, piece in self.stepwise(item, form, form.read(item), content):
                    numbers.append(number)
                    keys.append(tile)
                    pieces.append(piece)
                continue
            if not is_whole:
                cut.append(len(pieces))
            numbers.append(number)
            keys.append(key)
            pieces.append(form.copy(items[number]) if is_whole else content)
        geometries = objects(pieces)
        geometries[cut] = form.from_wkb(geometries[cut])
        return Found(np.array(numbers, np.int64), self._cells(keys), geometries)

    def _cells(self, keys: list[Key]) -> Indices:
        if isinstance(self._tiles, Window):
            return np.zeros((len(keys), 2), np.int64)
        return np.fromiter(chain.from_iterable(keys), np.int64).reshape(-1, 2)

    def _routed(self, items: Objects, form: Format) -> Iterable[Settled]:
        numbers, is_few = up_to(len(items)), len(items) < WORTH_A_BATCH
        if self._methods != _AUTOMATIC or (is_few and isinstance(self._tiles, Window)):
            return handing_over(numbers)
        blobs = form.to_wkb(items)
        is_multi = np.array(list(map(is_multi_type, blobs)), bool)
        return split_many(blobs, numbers, is_multi, batch_splitter(self._tilings()))


def joined(parts: list[Found]) -> Found:
    nothing = Found(np.zeros(0, np.int64), np.zeros((0, 2), np.int64), objects([]))
    return Found(*map(np.concatenate, zip(nothing, *parts)))
