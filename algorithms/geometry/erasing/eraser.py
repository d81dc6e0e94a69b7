"""Erases a window from a shape, by removing what a clip would keep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable

from ...classic.methods import Methods
from ...classic.window import Window
from ..curved.geos import Geos, is_miscut
from ..shapes.flat import FlatShape
from ..shapes.shape import Change, Kind, Part, Shape
from ..tiles.tiling import ONLY_TILE, Key, ShapeSplitter
from .lines import rest_of
from .polygons import outside


class Eraser:
    """A `ShapeSplitter` whose one piece is what `clip` drops. Polygons go to `erase_polygons`."""

    def __init__(
        self, clip: ShapeSplitter, erase_polygons: Callable[[FlatShape], list[Part]]
    ) -> None:
        self._clip = clip
        self._erase_polygons = erase_polygons

    def __call__(self, flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
        is_polygon = flat.shape.kind == Kind.POLYGON
        if parts := self._erase_polygons(flat) if is_polygon else rest_of(flat, self._clip):
            yield ONLY_TILE, parts


def outside_all(flat: FlatShape, windows: Sequence[Window], methods: Methods) -> list[Part]:
    """Return the polygons' parts outside all `windows`: one, or its copies round the globe."""
    parts = outside(flat, windows[0], methods.clip_ring)
    if not (parts and windows[1:]):
        return parts
    return outside_all(FlatShape(flat.shape.with_parts(parts)), windows[1:], methods)


def outside_curves(
    flat: FlatShape,
    clip: ShapeSplitter,
    clip_again: ShapeSplitter,
    geos: Geos,
    changes: set[Change],
) -> list[Part]:
    """Return the polygons' parts outside a window with a curved border: GEOS subtracts the clip.

    If the clipped piece is wrong it uses `clip_again`, as a clip does, which does not trust the
    shape as projected to the tiles' CRS.
    """
    shape = flat.shape
    for _, parts in clip(flat):
        valid, piece = geos.repaired(shape), shape.with_parts(parts)
        if valid is not shape:
            # Rebuilt apart, a polygon and its piece would not cross at quite the same points.
            changes.add(Change.REPAIRED)
            if not isinstance(valid, Shape):
                return []
            return outside_curves(FlatShape(valid), clip, clip_again, geos, changes)
        if clip is not clip_again and is_miscut(shape, piece, geos.repaired(piece), geos):
            return outside_curves(flat, clip_again, clip_again, geos, changes)
        return geos.without(shape, piece)
    return shape.parts
