"""Clips QGIS features to a single window, by replacing each feature's geometry in place."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, compress

import numpy as np
from qgis.core import QgsFeature

from ...clipping.layer_clipper import LayerClipper
from ...clipping.trivial_accept import trivial_accept_for
from ...inputs.layers.chunks import ReadChunk
from .chunks import FeatureChunk


def through_window(clipper: LayerClipper) -> Iterator[list[QgsFeature]]:
    """Yield the features that show in a single window, clipped, a chunk at a time."""
    layer, _, placement, options = clipper.setup
    may_accept = not (options.repair or options.operation.keeps_outside)
    core = placement.core if may_accept else None
    chunks = layer.chunks(
        clipper.setup.reach, core and trivial_accept_for(core, layer.layer_type.wkb_type)
    )
    return (in_window(read, clipper) for read in clipper.over(chunks))


def in_window(read: ReadChunk, clipper: LayerClipper) -> list[QgsFeature]:
    """Clip a chunk's features to the single window in place, and return those that remain."""
    chunk, places = FeatureChunk(read, clipper.setup), np.array(read.places, np.int64)
    is_kept = np.ones(read.size, bool)
    is_kept[places] = False
    clipper.tally.whole += read.size - chunk.size
    for pieces in clipper.pieces(chunk, chunk.id_of) if chunk.size else ():
        is_kept[places[pieces.source]] = True
        if not chunk.as_multi:  # What is whole needs nothing done.
            pieces = pieces.take(pieces.is_new)
        geometries = chain.from_iterable(chunk.geometries(pieces))
        for feature, geometry in zip(chunk.features(pieces.source.tolist()), geometries):
            feature.setGeometry(geometry)
    read.geometries.clear()  # They make room for the writer's copies.
    return list(compress(read.features, is_kept.tolist()))
