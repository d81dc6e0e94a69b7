"""Shapely's geometries. This is imported only once one has been met."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from shapely.wkb import loads

from ...geometry.shapes import wkb
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.ranges import offsets
from ...geometry.shapes.shape import Collection, Geometry, Indices, Mask
from .base import Format, Objects, objects, unknown_boxes

_POLYGON, _MULTI_POLYGON = 3, 6


class Shapely1Format(Format):
    """Version 1.8 has no functions for arrays."""

    def read(self, item: Any) -> wkb.Parsed:
        # An empty point has no WKB there.
        return wkb.Parsed(Collection([]), wkb.ISO, False) if item.is_empty else wkb.read(item.wkb)

    def write(self, geometry: Geometry, dialect: wkb.Dialect) -> Any:
        return loads(wkb.write(geometry, dialect))

    def boxes(self, items: Objects) -> tuple[Boxes, Mask]:
        return unknown_boxes(len(items))

    def to_wkb(self, items: Objects) -> list[bytes]:
        return [b"" if item.is_empty else item.wkb for item in items]

    def from_wkb(self, blobs: list[bytes]) -> Objects:
        return objects(list(map(loads, blobs)))

    def types(self, items: Objects) -> Indices:
        return np.arange(len(items))

    def empty_like(self, item: Any, parsed: wkb.Parsed | None = None) -> Any:
        return item if item.is_empty else super().empty_like(item, parsed)


class Shapely2Format(Shapely1Format):
    def write(self, geometry: Geometry, dialect: wkb.Dialect) -> Any:
        return shapely.from_wkb(wkb.write(geometry, dialect))

    def boxes(self, items: Objects) -> tuple[Boxes, Mask]:
        """From the vertices, since `bounds` hides a NaN, and a hole that is outside its shell."""
        boxes, _ = unknown_boxes(len(items))
        counts = shapely.get_num_coordinates(items)
        numbers, xy = counts.nonzero()[0], shapely.get_coordinates(items)
        if len(numbers):
            firsts = offsets(counts[numbers])[:-1]
            with np.errstate(invalid="ignore"):
                sides = np.array(
                    [f.reduceat(a, firsts) for f in (np.minimum, np.maximum) for a in xy.T]
                )
            sides[:, ~np.isfinite(sides).all(axis=0)] = np.nan
            boxes.lows[:, numbers], boxes.highs[:, numbers] = sides[:2], sides[2:]
        type_ids = shapely.get_type_id(items)
        return boxes, (type_ids == _POLYGON) | (type_ids == _MULTI_POLYGON)

    def to_wkb(self, items: Objects) -> list[bytes]:
        blobs, has_vertices = np.full(len(items), b"", object), ~shapely.is_empty(items)
        blobs[has_vertices] = shapely.to_wkb(items[has_vertices], byte_order=1)
        return blobs.tolist()

    def from_wkb(self, blobs: list[bytes]) -> Objects:
        return shapely.from_wkb(objects(blobs))

    def types(self, items: Objects) -> Indices:
        axes = shapely.get_coordinate_dimension(items).astype(int)
        is_solid = axes > 2
        axes[is_solid] += 2 * shapely.has_z(items[is_solid])
        return 16 * shapely.get_type_id(items) + 2 * axes + shapely.is_empty(items)


FORMAT = Shapely2Format() if hasattr(shapely, "get_type_id") else Shapely1Format()
