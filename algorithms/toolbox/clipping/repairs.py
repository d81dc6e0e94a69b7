"""The step after clipping that makes the pieces valid."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from ...classic.pacing import checkpoint
from ...geometry.batch.arrays.clipped import AS_IT_IS, Clipped
from ...geometry.engine import Changes
from ...geometry.shapes import wkb
from ...geometry.shapes.shape import Change
from ...qgis_geometry.chunk import QgisChunk
from ...qgis_geometry.repair import is_valid, needs_repair, repaired


def with_repairs(parts: Iterable[Clipped], chunk: QgisChunk, changes: Changes) -> Iterator[Clipped]:
    """Yield the pieces with invalid polygons made valid. One that fills nothing is left out."""

    def mended(source: int, parsed: wkb.Parsed) -> bytes | None:
        changes[source] |= {Change.REPAIRED, *[Change.SEGMENTED] * parsed.had_arcs}
        valid = repaired(parsed.geometry)
        return valid and wkb.write(valid)

    @lru_cache(maxsize=1)  # A feature may be whole in many tiles.
    def of_whole(source: int) -> bytes | None:
        return (
            mended(source, chunk.parsed(source))
            if needs_repair(chunk.geometry(source))
            else AS_IT_IS
        )

    for pieces in parts:
        for index, (source, blob) in enumerate(zip(pieces.source.tolist(), pieces.wkb)):
            checkpoint()
            if blob == AS_IT_IS:
                pieces.wkb[index] = of_whole(source)
            elif not is_valid(blob):
                pieces.wkb[index] = mended(source, wkb.read(blob))
        yield pieces.take(np.array([blob is not None for blob in pieces.wkb], bool))
