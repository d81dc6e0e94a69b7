"""Tiles whose borders are curves in the layer's CRS."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...classic.methods import Methods
from ...classic.pacing import paced
from ...classic.window import Box, Window, X
from ..batch.arrays.clipped import Clipped
from ..batch.arrays.features import Batch
from ..batch.settle import HandOver, Stepwise
from ..curved.border_vertices import Surveyor
from ..curved.geos import Geos
from ..curved.helpers import NOISE, Follower, Transform
from ..curved.projector import Landmark, Projector
from ..curved.regions import Regions
from ..curved.restore import Restorer
from ..curved.splitter import CurvedSplitter
from ..shapes.boxes import Boxes
from ..shapes.flat import FlatShape
from ..shapes.shape import Array, Change, Mask, Part, Shape
from ..tiles.tiling import ShapeSplitter, Tiling
from .straight import Placement
from .triage import FeatureBoxes, Verdict, triage

# Along each side of a lattice.
SAMPLES = 17

_STEPS_ACROSS_COVER = 32
# Near the edge of a map, how much shorter an edge must be for its chord to be trusted.
_WARY = 64

# How closely a curved border is followed, as a fraction of a tile.
_TOLERANCE = 1e-7
# For a grid's or sheets' chords, which halves their number.
_LOOSER_IF_MANY = 4

# Points round a box and its centre, as fractions of its sides.
_CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0), (0.5, 0.5)])
_RIM = np.array(
    [(x / 8, y / 8) for x in range(9) for y in range(9) if {x, y} & {0, 8} or x == y], float
)


class Footprint(NamedTuple):
    """Where a window in another CRS lies in the layer's."""

    # One box round the window, or two where it lies across the edge of the layer's world.
    covers: list[Window]
    # A box round it that may be closer, for searching.
    reach: Window
    landmark: Landmark
    # A box in the layer's CRS that is all within the window, if the window is all on the map.
    core: Window | None
    # From the layer's CRS to the window's, and the other way round.
    forward: Transform
    back: Transform
    # Whether the covers reach to where the projection gives nonsense.
    is_risky: bool
    # The larger cover's size, or the world's if that is less.
    size: float


def lattice(window: Window) -> Array:
    xs, ys = (np.linspace(window[axis], window[axis + 2], SAMPLES) for axis in (0, 1))
    return np.column_stack([np.tile(xs, SAMPLES), ys.repeat(SAMPLES)])


