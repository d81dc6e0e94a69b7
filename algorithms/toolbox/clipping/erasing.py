"""Turns a window's placement inside out, so that a layer keeps what the clip would not."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...classic.methods import Methods
from ...geometry.batch.arrays.features import Batch
from ...geometry.batch.settle import HandOver, Settled, handing_over
from ...geometry.curved.splitter import Overlay
from ...geometry.erasing.eraser import Eraser, outside_all
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.flat import FlatShape
from ...geometry.shapes.shape import Mask, Part
from ...geometry.tiles.tiling import ShapeSplitter
from ...geometry.triage import Verdict, inverted
from ..crs.placement import Placement
from .overlay import without


class Erasing(Placement):
    keeps_blanks = True

    def __init__(self, window: Placement, methods: Methods) -> None:
        super().__init__(window.tilings, methods)
        self._window = window
        self.is_curved, self.doubts = window.is_curved, window.doubts
        self.split_batch = _hand_over_all

    @property
    def reach(self) -> None:
        return None

    def triage(self, boxes: Boxes, is_polygon: Mask) -> Verdict:
        verdict, reach = self._window.triage(boxes, is_polygon), self._window.reach
        if reach is not None:  # A clip would not even have read these.
            is_far = ~np.isnan(boxes.lows[0]) & ~Boxes.of_windows([reach]).meet(boxes)
            verdict = verdict._replace(is_outside=verdict.is_outside | is_far)
        return inverted(verdict)

    def shape_splitter(self, hand_over: HandOver, overlay: Overlay) -> ShapeSplitter:
        clip = self._window.shape_splitter(hand_over, overlay)
        if self.is_curved:
            return Eraser(clip, partial(_outside_curves, clip=clip))
        windows = [tiling.window for tiling in self.tilings]
        return Eraser(clip, partial(outside_all, windows=windows, methods=self._methods))


def _hand_over_all(batch: Batch, is_multi: Mask) -> Iterator[Settled]:
    return iter(handing_over(batch.numbers))


def _outside_curves(flat: FlatShape, clip: ShapeSplitter) -> list[Part]:
    shape = flat.shape
    for _, piece in clip(flat):
        return without(shape, shape.with_parts(piece))
    return shape.parts
