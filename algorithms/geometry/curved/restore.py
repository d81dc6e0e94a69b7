"""Brings pieces back from the tiles' CRS to their shapes' own plane."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...classic.pacing import checkpoint, paced
from ...classic.window import Window, X
from ..batch.splitter import Outcome
from ..shapes.boxes import Boxes
from ..shapes.paths import Paths
from ..shapes.ranges import changes, following, offsets
from ..shapes.shape import Array, Kind, Mask, Part
from .border_vertices import Surveyor
from .helpers import HELPER, OWN_XY

# Pieces at a time, since each may gain hundreds of vertices.
_AT_ONCE = 512
# As a fraction of the coordinates. A helper was rounded at each division of its edge.
_ROUNDING = 1e-14


class Restorer:
    """Brings pieces back from the tiles' CRS to the layer's.

    A piece is None if its tile's border cannot be transformed.
    """

    def __init__(self, surveyor: Surveyor) -> None:
        self._surveyor = surveyor

    def pieces(self, outcome: Outcome) -> Iterator[list[Part] | None]:
        """Yield the parts of each piece of a projected batch, back in the layer's CRS."""
        batch, table, pieces = outcome.batch, outcome.table, outcome.pieces
        for first in range(0, len(pieces.tile), _AT_ONCE):
            checkpoint()
            bounds = pieces.bounds[first : first + _AT_ONCE + 1]
            chosen = np.arange(bounds[0], bounds[-1], dtype=np.int64)
            projected, starts = pieces.paths.take(chosen), pieces.begins_part[chosen].nonzero()[0]
            is_lost = np.zeros(len(chosen), bool)
            if batch.form.kind == Kind.POLYGON:
                tiles = pieces.tile[first : first + _AT_ONCE].repeat(np.diff(bounds))
                is_cut = ~pieces.is_whole_path[chosen]
                paths, is_lost = self._rings(projected, table.windows(tiles), is_cut)
            else:
                paths = _lines(projected)
            parts = [paths[a:b] for a, b in zip(starts.tolist(), [*starts[1:].tolist(), None])]
            ends = starts.searchsorted(bounds - bounds[0]).tolist()
            losses = np.logical_or.reduceat(is_lost, bounds[:-1] - bounds[0]).tolist()
            for begin, end, has_loss in zip(ends, ends[1:], losses):
                own = parts[begin:end]
                if batch.form.kind == Kind.POLYGON:
                    own = _without_collapsed(own)
                yield None if has_loss else own

    def parts(
        self, parts: list[Part], kind: Kind, tile: Window, originals: dict[int, Part]
    ) -> list[Part] | None:
        """Restore one piece. `originals` maps the id of a projected part to its source part."""
        restored = []
        for part in paced(parts):
            original = originals.get(id(part))
            if original is not None and (kind != Kind.LINE or _spans(part[0], original[0])):
                restored.append(original)
            elif kind == Kind.LINE:
                restored.append(_lines(Paths.of(part)))
            else:
                tiles, is_cut = Boxes.of_windows([tile] * len(part)), np.ones(len(part), bool)
                rings, is_lost = self._rings(Paths.of(part), tiles, is_cut)
                if is_lost.any():
                    return None
                restored += _without_collapsed([rings])
        return restored

    def _rings(self, rings: Paths, tiles: Boxes, is_cut: Mask) -> tuple[list[Array], Mask]:
        """Drop needless helpers, and follow the tile's border where a cut ring runs along it.

        Return the rings, and for which of them that failed.
        """
        rows, counts = rings.rows, np.diff(rings.bounds)
        may_follow = is_cut.repeat(counts)
        on_u, on_v = (
            may_follow & ((at == low.repeat(counts)) | (at == high.repeat(counts)))
            for at, low, high in zip((rings.x, rings.y), *tiles)
        )
        is_kept = on_u | on_v | (rows[:, HELPER] == 0)
        is_kept[rings.lasts] = False
        _keep_bends(rings, is_kept)
        along_v = on_u[:-1] & (rings.x[:-1] == rings.x[1:])
        along_u = on_v[:-1] & (rings.y[:-1] == rings.y[1:])
        edges = ((along_u | along_v) & is_kept[:-1]).nonzero()[0]
        starts, ends = rows[edges], rows[edges + 1]
        edge, places, is_lost = self._surveyor.border_vertices(starts[:, :2], ends[:, :2])
        gone, whole = (abs(to - starts[edge, :2]).sum(axis=1) for to in (places, ends[edge, :2]))
        border_vertices = starts[edge] + (gone / whole)[:, None] * (ends - starts)[edge]
        border_vertices[:, :2], border_vertices[:, OWN_XY] = places, np.nan

        kept = is_kept.nonzero()[0]
        after = np.concatenate([kept, edges[edge]])
        order = after.argsort(kind="stable")
        projected = np.concatenate([rows.take(kept, axis=0), border_vertices]).take(order, axis=0)
        own, after = _own_rows(projected), after[order]
        new = np.isnan(own[:, X]).nonzero()[0]
        own[new, :2] = self._surveyor.back(projected[new, :2])

        chords = np.isin(after, edges).nonzero()[0]
        both = np.array([chords, following(changes(rings.path_of(after)))[chords]], np.int64)
        torn = after[chords[self._surveyor.are_torn(projected[both, :2], own[both, :2])]]
        lost = rings.path_of(np.concatenate([edges[is_lost], torn, after[np.isnan(own[:, X])]]))
        bounds = after.searchsorted(rings.bounds).tolist()
        return (
            [np.concatenate([own[a:b], own[a:b][:1]]) for a, b in zip(paced(bounds), bounds[1:])],
            np.bincount(lost, minlength=rings.count) > 0,
        )


