"""Brings pieces back from the chart to their shapes' own plane."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...classic.pacing import paced
from ...classic.window import Window, X
from ..batch.splitter import Outcome
from ..shapes.boxes import Boxes
from ..shapes.paths import Paths
from ..shapes.ranges import expanded, owners
from ..shapes.shape import Array, Indices, Kind, Mask, Part
from .chart import HELPER, OWN_XY, Transform


class Restorer:
    """A tile's border is curved there, and gets a vertex at each multiple of `step`."""

    def __init__(self, back: Transform, step: float) -> None:
        self._back = back
        self._step = step

    def pieces(self, outcome: Outcome) -> Iterator[list[Part]]:
        """Yield the parts of each piece of a charted batch."""
        batch, table, pieces, _ = outcome
        is_polygon = batch.form.kind == Kind.POLYGON
        if is_polygon:
            tiles = table.windows(pieces.tile.repeat(np.diff(pieces.bounds)))
            paths = self._rings(pieces.paths, tiles, ~pieces.is_whole_path)
        else:
            paths = _lines(pieces.paths)
        firsts = np.append(pieces.begins_part.nonzero()[0], len(paths))
        parts = [paths[first:stop] for first, stop in zip(firsts.tolist(), firsts[1:].tolist())]
        bounds = firsts.searchsorted(pieces.bounds).tolist()
        for first, stop in zip(paced(bounds), bounds[1:]):
            yield _without_collapsed(parts[first:stop]) if is_polygon else parts[first:stop]

    def parts(
        self, parts: list[Part], kind: Kind, tile: Window, originals: dict[int, Part]
    ) -> list[Part]:
        """Restore one piece. `originals` has the own rows of its charted source's parts, by id."""
        if kind == Kind.LINE:
            parts = _rejoined(parts)
        restored = []
        for part in paced(parts):
            original = originals.get(id(part))
            if original is not None and (kind != Kind.LINE or _spans(part[0], original[0])):
                restored.append(original)
            elif kind == Kind.LINE:
                restored.append(_lines(Paths.of(part)))
            else:
                tiles, is_cut = Boxes.of_windows([tile] * len(part)), np.ones(len(part), bool)
                restored += _without_collapsed([self._rings(Paths.of(part), tiles, is_cut)])
        return restored

    def _rings(self, rings: Paths, tiles: Boxes, is_cut: Mask) -> list[Array]:
        """Drop the helpers, and follow the tile's border where a cut ring runs along it."""
        rows, counts = rings.rows, np.diff(rings.bounds)
        may_follow = is_cut.repeat(counts)
        on_u, on_v = (
            may_follow & ((at == low.repeat(counts)) | (at == high.repeat(counts)))
            for at, low, high in zip((rings.x, rings.y), *tiles)
        )
        is_kept = on_u | on_v | (rows[:, HELPER] == 0)
        is_kept[rings.lasts] = False
        along_v = on_u[:-1] & (rings.x[:-1] == rings.x[1:])
        along_u = on_v[:-1] & (rings.y[:-1] == rings.y[1:])
        edges = ((along_u | along_v) & is_kept[:-1]).nonzero()[0]
        edge, stations = self._stations(rows[edges], rows[edges + 1], along_v[edges].astype(int))

        kept = is_kept.nonzero()[0]
        after = np.concatenate([kept, edges[edge]])
        order = after.argsort(kind="stable")
        charted = np.concatenate([rows.take(kept, axis=0), stations]).take(order, axis=0)
        own = _own_rows(charted)
        new = np.isnan(own[:, X]).nonzero()[0]
        own[new, :2] = self._back(charted[new, :2])
        is_on_map = ~np.isnan(own[:, X])
        own, bounds = own[is_on_map], after[order][is_on_map].searchsorted(rings.bounds).tolist()
        return [np.concatenate([own[a:b], own[a:b][:1]]) for a, b in zip(paced(bounds), bounds[1:])]

    def _stations(self, starts: Array, ends: Array, along: Indices) -> tuple[Indices, Array]:
        """Return the new vertices along some edges on a border, each with its edge."""
        first, last = (rows[np.arange(len(along)), along] for rows in (starts, ends))
        # None right beside an end, which is itself only within tolerance of the true border.
        lowest = np.floor(np.minimum(first, last) / self._step + 0.1).astype(np.int64) + 1
        highest = np.ceil(np.maximum(first, last) / self._step - 0.1).astype(np.int64) - 1
        counts, steps = np.maximum(highest + 1 - lowest, 0), np.where(first < last, 1, -1)
        edge, at = (
            owners(counts),
            expanded(np.where(steps > 0, lowest, highest), counts, steps) * self._step,
        )
        fractions = (at - first[edge]) / (last - first)[edge]
        rows = starts[edge] + fractions[:, None] * (ends - starts)[edge]
        rows[np.arange(len(edge)), along[edge]], rows[:, OWN_XY] = at, np.nan
        return edge, rows


def _lines(lines: Paths) -> list[Array]:
    """Lines and points need only lose the helpers between their ends."""
    is_kept = lines.rows[:, HELPER] == 0
    is_kept[lines.firsts] = is_kept[lines.lasts] = True
    return np.split(_own_rows(lines.rows[is_kept]), is_kept.cumsum()[lines.lasts[:-1]])


def _without_collapsed(parts: list[Part]) -> list[Part]:
    """Without its helpers a ring may have too few vertices to enclose anything."""
    return [[ring for ring in part if len(ring) > 3] for part in parts if len(part[0]) > 3]


def _own_rows(charted: Array) -> Array:
    width = charted.shape[1]
    return charted.take([width - 3, width - 2, *range(2, width - 3)], axis=1)


def _spans(line: Array, original: Array) -> bool:
    return bool((line[[0, -1], OWN_XY] == original[[0, -1], :2]).all())


def _rejoined(lines: list[Part]) -> list[Part]:
    """Mend lines that only a seam of the chart has broken."""
    joined = lines[:1]
    for line in lines[1:]:
        end, start = joined[-1][0][-1], line[0][0]
        if (end[OWN_XY] == start[OWN_XY]).all() and (end[:2] != start[:2]).any():
            joined[-1] = [np.concatenate([joined[-1][0], line[0]])]
        else:
            joined.append(line)
    return joined
