"""Chooses the rectangles that get a feature whole, from the pieces that they would get of it."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import Callable, Optional

from qgis.core import QgsGeometry, QgsWkbTypes

from ...classic.window import Window
from ...geometry.tiles.tiling import Key
from ...qgis_geometry import convert
from .finishing import filled_sizes

_GeometryType = QgsWkbTypes.GeometryType

# Sizes this close, relatively, are a tie.
_TIE = 1e-9

# A tile; what it would get; and the share of the feature that this is, if asked for.
Claim = tuple[Key, QgsGeometry, Optional[float]]


class Mode(IntEnum):
    """Models store these numbers."""

    CUT = 0
    WHOLE_IN_EVERY = 1
    WHOLE_IN_LARGEST = 2


def largest(source: QgsGeometry, claims: Iterable[Claim], tile: Callable[[Key], Window]) -> Claim:
    """A tie goes to the rectangle below, and then to the one on the right."""
    first, *others = claims
    if not others:
        return first
    kind = source.type()
    is_plain = kind == _GeometryType.LineGeometry or (
        kind == _GeometryType.PolygonGeometry and source.isGeosValid()
    )
    sizes = [(_size if is_plain else _odd_size)(piece) for _, piece, _ in (first, *others)]
    dimension, most = max(sizes)
    tied = [c for c, size in zip((first, *others), sizes) if size >= (dimension, most * (1 - _TIE))]
    return tied[0] if len(tied) == 1 else max(tied, key=lambda claim: _rank(tile(claim[0])))


def _size(piece: QgsGeometry) -> tuple[int, float]:
    # QGIS measures an area from the origin, which for a small one far away leaves few digits.
    moved, corner = QgsGeometry(piece), piece.vertexAt(0)
    moved.translate(-corner.x(), -corner.y())
    return 0, moved.constGet().area() or moved.constGet().length()


def _odd_size(piece: QgsGeometry) -> tuple[int, float]:
    """The highest dimension that it has, and its size in that."""
    sizes = enumerate(filled_sizes(convert.from_qgis(piece)[0]))
    return max(((kind, size) for kind, size in sizes if size > 0), default=(0, 0.0))


def _rank(tile: Window) -> tuple[float, float]:
    return -tile.ymax, tile.xmin
