"""What the engine can be asked to do: keep what is in the tiles, or what is outside a window."""

from __future__ import annotations

from functools import partial
from typing import Protocol

import numpy as np

from ..classic.methods import AUTOMATIC, Methods
from .batch.settle import HandOver
from .erasing.eraser import Eraser, outside_all, outside_curves
from .placements.straight import Placement
from .placements.triage import FeatureBoxes, Verdict, in_only_tile
from .shapes.shape import Change, Kind
from .tiles.tiling import ShapeSplitter


class Operation(Protocol):
    # Whether what no tile reaches stays, as do geometries that have no vertices.
    keeps_outside: bool
    # The dimensions that go by the batch path.
    batched: set[Kind]

    def triage(self, features: FeatureBoxes, placement: Placement) -> Verdict:
        """Decide by bounding boxes alone which features pass whole, and which are dropped."""

    def shape_splitter(
        self, placement: Placement, hand_over: HandOver, changes: set[Change]
    ) -> ShapeSplitter:
        """Return the function that cuts one feature's shapes on the stepwise path."""


class Clip:
    """The operation that keeps what lies in each tile."""

    keeps_outside = False

    def __init__(self, methods: Methods) -> None:
        self._methods = methods
        chosen = {Kind.LINE: methods.line, Kind.POLYGON: methods.polygon}
        self.batched = {kind for kind, method in chosen.items() if method == AUTOMATIC}
        if self.batched:  # Points need no algorithm, so none can be chosen for them.
            self.batched.add(Kind.POINT)

    def triage(self, features: FeatureBoxes, placement: Placement) -> Verdict:
        return placement.triage(features)

    def shape_splitter(
        self, placement: Placement, hand_over: HandOver, changes: set[Change]
    ) -> ShapeSplitter:
        return placement.shape_splitter(hand_over, self._methods, changes)


class Erase:
    """The operation that keeps what lies outside a window. The placement must have only one."""

    keeps_outside = True

    def __init__(self, methods: Methods) -> None:
        self._methods = methods
        self.batched: set[Kind] = set()

    def triage(self, features: FeatureBoxes, placement: Placement) -> Verdict:
        verdict = placement.triage(features)
        is_gone = np.zeros_like(verdict.is_outside)
        is_gone[verdict.whole] = True
        return in_only_tile(verdict.is_outside, is_gone)

    def shape_splitter(
        self, placement: Placement, hand_over: HandOver, changes: set[Change]
    ) -> ShapeSplitter:
        clip, geos = placement.shape_splitter(hand_over, self._methods, changes), placement.geos
        if geos:
            wary = hand_over._replace(distrusts_projection=True)
            again = placement.shape_splitter(wary, self._methods, changes)
            return Eraser(clip, lambda flat: outside_curves(flat, clip, again, geos, changes))
        return Eraser(clip, partial(outside_all, windows=placement.covers, methods=self._methods))
