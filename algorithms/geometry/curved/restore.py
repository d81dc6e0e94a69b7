"""Brings pieces back from the tiles' CRS to their shapes' own plane."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...classic.pacing import checkpoint, paced
from ...classic.window import Window, X
from ..batch.arrays.pieces import PiecePaths
from ..batch.splitter import Outcome
from ..shapes.boxes import Boxes
from ..shapes.paths import Paths
from ..shapes.ranges import changes, following, group_of, offsets, owners, up_to
from ..shapes.shape import Array, Kind, Mask, Part, as_complex
from .border_vertices import Surveyor
from .helpers import HELPER, OWN_XY

# Pieces at a time, since each may gain hundreds of vertices.
_AT_ONCE = 1024
# As a fraction of the coordinates. A helper was rounded at each division of its edge.
_ROUNDING = 1e-14


class Restorer:
    """Brings pieces back from the tiles' CRS to the layer's.

    A piece is lost if its tile's border cannot be transformed.
    """

    def __init__(self, surveyor: Surveyor) -> None:
        self._surveyor = surveyor

    def pieces(self, outcome: Outcome) -> Iterator[tuple[PiecePaths, Mask]]:
        """Yield a projected batch's pieces in the layer's CRS, some at a time, and which are lost.

        A piece that is lost, or of which nothing is left, has no paths.
        """
        for first in range(0, len(outcome.pieces.tile), _AT_ONCE):
            checkpoint()
            pieces = outcome.pieces.between(first, first + _AT_ONCE)
            if outcome.batch.form.kind != Kind.POLYGON:
                yield pieces._replace(paths=_lines(pieces.paths)), np.zeros(len(pieces.tile), bool)
                continue
            piece = owners(np.diff(pieces.bounds))
            tiles = outcome.table.windows(pieces.tile[piece])
            rings, has_failed = self._rings(pieces.paths, tiles, ~pieces.is_whole_path)
            is_lost = np.logical_or.reduceat(has_failed, pieces.bounds[:-1])
            is_kept = _enclose(rings, pieces.begins_part) & ~is_lost[piece]
            yield pieces._replace(paths=rings).with_only(is_kept), is_lost

    def parts(
        self, parts: list[Part], kind: Kind, tile: Window, originals: dict[int, Part]
    ) -> list[Part] | None:
        """Return one piece, or None if lost. `originals` has source parts by their images' ids."""
        restored = []
        for part in paced(parts):
            original = originals.get(id(part))
            if original is not None and (kind != Kind.LINE or _spans(part[0], original[0])):
                restored.append(original)
            elif kind == Kind.LINE:
                restored.append([_lines(Paths.of(part)).rows])
            else:
                tiles, is_cut = Boxes.of_windows([tile] * len(part)), np.ones(len(part), bool)
                rings, is_lost = self._rings(Paths.of(part), tiles, is_cut)
                if is_lost.any():
                    return None
                if len(kept := _enclose(rings, up_to(rings.count) == 0).nonzero()[0]):
                    restored.append(list(map(rings.__getitem__, kept)))
        return restored

    def _rings(self, rings: Paths, tiles: Boxes, is_cut: Mask) -> tuple[Paths, Mask]:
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
        bounds = after.searchsorted(rings.bounds)
        closed = own.take(np.insert(up_to(len(own)), bounds[1:], bounds[:-1]), axis=0)
        is_lost = np.bincount(lost, minlength=rings.count) > 0
        return Paths(closed, bounds + up_to(len(bounds))), is_lost


def _keep_bends(rings: Paths, is_kept: Mask) -> None:
    """Keep any helper without which its ring would take another way in the shape's own plane.

    That is one where the ring changes from one of the source's edges to another, as it does where a
    hole touches the middle of an edge. They are found as in Douglas and Peucker's simplification.
    """
    is_kept[rings.firsts] |= ~np.logical_or.reduceat(is_kept, rings.firsts)
    places = as_complex(rings.rows[:, OWN_XY])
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


def _lines(lines: Paths) -> Paths:
    """Return lines or points in their own plane, without the helpers between their ends."""
    is_kept = lines.rows[:, HELPER] == 0
    is_kept[lines.firsts] = is_kept[lines.lasts] = True
    return Paths(_own_rows(lines.rows[is_kept]), offsets(is_kept)[lines.bounds])


def _enclose(rings: Paths, is_shell: Mask) -> Mask:
    """Return which rings, and their shells, have enough vertices left to enclose anything."""
    has_enough = np.diff(rings.bounds) > 3
    return has_enough & has_enough[is_shell][group_of(is_shell)]


def _own_rows(projected: Array) -> Array:
    width = projected.shape[1]
    return projected.take([width - 3, width - 2, *range(2, width - 3)], axis=1)


def _spans(line: Array, original: Array) -> bool:
    return bool((line[[0, -1], OWN_XY] == original[[0, -1], :2]).all())
