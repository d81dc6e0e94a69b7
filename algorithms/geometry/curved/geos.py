"""What curved tiles need of GEOS. It comes with QGIS, so the caller passes it in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from ..shapes.shape import Array, Change, Geometry, Part, Shape
from ..tiles.tiling import Key


class Geos(Protocol):
    def is_valid(self, wkb: bytes) -> bool:
        """Whether GEOS finds a geometry valid. Points and lines always count as valid."""

    def repaired(self, geometry: Geometry) -> Geometry | None:
        """A valid geometry, the same object if it was valid, or None if it fills nothing."""

    def overlaid(
        self, shape: Shape, regions: Iterator[tuple[Key, list[Array]]], changes: set[Change]
    ) -> Iterator[tuple[Key, list[Part]]]:
        """The parts of a polygon in each tile's region, which is rings filled even-odd."""

    def without(self, source: Shape, piece: Shape) -> list[Part]:
        """What is left of a valid polygon once one of its pieces is taken away."""
