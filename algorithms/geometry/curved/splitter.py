"""Splits shapes among tiles that are rectangles in another plane, such as another CRS's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Callable

import numpy as np

from ...classic.methods import Methods
from ...classic.window import Window
from ..batch.arrays.features import Batch
from ..batch.settle import HandOver, Settled, handing_over, in_order, settle
from ..batch.splitter import Outcome, split_batch
from ..shapes import wkb
from ..shapes.flat import FlatShape
from ..shapes.measure import sizes
from ..shapes.shape import Array, Kind, Mask, Part, Shape
from ..stepwise.splitter import StepwiseSplitter
from ..tiles.sheets import Sheets
from ..tiles.tiling import Key, Tiling
from .chart import Chart, UntrustedError
from .regions import Regions
from .restore import Restorer
from .turning import turned_like

# Gives the parts of a polygon that lie in each tile's region, which is rings filled even-odd.
Overlay = Callable[[Shape, Iterator[tuple[Key, list[Array]]]], Iterator[tuple[Key, list[Part]]]]


class CurvedSplitter:
    """`covers` are boxes in the shapes' plane that together hold the tiles.

    Shapes are first clipped to them, so that no far side of the world is ever transformed.
    """

    def __init__(
        self,
        tiling: Tiling,
        covers: Sequence[Window],
        chart: Chart,
        restorer: Restorer,
        regions: Regions,
        methods: Methods,
    ) -> None:
        self._tiling = tiling
        self._clip_to_covers = StepwiseSplitter([Sheets([cover]) for cover in covers], methods)
        self._covers = covers
        self._chart = chart
        self._restorer = restorer
        self._regions = regions
        self._methods = methods

    def split(
        self, flat: FlatShape, wanted: HandOver, overlay: Overlay
    ) -> Iterator[tuple[Key, list[Part]]]:
        """Clip on the chart, and leave to `overlay` the tiles for which that cannot be trusted."""
        lost: set[Key] = set()
        try:
            if wanted.distrusts_chart and flat.shape.kind == Kind.POLYGON:
                raise UntrustedError
            for key, parts in self._on_chart(flat, wanted):
                if parts is None:
                    lost.add(key)
                elif parts:
                    yield key, parts
        except UntrustedError:
            yield from overlay(flat.shape, self._regions.within(flat.box, wanted.keys))
        if keys := frozenset(lost) & (wanted.keys or lost):
            yield from overlay(flat.shape, self._regions.within(flat.box, keys))

    def _on_chart(
        self, flat: FlatShape, wanted: HandOver
    ) -> Iterator[tuple[Key, list[Part] | None]]:
        for _, covered in self._clip_to_covers(flat):
            shape = flat.shape.with_parts(covered)
            drawn, has_seam = self._chart.draw(shape)
            originals = {id(parts[0]): own for parts, own in zip(drawn, covered) if len(parts) == 1}
            charted = [part for parts in drawn for part in parts]
            if not charted:
                return
            split_charted = StepwiseSplitter([self._tiling], self._methods, wanted.windows)
            for key, parts in split_charted(FlatShape(shape.with_parts(charted))):
                if has_seam and shape.kind == Kind.LINE:
                    parts = self._chart.rejoined(parts)
                restored = self._restorer.parts(
                    parts, shape.kind, self._tiling.tile(key), originals
                )
                if has_seam and restored:
                    if _is_all(shape.with_parts(restored), flat.shape):
                        restored = flat.shape.parts
                    elif shape.kind == Kind.POLYGON:  # Round a pole, the chart turns rings over.
                        restored = turned_like(restored, flat.shape.parts)
                yield key, restored

    def split_batch(self, batch: Batch, is_multi: Mask) -> Iterator[Settled]:
        """The same three steps for many features. Any that meet a seam are handed over."""
        cover = Sheets(self._covers).table(batch.boxes.around())
        if cover is None:
            return iter(())
        if len(self._covers) > 1:
            return iter(handing_over(batch.numbers))
        ((_, _, covered, doubts),) = split_batch(batch, cover, has_neighbours=False)
        numbers, is_cut = batch.numbers[covered.feature], np.zeros(len(is_multi), bool)
        is_cut[numbers[~covered.is_whole]] = True
        left = handing_over(batch.numbers[np.unique(doubts.feature)])
        if not len(numbers):
            return iter(left)

        paths, at_seam = self._chart.draw_paths(covered.paths, batch.form.kind)
        charted = Batch(
            batch.form, paths, numbers.repeat(np.diff(covered.bounds)), covered.begins_part
        )
        is_left = np.bincount(charted.feature_of_path[at_seam], minlength=charted.size) > 0
        if batch.form.kind == Kind.POLYGON and (batch.form.has_z or batch.form.has_m):
            is_left |= is_cut[numbers]  # A corner's plane would depend on where its ring starts.

        def write(outcome: Outcome) -> list[bytes | HandOver | None]:
            kind, has_z, has_m = batch.form
            feature, tile = outcome.pieces.feature, outcome.pieces.tile
            multis = is_multi[outcome.batch.numbers[feature]].tolist()
            contents: list[bytes | HandOver | None] = []
            is_lost = np.zeros(len(multis), bool)
            for piece, parts in enumerate(self._restorer.pieces(outcome)):
                is_lost[piece] = parts is None
                multi = multis[piece] or len(parts or ()) > 1
                contents.append(
                    wkb.write(Shape(kind, parts, has_z, has_m, multi)) if parts else None
                )
            for own in (is_lost & (feature == one) for one in np.unique(feature[is_lost])):
                contents[own.argmax()] = HandOver.of(outcome.table, tile[own])
            return contents

        settled = settle(charted.only(~is_left), [self._tiling], write) if not is_left.all() else ()
        exact = (
            (n, key, content, is_whole and not is_cut[n]) for n, key, content, is_whole in settled
        )
        return in_order(exact, left, handing_over(numbers[is_left]))


def _is_all(piece: Shape, source: Shape) -> bool:
    """A seam takes a shape apart on the chart, even if a tile gets all of it."""
    return math.isclose(sizes(piece)[source.kind], sizes(source)[source.kind], rel_tol=1e-11)
