"""The steps after clipping that give a tile whole features in place of their pieces."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...classic.pacing import paced
from ...geometry.batch.arrays.clipped import Clipped, in_order
from ...geometry.measuring.filling import outlines
from ...geometry.measuring.sizer import Sizer, in_highest_kind
from ...geometry.shapes.ranges import changes, group_of, up_to
from ...geometry.shapes.shape import Array, Indices, Kind
from ...geometry.tiles.tiling import Tiling
from ...qgis_geometry import convert
from ...qgis_geometry.chunk import QgisChunk
from ...qgis_geometry.repair import needs_repair, repaired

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
    parts: Iterable[Clipped], chunk: QgisChunk, clip: Callable[[QgisChunk], Iterable[Clipped]]
) -> Iterator[Clipped]:
    """Yield the pieces. A polygon that fills nothing gets its outline's, so that it has a tile."""

    def of_outlines(numbers: list[int]) -> Iterator[Clipped]:
        for number in numbers:
            lines = convert.to_qgis(outlines(chunk.parsed(number).exact))
            for pieces in clip(QgisChunk([lines], lines.wkbType(), True, False)):
                yield pieces._replace(source=pieces.source + number)

    def hollow_among(numbers: Indices) -> list[int]:
        return [number for number in paced(numbers.tolist()) if _is_hollow(chunk.geometry(number))]

    if chunk.kind == Kind.LINE:
        yield from parts
        return
    done, hollow = 0, list[int]()
    for pieces in (part for part in parts if part.size):
        stop = int(pieces.source[-1]) + 1
        new = hollow_among(np.setdiff1d(up_to(stop)[done:], pieces.source[pieces.is_whole]))
        done, hollow = stop, hollow[-1:] + new
        yield from in_order([pieces.take(~np.isin(pieces.source, hollow))], of_outlines(new))
    yield from of_outlines(hollow_among(up_to(chunk.size)[done:]))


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
    """Yield the pieces with each one's geometry replaced by its whole feature."""
    for pieces in parts:
        yield Clipped.whole(pieces.source, pieces.tile)._replace(share=pieces.share)


def only_largest(parts: Iterable[Clipped], planar: Sizer, tiling: Tiling) -> Iterator[Clipped]:
    """Keep each feature's piece with the largest share.

    A tie goes to the tile below, and then to the right.
    """
    for pieces in _by_whole_features(parts):
        begins, ranks = changes(pieces.source), _ranks(pieces, planar)
        most = np.maximum.reduceat(ranks, begins.nonzero()[0])[group_of(begins)]
        tied = pieces.take(ranks >= most * (1 - _TIE))
        chosen = changes(tied.source).nonzero()[0]
        counts = np.diff(chosen, append=tied.size)
        for number in paced((counts > 1).nonzero()[0].tolist()):
            keys = tied.tile[chosen[number] :][: counts[number]].tolist()
            places = [(-tile.ymax, tile.xmin) for tile in (tiling.tile((r, c)) for r, c in keys)]
            chosen[number] += places.index(max(places))
        yield tied.take(chosen)


def _ranks(pieces: Clipped, planar: Sizer) -> Array:
    """Return a rank for each piece: its share, or its planar size if its feature has no shares.

    Shares tell nothing for a collection of which only the lines are in any tile.
    """
    ranks = np.zeros(pieces.size) if pieces.share is None else pieces.share.copy()
    feature = group_of(changes(pieces.source))
    if (is_blank := ~(np.bincount(feature, ranks) > 0)[feature]).any():
        sizes, feature = np.nan_to_num(planar.sizes(pieces.take(is_blank))), feature[is_blank]
        totals = np.array([np.bincount(feature, column) for column in sizes.T], float).T
        ranks[is_blank] = np.nan_to_num(in_highest_kind(sizes, totals[feature]))
    return ranks.clip(0)


def _by_whole_features(parts: Iterable[Clipped]) -> Iterator[Clipped]:
    """Yield the pieces regrouped, so that all those of one feature come together."""
    held: list[Clipped] = []
    for pieces in (part for part in parts if part.size):
        last = int(pieces.source.searchsorted(pieces.source[-1]))
        if last or (held and held[0].source[0] != pieces.source[0]):
            yield Clipped.joined([*held, pieces.take(slice(last))])
            held = []
        held.append(pieces.take(slice(last, None)))
    if held:
        yield Clipped.joined(held)
