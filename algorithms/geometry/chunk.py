"""Geometries as the engine takes them, whatever holds them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

from ..classic.window import Window
from .batch.arrays.features import Batch
from .placements.triage import FeatureBoxes
from .shapes.shape import Indices, Kind
from .shapes.wkb import Parsed


class Chunk(Protocol):
    """Geometries numbered from 0. The engine opens only those that their boxes do not decide."""

    size: int
    # The dimension that they all have, if that is known.
    kind: Kind | None
    # Whether even a piece of one part is to be a multi type.
    as_multi: bool

    def boxes(self, reach: Window) -> FeatureBoxes | None:
        """None has all of them opened. A box that misses `reach` may hide a stray vertex."""

    def batches(self, numbers: Indices) -> Iterable[Batch]:
        """For the batch path. Any that are in no batch are left to the stepwise path."""

    def parsed(self, number: int) -> Parsed:
        """One geometry as arrays, for the stepwise path."""
