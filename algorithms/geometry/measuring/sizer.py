"""Measures a chunk's features and their pieces: ordinary ones many at once, the rest singly."""

from __future__ import annotations

from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np

from ...classic.pacing import paced
from ..batch.arrays import wkb as many
from ..batch.arrays.clipped import Clipped
from ..batch.arrays.features import Batch
from ..chunk import Chunk
from ..faces import is_all_rounded_walls
from ..shapes import wkb
from ..shapes.measure import area_in_space
from ..shapes.ranges import changes
from ..shapes.shape import Array, Geometry, Indices, Kind, Mask
from .fans import are_fans
from .filling import Repair, filled, outlines
from .plane import PLANE, Surface


class Validity(NamedTuple):
    """GEOS's validity check and repair, which the caller has from QGIS or from Shapely."""

    # Whether a polygon of the chunk is valid, by its number.
    is_valid: Callable[[int], bool]
    repaired: Repair


class Sizer:
    """Measures features and pieces. A size is a row of point count, length and area, by `Kind`.

    Without `keeps_arcs`, a feature is measured by the segments that were cut in place of its arcs.
    """

    def __init__(
        self, chunk: Chunk, surface: Surface, geos: Validity, keeps_arcs: bool = True
    ) -> None:
        self._chunk, self._surface, self._geos, self._keeps_arcs = chunk, surface, geos, keeps_arcs
        self._of_features = np.zeros((chunk.size, len(Kind)))
        # A plain feature is ordinary and valid. Its pieces are so too, and need no asking.
        self._is_measured, self._is_plain = np.zeros((2, chunk.size), bool)
        # The features that have no place on the surface, as far as they have been measured.
        self.unmeasured: set[int] = set()
        # By their numbers, the area in space of the features that are shared by that.
        self._of_walls: dict[int, float] = {}

    def of_features(self, numbers: Indices) -> Array:
        """Return the sizes of whole features, whose numbers must be in order."""
        self._measure_features(numbers)
        return self._of_features[numbers]

    def sizes(self, pieces: Clipped) -> Array:
        sizes, is_left = self.of_features(pieces.source), ~pieces.is_whole
        plain = (is_left & self._is_plain[pieces.source]).nonzero()[0]
        for batch in many.read(pieces.wkb[plain].tolist(), plain) if len(plain) else ():
            sizes[batch.numbers], is_left[batch.numbers] = self._of_batch(batch), False
        if is_left.any():
            others = map(self._piece, pieces.wkb[is_left], pieces.source[is_left])
            sizes[is_left] = self._surface.sizes(list(others))
        return sizes

    def shares(self, pieces: Clipped, sizes: Array | None = None) -> Array:
        """Return the fraction of its feature that each piece is, or NaN if that has no size.

        They are compared in the highest dimension that the feature has. Give `sizes` if known.
        What has no place on the surface is shared in the plane, so that no total is lost.
        """
        shares, cut = np.ones(pieces.size), (~pieces.is_whole).nonzero()[0]
        if sizes is not None:
            self.unmeasured.update(pieces.source[np.isnan(sizes).any(axis=1)].tolist())
        sizes = self.sizes(pieces.take(cut)) if sizes is None else sizes[cut]
        wholes = self._of_features[pieces.source[cut]]
        with np.errstate(all="ignore"):
            shares[cut] = in_highest_kind(sizes / wholes, wholes)
        if self._surface is not PLANE and len(off := cut[np.isnan(sizes + wholes).any(axis=1)]):
            shares[off] = self._in_plane.shares(pieces.take(off))
            self.unmeasured.update(pieces.source[off].tolist())
        for piece in cut[np.isin(pieces.source[cut], list(self._of_walls))].tolist():
            own = area_in_space(wkb.read(pieces.wkb[piece]).geometry)
            shares[piece] = own / self._of_walls[int(pieces.source[piece])]
        return shares

    @cached_property
    def _in_plane(self) -> Sizer:
        return Sizer(self._chunk, PLANE, self._geos, self._keeps_arcs)

    def _measure_features(self, sources: Indices) -> None:
        new = sources[changes(sources) & ~self._is_measured[sources]]
        self._is_measured[new] = True
        for batch in self._chunk.batches(new) if len(new) else ():
            if (is_plain := self._are_plain(batch)).any():
                plain = batch.only(is_plain)
                self._of_features[plain.numbers] = self._of_batch(plain)
                self._is_plain[plain.numbers] = True
        if len(others := new[~self._is_plain[new]]):
            self._of_features[others] = self._surface.sizes(list(map(self._feature, others)))

    def _are_plain(self, batch: Batch) -> Mask:
        is_plain = batch.are_ordinary() & ~batch.have_walls()[0]
        if batch.form.kind == Kind.POLYGON and is_plain.any():
            is_proven = is_plain & (np.bincount(batch.feature_of_path) == 1)
            if is_proven.any():
                is_proven[is_proven] = are_fans(batch.only(is_proven).paths)
            asked = is_plain & ~is_proven
            is_plain[asked] = list(map(self._geos.is_valid, paced(batch.numbers[asked].tolist())))
        return is_plain

    @np.errstate(all="ignore")
    def _of_batch(self, batch: Batch) -> Array:
        kind, sizes = batch.form.kind, np.zeros((batch.size, len(Kind)))
        if kind == Kind.POLYGON:
            of_paths = self._surface.areas(batch.paths) * np.where(batch.begins_part, 1.0, -1.0)
        else:
            of_paths = self._surface.lengths(batch.paths) if kind == Kind.LINE else None
        sizes[:, kind] = np.bincount(batch.feature_of_path, of_paths)
        return sizes

    def _feature(self, number: int) -> Geometry:
        parsed = self._chunk.parsed(number)
        if is_all_rounded_walls(parsed.geometry):
            self._of_walls[int(number)] = area_in_space(parsed.geometry)
        return filled(parsed.exact if self._keeps_arcs else parsed.geometry, self._geos.repaired)

    def _piece(self, blob: bytes, source: int) -> Geometry:
        piece, has_area = wkb.read(blob).exact, self._of_features[source, Kind.POLYGON]
        return filled(piece, self._geos.repaired) if has_area else outlines(piece)


def in_highest_kind(values: Array, sizes: Array) -> Array:
    """Pick from each row the value for the highest `Kind` that has a size, or else NaN."""
    has_size = ~(sizes <= 0)
    return np.select(list(has_size.T[::-1]), list(values.T[::-1]), np.nan)
