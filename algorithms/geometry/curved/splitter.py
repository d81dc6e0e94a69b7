"""Splits shapes among tiles that are rectangles in another plane, such as another CRS's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...classic.methods import Methods
from ...classic.window import Window
from ..batch.arrays.features import Batch
from ..batch.settle import Settled, handing_over, in_order, settle
from ..batch.splitter import Outcome, split_batch
from ..shapes import wkb
from ..shapes.flat import FlatShape
from ..shapes.shape import Kind, Mask, Part, Shape
from ..stepwise.splitter import StepwiseSplitter
from ..tiles.sheets import Sheets
from ..tiles.tiling import Key, Tiling
from .chart import Chart
from .restore import Restorer


class CurvedSplitter:
    """A shape splitter. `covers` are boxes in the shapes' plane that together hold the tiles.

    Shapes are first clipped to them, so that no far side of the world is ever transformed.
    """

    def __init__(
        self,
        tiling: Tiling,
        covers: Sequence[Window],
        chart: Chart,
        restorer: Restorer,
        methods: Methods,
    ) -> None:
        self._tiling = tiling
        self._clip_to_covers = StepwiseSplitter([Sheets([cover]) for cover in covers], methods)
        self._split_charted = StepwiseSplitter([tiling], methods)
        self._covers = covers
        self._chart = chart
        self._restorer = restorer

    def __call__(self, flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
        for _, covered in self._clip_to_covers(flat):
            shape = flat.shape.with_parts(covered)
            drawn = self._chart.draw(shape)
            originals = {id(parts[0]): own for parts, own in zip(drawn, covered) if len(parts) == 1}
            charted = [part for parts in drawn for part in parts]
            if not charted:
                return
            for key, parts in self._split_charted(FlatShape(shape.with_parts(charted))):
                restored = self._restorer.parts(
                    parts, shape.kind, self._tiling.tile(key), originals
                )
                if restored:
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

        def write(outcome: Outcome) -> list[bytes | None]:
            kind, has_z, has_m = batch.form
            multis = is_multi[outcome.batch.numbers[outcome.pieces.feature]].tolist()
            return [
                wkb.write(Shape(kind, parts, has_z, has_m, multi or len(parts) > 1))
                if parts
                else None
                for parts, multi in zip(self._restorer.pieces(outcome), multis)
            ]

        settled = settle(charted.only(~is_left), [self._tiling], write) if not is_left.all() else ()
        exact = (
            (n, key, content, is_whole and not is_cut[n]) for n, key, content, is_whole in settled
        )
        return in_order(exact, left, handing_over(numbers[is_left]))
