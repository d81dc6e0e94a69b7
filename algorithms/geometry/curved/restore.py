"""Brings pieces back from the chart to their shapes' own plane."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...classic.pacing import paced
from ...classic.window import Window
from ..batch.splitter import Outcome
from ..shapes.ranges import offsets
from ..shapes.shape import Array, Kind, Part
from ..tiles.tiling import Tiling
from .chart import HELPER, OWN_XY, Transform


class Restorer:
    """A tile's border is curved there, and gets a vertex at each multiple of `step`."""

    def __init__(self, tiling: Tiling, back: Transform, step: float) -> None:
        self._tiling = tiling
        self._back = back
        self._step = step

    def pieces(self, outcome: Outcome) -> Iterator[tuple[int, list[Part]]]:
        batch, table, pieces, _ = outcome
        paths, kind = pieces.paths, batch.form.kind
        # A path that is whole, or is a line, need only lose its helpers.
        keep = paths.rows[:, HELPER] == 0
        keep[paths.firsts] = keep[paths.lasts] = True
        own, bounds = _own_rows(paths.rows[keep]), offsets(keep.astype(int))[paths.bounds].tolist()
        is_plain = (pieces.is_whole_path | (kind != Kind.POLYGON)).tolist()
        begins_part, firsts = pieces.begins_part.tolist(), pieces.bounds.tolist()
        numbers = batch.numbers[pieces.feature].tolist()
        for number, key, first, stop in zip(
            paced(numbers), table.keys(pieces.tile), firsts, firsts[1:]
        ):
            parts: list[Part] = []
            for path in range(first, stop):
                if begins_part[path]:
                    parts.append([])
                parts[-1].append(
                    own[bounds[path] : bounds[path + 1]]
                    if is_plain[path]
                    else self._ring(paths[path], self._tiling.tile(key))
                )
            yield number, _without_collapsed(parts) if kind == Kind.POLYGON else parts

    def parts(
        self, parts: list[Part], kind: Kind, tile: Window, originals: dict[int, Part]
    ) -> list[Part]:
        if kind == Kind.LINE:
            parts = _rejoined(parts)
        restored = []
        for part in paced(parts):
            original = originals.get(id(part))
            if original is not None and (kind != Kind.LINE or _spans(part[0], original[0])):
                restored.append(original)
            elif kind == Kind.LINE:
                keep = part[0][:, HELPER] == 0
                keep[[0, -1]] = True
                restored.append([_own_rows(part[0][keep])])
            else:
                restored += _without_collapsed([[self._ring(ring, tile) for ring in part]])
        return restored

    def _ring(self, ring: Array, tile: Window) -> Array:
        """Drop the helpers, and follow the tile's border where the ring runs along it."""
        u, v = ring[:, 0], ring[:, 1]
        on_side = (u == tile.xmin) | (u == tile.xmax), (v == tile.ymin) | (v == tile.ymax)
        keep = on_side[0] | on_side[1] | (ring[:, HELPER] == 0)
        along_side = [on[:-1] & on[1:] for on in on_side]
        pieces: list[Array] = []
        done = 0
        for edge in paced((along_side[0] | along_side[1]).nonzero()[0].tolist()):
            start, end = ring[edge], ring[edge + 1]
            for axis, along in enumerate(along_side):
                if along[edge] and start[axis] == end[axis]:
                    kept = ring[done : edge + 1].compress(keep[done : edge + 1], axis=0)
                    pieces += kept, self._stations(start, end, along=1 - axis)
                    done = edge + 1
        pieces.append(ring[done:-1].compress(keep[done:-1], axis=0))
        ring = np.concatenate(pieces)

        rows = _own_rows(ring)
        new = np.isnan(rows[:, 0]).nonzero()[0]
        if len(new):
            rows[new, :2] = places = self._back(ring[new, :2])
            if np.isnan(places).any():  # The border runs off the map.
                rows = rows[~np.isnan(rows[:, 0])]
        return np.concatenate([rows, rows[:1]])

    def _stations(self, start: Array, end: Array, along: int) -> Array:
        first, last = start[along], end[along]
        low, high = sorted((first / self._step, last / self._step))
        # None right beside an end, which is itself only within tolerance of the true border.
        at = np.arange(math.floor(low + 0.1) + 1, math.ceil(high - 0.1)) * self._step
        at = at if first < last else at[::-1]
        rows = start + ((at - first) / (last - first))[:, None] * (end - start)
        rows[:, along], rows[:, OWN_XY] = at, np.nan
        return rows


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