class CurvedPlacement(Placement):
    """Places tiles that are rectangles only in their own CRS, and so clips in that CRS."""

    def __init__(self, tiling: Tiling, found: Footprint, geos: Geos) -> None:
        super().__init__([tiling])
        self.geos, self.covers, self.reach, self.core = geos, found.covers, found.reach, found.core
        self._forward, back = found.forward, found.back
        self._own_step = found.size / _STEPS_ACROSS_COVER
        tolerance = _TOLERANCE * tiling.tile_size + NOISE * max(map(abs, tiling.window))
        self._tolerance = tolerance
        tame_length = self._own_step / (_WARY if found.is_risky else 1)
        blur = min(tolerance, _blur(self._forward, back, tiling.window))
        follower = Follower(
            self._forward,
            tiling,
            found.landmark.projected,
            self._own_step,
            tame_length,
            tolerance,
            blur,
        )
        projector = Projector(follower, found.landmark)
        sag = tolerance * (_LOOSER_IF_MANY if tiling.size > 1 else 1)
        surveyor = Surveyor(back, sag, least_leap=self._own_step / 32)
        regions = Regions(self._forward, surveyor, tiling)
        self._splitter = CurvedSplitter(
            tiling, found.covers, projector, Restorer(surveyor), regions, geos
        )

    def triage(self, features: FeatureBoxes) -> Verdict:
        boxes = features.boxes
        is_far = ~Boxes.of_windows([self.reach]).meet(boxes) & ~np.isnan(boxes.lows[X])
        near = Boxes(*np.where(is_far, np.nan, boxes))
        verdict = triage(features._replace(boxes=self._projected(near)), self.tilings)
        return verdict._replace(is_outside=verdict.is_outside | is_far)

    def split_batch(self, batch: Batch, is_multi: Mask, stepwise: Stepwise) -> Iterator[Clipped]:
        return self._splitter.split_batch(batch, is_multi, stepwise)

    def shape_splitter(
        self, hand_over: HandOver, methods: Methods, changes: set[Change]
    ) -> ShapeSplitter:
        return partial(self._splitter.split, hand_over=hand_over, methods=methods, changes=changes)

    def as_cut(self, shape: Shape, methods: Methods) -> list[Part]:
        return self._splitter.projected(FlatShape(shape), methods)

    def in_tile_crs(self, xy: Array) -> Array:
        return self._forward(xy)

    def _projected(self, boxes: Boxes) -> Boxes:
        """Return a box in the tiles' CRS round each of `boxes`, or NaN where that is unsure."""
        lows, highs = projected = Boxes(*np.full((2, 2, boxes.size), np.nan))
        sizes = (boxes.highs - boxes.lows).max(axis=0)
        if self.core and self.tilings[0].size == 1:  # Any box in the window will do for these.
            is_in_core = Boxes.of_windows([self.core]).contain(boxes)
            lows[:, is_in_core], highs[:, is_in_core] = Boxes.of_windows([self.tilings[0].window])
            sizes[is_in_core] = np.nan

        # Only a small box is nearly straight-sided in the tiles' CRS.
        is_small = sizes <= self._own_step
        for is_chosen, rim in (
            (sizes == 0, _CORNERS[:1]),
            (is_small & (sizes > 0), _CORNERS),
            (~is_small & (sizes <= 8 * self._own_step), _RIM),
        ):
            if is_chosen.any():
                found = self._round(boxes.take(is_chosen.nonzero()[0]), rim)
                lows[:, is_chosen], highs[:, is_chosen] = found
        return projected

    def _round(self, boxes: Boxes, rim: Array) -> Boxes:
        """Return a box with a margin round the places of each box's `rim`, or NaN if it warps."""
        low, high = (bound.T for bound in boxes)
        points = low + rim[:, None] * (high - low)
        places = self._forward(points.reshape(-1, 2)).reshape(points.shape)
        least, most = places.min(axis=0).T, places.max(axis=0).T
        margin = np.maximum(*(most - least)) / 8 + self._tolerance
        plane = np.column_stack([rim, np.ones(len(rim))])
        fitted = np.einsum("ij,jkl->ikl", plane @ np.linalg.pinv(plane), places - places[0])
        warp = np.maximum(*abs(places - places[0] - fitted).max(axis=0).T)
        margin[warp > margin / 2] = np.nan  # As round a pole.
        return Boxes(least - margin, most + margin)

    def tiles_met(self, boxes: Boxes) -> float:
        projected = self._projected(boxes)
        is_known = ~np.isnan(projected.lows[X])
        others = paced(np.concatenate(boxes).T[~is_known].tolist())
        sampled = Boxes.of_windows([box for own in others if (box := self._sampled(own))])
        return super().tiles_met(projected.take(is_known.nonzero()[0])) + super().tiles_met(sampled)

    def _sampled(self, box: Box) -> Window | None:
        """Return the bounds in the tiles' CRS of samples of what the covers hold of `box`."""
        near = [cover.within(box) for cover in self.covers if not cover.misses(box)]
        projected = np.concatenate([np.empty((0, 2)), *(self._forward(lattice(b)) for b in near)])
        projected = projected[~np.isnan(projected[:, 0])]
        return Window(*projected.min(axis=0), *projected.max(axis=0)) if len(projected) else None


def _blur(forward: Transform, back: Transform, window: Window) -> float:
    """Return a tolerance: eight times the median error of transforming a point there and back."""
    points = lattice(window)
    errors = abs(forward(back(points)) - points).max(axis=1)
    usual = np.median(errors[np.isfinite(errors)]) if np.isfinite(errors).any() else 0
    return float(8 * usual + NOISE * max(map(abs, window)))
