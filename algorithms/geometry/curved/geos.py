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
        """Return whether GEOS finds a geometry valid. Points and lines always count as valid."""

    def repaired(self, geometry: Geometry) -> Geometry | None:
        """Return the geometry made valid: itself if it was valid, or None if it fills nothing."""

    def overlaid(
        self, shape: Shape, regions: Iterator[tuple[Key, list[Array]]], changes: set[Change]
    ) -> Iterator[tuple[Key, list[Part]]]:
        """Yield a polygon's parts in each tile's region, which is rings filled even-odd."""

    def without(self, source: Shape, piece: Shape) -> list[Part]:
        """Return what is left of a valid polygon once one of its pieces is taken away."""


def is_miscut(source: Geometry, piece: Geometry, mended: Geometry | None, geos: Geos) -> bool:
    """Return whether repairing a valid polygon's piece changed its area by more than a sliver."""
    before, after = (sizes(shape)[Kind.POLYGON] if shape else 0 for shape in (piece, mended))
    is_off = abs(after - before) > _SLIVER * sizes(source)[Kind.POLYGON]
    return is_off and geos.repaired(source) is source
