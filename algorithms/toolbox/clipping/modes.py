"""Steps over the engine's pieces that give rectangles a feature whole."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...classic.pacing import paced
from ...geometry.batch.arrays.clipped import Clipped, in_order
from ...geometry.shapes.ranges import changes, up_to
from ...geometry.shapes.shape import Indices, Kind
from ...geometry.tiles.tiling import Tiling
from ...qgis_geometry import convert
from ...qgis_geometry.lot import QgisLot
from ...qgis_geometry.repair import needs_repair, repaired
from .finishing import filled_sizes, outlines

_GeometryType = QgsWkbTypes.GeometryType

# Sizes this close, relatively, are a tie.
_TIE = 1e-9
# As a fraction of the coordinates' square. QGIS measures an area from the origin.
_AREA_NOISE = 1e-13


class Mode(IntEnum):
    """What a split does with a feature that crosses a border. Models store these numbers."""

    PIECES = 0
    WHOLE_IN_EVERY = 1
    WHOLE_IN_LARGEST = 2


def with_hollow_ones(
    parts: Iterable[Clipped], lot: QgisLot, clip: Callable[[QgisLot], Iterable[Clipped]]
) -> Iterator[Clipped]:
    """Give a polygon that fills nothing the pieces of its outline, so that it has a place."""

    def of_outlines(numbers: list[int]) -> Iterator[Clipped]:
        for number in numbers:
            lines = convert.to_qgis(outlines(lot.parsed(number).exact))
            for pieces in clip(QgisLot([lines], lines.wkbType(), True, False)):
                yield pieces._replace(source=pieces.source + number)

    def hollow_among(numbers: Indices) -> list[int]:
        return [number for number in paced(numbers.tolist()) if _is_hollow(lot.geometry(number))]

    if lot.kind == Kind.LINE:
        yield from parts
        return
    done, hollow = 0, list[int]()
    for pieces in (part for part in parts if part.size):
        stop = int(pieces.source[-1]) + 1
        new = hollow_among(np.setdiff1d(up_to(stop)[done:], pieces.source[pieces.is_whole]))
        done, hollow = stop, hollow[-1:] + new
        yield from in_order([pieces.take(~np.isin(pieces.source, hollow))], of_outlines(new))
    yield from of_outlines(hollow_among(up_to(lot.size)[done:]))


def _is_hollow(geometry: QgsGeometry) -> bool:
    if geometry.type() == _GeometryType.PointGeometry or geometry.isEmpty():
        return False
    corner = geometry.vertexAt(0)
    size = math.hypot(corner.x(), corner.y(), geometry.constGet().perimeter())
    noise = _AREA_NOISE * size * size
    if abs(geometry.constGet().area()) > noise or not needs_repair(geometry):
        return False
    return repaired(convert.from_qgis(geometry).exact) is None


def kept_whole(parts: Iterable[Clipped]) -> Iterator[Clipped]:
    """Put each feature itself in place of its pieces."""
    for pieces in parts:
        yield Clipped.whole(pieces.source, pieces.tile)._replace(share=pieces.share)


def only_largest(
    parts: Iterable[Clipped], lot: QgisLot, tiling: Tiling, by_share: bool
) -> Iterator[Clipped]:
    """Keep one piece of each feature. A tie goes to the tile below, and then to the right.

    Unless it is `by_share`, they are compared in the plane, which QGIS does more quickly.
    """
    for pieces in _by_whole_features(parts):
        chosen = changes(pieces.source).nonzero()[0]
        counts = np.diff(chosen, append=pieces.size)
        for number in paced((counts > 1).nonzero()[0].tolist()):
            own = pieces.take(slice(chosen[number], chosen[number] + counts[number]))
            if by_share and own.share is not None and not np.isnan(own.share).any():
                sizes = [(0, share) for share in own.share.tolist()]
            else:
                sizes = _sizes(own, lot.geometry(own.source[0]))
            chosen[number] += _largest(own, sizes, tiling)
        yield pieces.take(chosen)


def _by_whole_features(parts: Iterable[Clipped]) -> Iterator[Clipped]:
    """Hold back the last feature's pieces, of which the next part may have more."""
    held: list[Clipped] = []
    for pieces in (part for part in parts if part.size):
        last = int(pieces.source.searchsorted(pieces.source[-1]))
        if last or (held and held[0].source[0] != pieces.source[0]):
            yield Clipped.joined([*held, pieces.take(slice(last))])
            held = []
        held.append(pieces.take(slice(last, None)))
    if held:
        yield Clipped.joined(held)


def _sizes(pieces: Clipped, source: QgsGeometry) -> list[tuple[int, float]]:
    kind = source.type()
    is_plain = not convert.has_arcs(source) and (
        kind == _GeometryType.LineGeometry
        or (kind == _GeometryType.PolygonGeometry and source.isGeosValid())
    )
    geometries = (convert.from_wkb(blob) if blob else source for blob in paced(pieces.wkb))
    return list(map(_size if is_plain else _odd_size, geometries))


def _largest(pieces: Clipped, sizes: list[tuple[int, float]], tiling: Tiling) -> int:
    dimension, most = max(sizes)
    tied = [number for number, size in enumerate(sizes) if size >= (dimension, most * (1 - _TIE))]
    keys = [(row, column) for row, column in pieces.tile[tied].tolist()]
    ranks = [(-tile.ymax, tile.xmin) for tile in map(tiling.tile, keys)]
    return tied[ranks.index(max(ranks))]


def _size(piece: QgsGeometry) -> tuple[int, float]:
    # QGIS measures an area from the origin, which for a small one far away leaves few digits.
    moved, corner = QgsGeometry(piece), piece.vertexAt(0)
    moved.translate(-corner.x(), -corner.y())
    return 0, moved.constGet().area() or moved.constGet().length()


def _odd_size(piece: QgsGeometry) -> tuple[int, float]:
    """The highest dimension that it has, and its size in that."""
    sizes = enumerate(filled_sizes(convert.from_qgis(piece).exact))
    return max(((kind, size) for kind, size in sizes if size > 0), default=(0, 0.0))
