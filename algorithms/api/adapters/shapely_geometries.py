"""The adapters for Shapely's geometries. They are imported only once a caller has passed one."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from shapely.wkb import loads

from ...classic.window import Window
from ...geometry.batch.arrays.clipped import objects
from ...geometry.placements.triage import FeatureBoxes
from ...geometry.shapes import wkb
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.ranges import offsets, up_to
from ...geometry.shapes.shape import Array, Collection, Indices, Objects
from .base import Adapter, unknown_boxes

_POLYGON, _MULTI_LINE, _MULTI_POLYGON = 3, 5, 6


class Shapely1Adapter(Adapter):
    """Handles Shapely 1.8's geometries one by one, since it has no functions for arrays."""

    def read(self, item: Any) -> wkb.Parsed:
        # An empty point has no WKB there.
        return wkb.Parsed(Collection([]), wkb.ISO, False) if item.is_empty else wkb.read(item.wkb)

    def boxes(self, items: Objects, reach: Window) -> FeatureBoxes:
        return unknown_boxes(len(items))

    def to_wkb(self, items: Objects) -> list[bytes]:
        return [b"" if item.is_empty else item.wkb for item in items]

    def from_wkb(self, blobs: Objects) -> Objects:
        return objects(list(map(loads, blobs)))

    def made_like(self, blobs: Objects, sources: Objects) -> Objects:
        pieces = self.from_wkb(blobs)
        for number, source in enumerate(sources):
            if srid := shapely.geos.lgeos.GEOSGetSRID(source._geom):  # It has no public way.
                shapely.geos.lgeos.GEOSSetSRID(pieces[number]._geom, srid)
        return pieces

    def types(self, items: Objects) -> Indices:
        return up_to(len(items))

    def empty_like(self, item: Any) -> Any:
        return item if item.is_empty else super().empty_like(item)


class Shapely2Adapter(Shapely1Adapter):
    def boxes(self, items: Objects, reach: Window) -> FeatureBoxes:
        """Return the boxes. `bounds` alone would hide a NaN, and a hole outside its shell."""
        sides, is_polygon = shapely.bounds(items).T.copy(), np.zeros(len(items), bool)
        west, south, east, north = reach
        is_far = (sides[0] > east) | (sides[1] > north) | (sides[2] < west) | (sides[3] < south)
        near = (~is_far).nonzero()[0]
        items = items[near]
        type_ids = shapely.get_type_id(items).astype(np.int64)
        is_polygon[near] = (type_ids == _POLYGON) | (type_ids == _MULTI_POLYGON)
        with np.errstate(all="ignore"):
            is_plain = (type_ids <= _POLYGON) | (type_ids == _MULTI_LINE)
            is_plain &= np.isfinite(shapely.length(items))  # A length does not hide a NaN.
            if is_polygon.any():
                is_plain &= shapely.get_num_interior_rings(items) == 0
            sides[:, near[~is_plain]] = _round_every_vertex(items[~is_plain])
        sides[:, ~np.isfinite(sides).all(axis=0)] = np.nan
        return FeatureBoxes(Boxes(sides[:2], sides[2:]), is_polygon)

    def to_wkb(self, items: Objects) -> list[bytes]:
        blobs, has_vertices = np.full(len(items), b"", object), ~shapely.is_empty(items)
        blobs[has_vertices] = shapely.to_wkb(items[has_vertices], byte_order=1)
        return blobs.tolist()

    def from_wkb(self, blobs: Objects) -> Objects:
        return shapely.from_wkb(blobs)

    def made_like(self, blobs: Objects, sources: Objects) -> Objects:
        pieces, srids = self.from_wkb(blobs), shapely.get_srid(sources).astype(np.int64)
        return shapely.set_srid(pieces, srids) if srids.any() else pieces

    def types(self, items: Objects) -> Indices:
        axes = shapely.get_coordinate_dimension(items).astype(np.int64)
        is_solid = axes > 2
        axes[is_solid] += 2 * shapely.has_z(items[is_solid])
        return 64 * shapely.get_srid(items).astype(np.int64) + 8 * shapely.get_type_id(items) + axes


def _round_every_vertex(items: Objects) -> Array:
    counts = shapely.get_num_coordinates(items).astype(np.int64)
    sides = np.full((4, len(items)), np.nan)
    if counts.any():
        firsts, xy = offsets(counts[counts > 0])[:-1], shapely.get_coordinates(items).T
        ends = (np.minimum, np.maximum)
        sides[:, counts > 0] = [end.reduceat(axis, firsts) for end in ends for axis in xy]
    return sides


ADAPTER = Shapely2Adapter() if hasattr(shapely, "get_type_id") else Shapely1Adapter()
