"""Takes a caller's geometries through the engine, and gives the pieces back as the same kind."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from ..classic.window import Window
from ..geometry import engine
from ..geometry.batch.arrays import wkb as many
from ..geometry.batch.arrays.clipped import Clipped
from ..geometry.batch.arrays.features import Batch
from ..geometry.measuring.plane import PLANE
from ..geometry.measuring.sizer import Sizer, Validity
from ..geometry.operations import Operation
from ..geometry.placements.straight import Placement
from ..geometry.placements.triage import FeatureBoxes
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.ranges import up_to
from ..geometry.shapes.shape import Array, Change, Indices, Kind, Objects
from ..geometry.shapes.wkb import Parsed
from .adapters.base import Adapter

EVERYWHERE = Window(-inf, -inf, inf, inf)
# Finding boxes may take a copy of the vertices.
_BOXED_AT_ONCE = 8192


class Found(NamedTuple):
    """The pieces that clipping gave, as arrays with an item for each piece."""

    # Its geometry's position among all that the caller gave, and its tile's row and column.
    source: Indices
    tile: Indices
    geometry: Objects
    # NaN unless it was asked for.
    share: Array

    @classmethod
    def of(
        cls, source: Indices, tile: Indices, geometry: Objects, share: Array | None = None
    ) -> Found:
        return cls(source, tile, geometry, np.full(len(source), np.nan) if share is None else share)

    @classmethod
    def in_order(cls, several: Iterable[Found]) -> Found:
        nothing = cls.of(up_to(0), np.zeros((0, 2), np.int64), np.zeros(0, object))
        source, tile, geometry, share = map(np.concatenate, zip(nothing, *several))
        order = np.lexsort((*tile.T[::-1], source)) if tile.any() else source.argsort(kind="stable")
        return cls(source[order], tile[order], geometry[order], share[order])


class CallersChunk:
    """A caller's geometries of one kind of object, and their positions, as the engine's input."""

    kind: Kind | None = None
    as_multi = False

    def __init__(self, adapter: Adapter, items: Objects, positions: Indices) -> None:
        self.adapter, self.items, self.size = adapter, items, len(items)
        self._positions = positions
        self._boxes: FeatureBoxes | None = None

    def boxes(self, reach: Window) -> FeatureBoxes | None:
        """Return the geometries' boxes, or None for a lone one, which is quicker to parse."""
        # They are cached, so no later `reach` may be wider.
        if self._boxes is None and self.size > 1:
            firsts = range(0, self.size, _BOXED_AT_ONCE)
            some = [self.adapter.boxes(self.items[n : n + _BOXED_AT_ONCE], reach) for n in firsts]
            boxes = Boxes(*np.concatenate([each.boxes for each in some], axis=2))
            self._boxes = FeatureBoxes(boxes, np.concatenate([each.is_polygon for each in some]))
        return self._boxes

    def batches(self, numbers: Indices) -> Iterable[Batch]:
        return many.read(self.adapter.to_wkb(self.items[numbers]), numbers)

    def parsed(self, number: int) -> Parsed:
        return self.adapter.read(self.items[number])

    def pieces(
        self,
        placement: Placement,
        operation: Operation,
        noted: set[Change],
        with_shares: bool = False,
    ) -> list[Found]:
        """Clip the geometries and return the pieces. Add any other change made to `noted`."""
        changes: engine.Changes = defaultdict(set)
        parts = engine.clipped(self, placement, operation, changes)
        if with_shares:
            sizer = self._sizer()
            parts = (pieces._replace(share=sizer.shares(pieces)) for pieces in parts)
        found = list(map(self._as_objects, parts))
        noted.update(*changes.values())
        return found

    def _sizer(self) -> Sizer:
        """Return a planar sizer. Only frames get shares, so Shapely is imported already."""
        from .adapters.shapely_repair import repaired

        return Sizer(self, PLANE, Validity(lambda number: self.items[number].is_valid, repaired))

    def _as_objects(self, pieces: Clipped) -> Found:
        geometries, is_whole = pieces.wkb, pieces.is_whole
        sources = self.items[pieces.source]
        geometries[~is_whole] = self.adapter.made_like(geometries[~is_whole], sources[~is_whole])
        geometries[is_whole] = self.adapter.copies(sources[is_whole])
        return Found.of(self._positions[pieces.source], pieces.tile, geometries, pieces.share)


def warn_of(changes: set[Change]) -> None:
    if changes:
        text = "; ".join(sorted(change.value for change in changes))
        warnings.warn(f"While clipping, {text}", RuntimeWarning, stacklevel=3)
