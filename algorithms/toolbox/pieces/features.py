"""Cuts a layer's QGIS features a chunk at a time, into rows that any output can take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsWkbTypes

from ...geometry.batch.arrays.clipped import Clipped
from ...geometry.tiles.tiling import Key
from ...qgis_geometry.convert import from_wkb
from ...qgis_geometry.lot import QgisLot
from ..clipping.cutter import Cutter, Cutting
from ..clipping.geometry_types import conformer, holds_any, output_type
from ..clipping.sieve import sieve_for
from ..plan.schema import Copying
from ..reading.layers.chunks import Chunk


class Rows(NamedTuple):
    """Pieces as QGIS takes them. Each list has an item for each, and a feature may come again."""

    features: list[QgsFeature]
    tiles: list[Key]
    geometries: list[QgsGeometry]
    # NaN where there is none.
    shares: list[float]

    def filled_in(self, copying: Copying) -> Iterator[QgsFeature]:
        """Yield each piece's feature with its geometry and added values. It has the fields."""
        first, values, has_share = copying.first_added, copying.columns.values, copying.has_share
        last = first + len(copying.columns.fields)
        for feature, key, geometry, share in zip(*self):
            feature.setGeometry(geometry)
            for index, value in enumerate(values(key), first):
                feature.setAttribute(index, value)
            if has_share:
                feature.setAttribute(last, None if math.isnan(share) else share)
            yield feature


def rows_of(chunk: Chunk, cutting: Cutting) -> Iterator[Rows]:
    """Yield what each tile gets of each of a chunk's features, in their order."""
    for pieces in _clipped(chunk, cutting):
        features = list(map(chunk.features.__getitem__, pieces.source.tolist()))
        shares = [math.nan] * pieces.size if pieces.share is None else pieces.share.tolist()
        tiles = list(zip(*pieces.tile.T.tolist()))
        yield Rows(features, tiles, _geometries(pieces, chunk, cutting.cutter), shares)


def through_window(cutting: Cutting) -> Iterator[list[QgsFeature]]:
    """Yield the features that show in a single window, clipped, a chunk at a time."""
    layer, _, placement, options = cutting.cutter
    is_sieved = not (options.repair or options.operation.keeps_outside)
    core = placement.core if is_sieved else None
    chunks = layer.chunks(cutting.cutter.reach, core and sieve_for(core, layer.layer_type.wkb_type))
    return (in_window(chunk, cutting) for chunk in cutting.over(chunks))


def in_window(chunk: Chunk, cutting: Cutting) -> list[QgsFeature]:
    """Give a chunk's features their pieces in the one window, and return those with one."""
    features, places = chunk.features, np.array(chunk.places, np.int64)
    is_kept = np.ones(chunk.size, bool)
    is_kept[places] = False
    cutting.tally.whole += chunk.size - len(places)
    for pieces in _clipped(chunk, cutting) if len(places) else ():
        is_kept[places[pieces.source]] = True
        if not _is_multi(cutting.cutter):  # What is whole needs nothing done.
            pieces = pieces.take(pieces.is_new)
        changed = places[pieces.source].tolist()
        for place, geometry in zip(changed, _geometries(pieces, chunk, cutting.cutter)):
            features[place].setGeometry(geometry)
    chunk.geometries.clear()  # They make room for the writer's copies.
    return list(compress(features, is_kept.tolist()))


def _is_multi(cutter: Cutter) -> bool:
    return bool(QgsWkbTypes.isMultiType(output_type(cutter.layer.layer_type.wkb_type)))


def _clipped(chunk: Chunk, cutting: Cutting) -> Iterator[Clipped]:
    cutter = cutting.cutter
    own_type, repair = cutter.layer.layer_type.wkb_type, cutter.options.repair
    lot = QgisLot(chunk.geometries, own_type, _is_multi(cutter), repair)
    return cutting.pieces(lot, lambda number: chunk.features[chunk.places[number]].id())


def _geometries(pieces: Clipped, chunk: Chunk, cutter: Cutter) -> list[QgsGeometry]:
    """Return the pieces as multi types, where a cut can divide. Those that were cut are already."""
    own_type, whole = cutter.layer.layer_type.wkb_type, chunk.geometries
    conformed = conformer(own_type, output_type(own_type))
    rows = zip(pieces.source.tolist(), pieces.wkb.tolist())
    if holds_any(output_type(own_type)) or cutter.options.repair:
        return [conformed(from_wkb(blob) if blob else whole[number]) for number, blob in rows]
    return [from_wkb(blob) if blob else conformed(whole[number]) for number, blob in rows]
