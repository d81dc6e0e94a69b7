"""What curved tiles need of GEOS. It comes with QGIS, so the caller passes it in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from ..shapes.measure import sizes
from ..shapes.shape import Array, Change, Geometry, Kind, Part, Shape
from ..tiles.tiling import Key

# As a fraction of a feature's area.
_SLIVER = 1e-7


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


def is_miscut(source: Geometry, piece: Geometry, mended: Geometry | None, geos: Geos) -> bool:
    """Whether mending a valid polygon's piece changes it by more than a sliver."""
    before, after = (sizes(shape)[Kind.POLYGON] if shape else 0 for shape in (piece, mended))
    is_off = abs(after - before) > _SLIVER * sizes(source)[Kind.POLYGON]
    return is_off and geos.repaired(source) is source
