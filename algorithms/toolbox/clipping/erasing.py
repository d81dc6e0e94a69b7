"""Turns a window's placement inside out, so that a layer keeps what the clip would not."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ...classic.methods import Methods
from ...classic.window import Window, X
from ...geometry.batch.settle import HandOver
from ...geometry.curved.splitter import Overlay
from ...geometry.erasing.eraser import Eraser, straight_eraser
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.flat import FlatShape
from ...geometry.shapes.shape import Part, Shape
from ...geometry.tiles.tiling import ShapeSplitter
from ...geometry.triage import Verdict, inverted
from ...qgis_geometry.boxes import plain_boxes
from ..crs.placement import Placement
from .overlay import without
from .repair import repaired


class Erasing(Placement):
    def __init__(self, window: Placement, methods: Methods) -> None:
        super().__init__(window.tilings, methods)
        self._window = window
        self.is_curved, self.doubts = window.is_curved, window.doubts

    @property
    def reach(self) -> None:
        return None

    def verdict(self, geometries: Sequence[QgsGeometry], layer_type: Any) -> Verdict:
        """What is outside is not looked at, and a feature with no vertices counts as outside."""
        boxes, window = plain_boxes(geometries), self._window
        verdict = window.triage(boxes, np.zeros(len(geometries), bool))
        is_far = ~Boxes.of_windows([Window.around(window.covers)]).meet(boxes)
        is_outside = verdict.is_outside | (is_far & ~np.isnan(boxes.lows[X]))
        near = (~is_outside).nonzero()[0]
        is_outside[near] = [geometries[number].isEmpty() for number in near.tolist()]
        return inverted(verdict._replace(is_outside=is_outside))

    def shape_splitter(self, hand_over: HandOver, overlay: Overlay) -> ShapeSplitter:
        if not self.is_curved:
            return straight_eraser(self.tilings, self.methods)
        clip = self._window.shape_splitter(hand_over, overlay)
        return Eraser(clip, partial(_outside_curves, clip=clip))


def _outside_curves(flat: FlatShape, clip: ShapeSplitter) -> list[Part]:
    shape = flat.shape
    for _, piece in clip(flat):
        # Rebuilt apart, an invalid polygon and its piece would not cross at quite the same points.
        if (valid := repaired(shape)) is not shape:
            return _outside_curves(FlatShape(valid), clip) if isinstance(valid, Shape) else []
        return without(shape, shape.with_parts(piece))
    return shape.parts
