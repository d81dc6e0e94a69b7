"""The protocol through which the engine reads its input geometries, whatever holds them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

from ..classic.window import Window
from .batch.arrays.features import Batch
from .placements.triage import FeatureBoxes
from .shapes.shape import Indices, Kind
from .shapes.wkb import Parsed


class Chunk(Protocol):
    """Input geometries, numbered from 0. Only those that their boxes do not decide are parsed."""

    size: int
    # The dimension that they all have, if that is known.
    kind: Kind | None
    # Whether even a piece of one part is to be a multi type.
    as_multi: bool

    def boxes(self, reach: Window) -> FeatureBoxes | None:
        """Return bounding boxes, or None to have every geometry parsed.

        A box that misses `reach` may hide a stray vertex.
        """

    def batches(self, numbers: Indices) -> Iterable[Batch]:
        """Yield these geometries as batches. Any in no batch are left to the stepwise path."""

    def parsed(self, number: int) -> Parsed:
        """Return one geometry as arrays, for the stepwise path."""
