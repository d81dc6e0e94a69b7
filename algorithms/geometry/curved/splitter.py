"""Splits shapes among tiles that are rectangles in another plane, such as another CRS's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...classic.methods import Methods
from ...classic.pacing import paced
from ...classic.window import Window
from ..shapes.flat import FlatShape
from ..shapes.shape import Array, Kind, Part
from ..stepwise.splitter import StepwiseSplitter
from ..tiles.sheets import Sheets
from ..tiles.tiling import Key, Tiling
from .chart import HELPER, OWN_XY, Chart, Transform


class CurvedSplitter:
    """A shape splitter. `covers` are boxes in the shapes' plane that together hold the tiles.

    Shapes are first clipped to them, so that no far side of the world is ever transformed. A
    tile's border is curved in the shapes' plane, and gets a vertex at each multiple of `step`.
    """

    def __init__(
        self,
        tiling: Tiling,
        covers: Sequence[Window],
        chart: Chart,
        back: Transform,
        step: float,
        methods: Methods,
    ) -> None:
        self._tiling = tiling
        self._clip_to_covers = StepwiseSplitter([Sheets([cover]) for cover in covers], methods)
        self._split_charted = StepwiseSplitter([tiling], methods)
        self._chart = chart
        self._back = back
        self._step = step

    def __call__(self, flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
        for _, covered in self._clip_to_covers(flat):
            shape = flat.shape.with_parts(covered)
            drawn = self._chart.draw(shape)
            originals = {id(parts[0]): own for parts, own in zip(drawn, covered) if len(parts) == 1}
            charted = [part for parts in drawn for part in parts]
            if not charted:
                return
            for key, parts in self._split_charted(FlatShape(shape.with_parts(charted))):
                restored = self._restored(parts, shape.kind, self._tiling.tile(key), originals)
                if restored:
                    yield key, restored

    def _restored(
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
            elif len((rings := [self._ring(ring, tile) for ring in part])[0]) > 3:
                restored.append([ring for ring in rings if len(ring) > 3])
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
