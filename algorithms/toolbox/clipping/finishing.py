"""Two steps over the engine's pieces: making them valid, and finding their shares."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import compress
from operator import not_

import numpy as np

from ...classic.pacing import checkpoint
from ...geometry.batch.arrays.clipped import AS_IT_IS, Clipped
from ...geometry.engine import Changes
from ...geometry.shapes import wkb
from ...geometry.shapes.measure import Measure, share, sizes
from ...geometry.shapes.shape import Change, Collection, Geometry, Kind
from ...geometry.shapes.walls import walls_of
from ...qgis_geometry.lot import QgisLot
from ...qgis_geometry.repair import is_valid, needs_repair, repaired


def with_repairs(parts: Iterable[Clipped], lot: QgisLot, changes: Changes) -> Iterator[Clipped]:
    """Make invalid polygons valid. A piece that fills nothing is left out."""

    def mended(source: int, parsed: wkb.Parsed) -> bytes | None:
        changes[source] |= {Change.REPAIRED, *[Change.SEGMENTED] * parsed.had_arcs}
        valid = repaired(parsed.geometry)
        return valid and wkb.write(valid)

    @lru_cache(maxsize=1)  # A feature may be whole in many tiles.
    def of_whole(source: int) -> bytes | None:
        return (
            mended(source, lot.parsed(source)) if needs_repair(lot.geometry(source)) else AS_IT_IS
        )

    for pieces in parts:
        for index, (source, blob) in enumerate(zip(pieces.source.tolist(), pieces.wkb)):
            checkpoint()
            if blob == AS_IT_IS:
                pieces.wkb[index] = of_whole(source)
            elif not is_valid(blob):
                pieces.wkb[index] = mended(source, wkb.read(blob))
        yield pieces.take(np.array([blob is not None for blob in pieces.wkb], bool))


def with_shares(
    parts: Iterable[Clipped], lot: QgisLot, measure: Measure, keeps_arcs: bool
) -> Iterator[Clipped]:
    """Measure the fraction of its feature that each piece is: NaN if that has no size."""

    def whole(source: int) -> Geometry:
        parsed = lot.parsed(source)
        return _filled(parsed.exact if keeps_arcs else parsed.geometry)

    def piece(blob: bytes, source: int) -> Geometry:
        geometry = wkb.read(blob).exact
        return _filled(geometry) if wholes[source][Kind.POLYGON] else outlines(geometry)

    wholes: dict[int, list[float]] = {}
    for pieces in parts:
        cut, shares = (~pieces.is_whole).nonzero()[0], np.ones(pieces.size)
        sources = pieces.source[cut].tolist()
        # The last part's last feature may have more pieces in this one.
        wholes = {source: wholes[source] for source in wholes.keys() & sources}
        new = sorted({*sources} - wholes.keys())
        wholes.update(zip(new, measure(list(map(whole, new)))))
        own = measure(list(map(piece, pieces.wkb[cut], sources)))
        shares[cut] = [share(size, wholes[source]) for size, source in zip(own, sources)]
        yield pieces._replace(share=shares)


def filled_sizes(geometry: Geometry) -> list[float]:
    return sizes(_filled(geometry))


def _filled(geometry: Geometry) -> Geometry:
    """Return what a geometry fills, with outlines for its walls, or for all if it fills nothing."""
    checkpoint()
    valid = repaired(_with_walls_as_lines(geometry))
    return outlines(geometry) if valid is None else valid


def _with_walls_as_lines(geometry: Geometry) -> Geometry:
    if isinstance(geometry, Collection):
        return geometry._replace(members=list(map(_with_walls_as_lines, geometry.members)))
    if not (are_walls := walls_of(geometry)):
        return geometry
    walls = geometry.with_parts(list(compress(geometry.parts, are_walls)))
    others = geometry.with_parts(list(compress(geometry.parts, map(not_, are_walls))))
    return Collection([others, outlines(walls)], geometry.has_z, geometry.has_m)


def outlines(geometry: Geometry) -> Geometry:
    """Return a geometry with its polygons' outer rings as lines in their place."""
    if isinstance(geometry, Collection):
        return geometry._replace(members=list(map(outlines, geometry.members)))
    if geometry.kind != Kind.POLYGON:
        return geometry
    shells = [part[:1] for part in geometry.parts]
    return geometry._replace(kind=Kind.LINE, parts=shells, multi=True)
