"""Clips QGIS's features to a single window, where each can take its one piece in place."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, compress

import numpy as np
from qgis.core import QgsFeature

from ...clipping.layer_clipper import Cutting
from ...clipping.trivial_accept import sieve_for
from ...inputs.layers.chunks import Chunk
from .chunks import FeatureLot


def through_window(cutting: Cutting) -> Iterator[list[QgsFeature]]:
    """Yield the features that show in a single window, clipped, a chunk at a time."""
    layer, _, placement, options = cutting.cutter
    is_sieved = not (options.repair or options.operation.keeps_outside)
    core = placement.core if is_sieved else None
    chunks = layer.chunks(cutting.cutter.reach, core and sieve_for(core, layer.layer_type.wkb_type))
    return (in_window(chunk, cutting) for chunk in cutting.over(chunks))


def in_window(chunk: Chunk, cutting: Cutting) -> list[QgsFeature]:
    """Give a chunk's features their pieces in the one window, and return those with one."""
    lot, places = FeatureLot(chunk, cutting.cutter), np.array(chunk.places, np.int64)
    is_kept = np.ones(chunk.size, bool)
    is_kept[places] = False
    cutting.tally.whole += chunk.size - lot.size
    for pieces in cutting.pieces(lot, lot.id_of) if lot.size else ():
        is_kept[places[pieces.source]] = True
        if not lot.as_multi:  # What is whole needs nothing done.
            pieces = pieces.take(pieces.is_new)
        geometries = chain.from_iterable(lot.geometries(pieces))
        for feature, geometry in zip(lot.features(pieces.source.tolist()), geometries):
            feature.setGeometry(geometry)
    chunk.geometries.clear()  # They make room for the writer's copies.
    return list(compress(chunk.features, is_kept.tolist()))