def _keep_bends(rings: Paths, is_kept: Mask) -> None:
    """Keep any helper without which its ring would take another way in the shape's own plane.

    That is one where the ring changes from one of the source's edges to another, as it does where a
    hole touches the middle of an edge. They are found as in Douglas and Peucker's simplification.
    """
    is_kept[rings.firsts] |= ~np.logical_or.reduceat(is_kept, rings.firsts)
    places = rings.rows[:, OWN_XY] @ (1, 1j)
    is_open = ~is_kept
    is_open[rings.lasts] = False
    helpers = is_open.nonzero()[0]
    while len(helpers):
        kept, ring = is_kept.nonzero()[0], rings.path_of(helpers)
        first, stop = (
            kept.searchsorted(rings.bounds[ring]),
            kept.searchsorted(rings.bounds[ring + 1]),
        )
        gap = kept.searchsorted(helpers)
        before, after = (
            kept[np.where(gap > first, gap, stop) - 1],
            kept[np.where(gap < stop, gap, first)],
        )
        start, step = places[before], places[after] - places[before]
        with np.errstate(all="ignore"):
            along = np.nan_to_num(((places[helpers] - start) / step).real).clip(0, 1)
        strays = abs(places[helpers] - start - along * step)
        # Next to a corner, whose place is not known yet, this is NaN.
        astray = (strays > _ROUNDING * (abs(start) + abs(step))).nonzero()[0]
        astray = astray[np.lexsort((-strays[astray], before[astray]))]
        is_kept[helpers[astray[changes(before[astray])]]] = True
        helpers = helpers[np.isin(before, before[astray]) & ~is_kept[helpers]]


def _lines(lines: Paths) -> list[Array]:
    """Return lines or points in their own plane, without the helpers between their ends."""
    is_kept = lines.rows[:, HELPER] == 0
    is_kept[lines.firsts] = is_kept[lines.lasts] = True
    return np.split(_own_rows(lines.rows[is_kept]), offsets(is_kept)[lines.firsts[1:]])


def _without_collapsed(parts: list[Part]) -> list[Part]:
    """Drop the rings that, without their helpers, have too few vertices to enclose anything."""
    return [[ring for ring in part if len(ring) > 3] for part in parts if len(part[0]) > 3]


def _own_rows(projected: Array) -> Array:
    width = projected.shape[1]
    return projected.take([width - 3, width - 2, *range(2, width - 3)], axis=1)


def _spans(line: Array, original: Array) -> bool:
    return bool((line[[0, -1], OWN_XY] == original[[0, -1], :2]).all())
