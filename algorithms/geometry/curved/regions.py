"""Finds the region that each tile covers in the shapes' own plane, without projecting shapes.

It asks only where single points go, so seams, poles and the edge of a map are nothing special.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ..shapes.ranges import up_to
from ..shapes.rings import enclosing
from ..shapes.shape import Array, Indices
from ..tiles.tiling import Key, Tiling
from .border_vertices import Surveyor
from .contours import contours
from .helpers import Transform

_SAMPLES = 129
_MOST_ZOOMS, _MOST_GROUPS = 3, 4


class Regions:
    """Finds the outline of each tile in the shapes' own plane, for GEOS to clip to."""

    def __init__(self, forward: Transform, surveyor: Surveyor, tiling: Tiling) -> None:
        self._forward = forward
        self._surveyor = surveyor
        self._tiling = tiling

    def within(self, box: Window, keys: frozenset[Key] | None) -> Iterator[tuple[Key, list[Array]]]:
        """Yield each tile's key (of `keys`, if given) with rings round what it covers of `box`."""
        survey = _Lattice(box.widened(box.size / 50), self._forward)
        block = self._tiling.block(self._tiling.window)
        pending = [(block, survey.near(block.window))] if block else []
        while pending:
            checkpoint()
            block, near = pending.pop()
            if not len(near):
                continue
            if block.size > 1:
                pending += ((h, survey.near(h.window, near)) for h in block.halves()[::-1])
            elif keys is None or block.key() in keys:
                tile = block.window
                yield block.key(), self._outline(tile) or list(self._traced(tile, survey, near))

    def _outline(self, tile: Window) -> list[Array]:
        """Return a tile's border in the shapes' plane, or [] if it fails to ring its centre."""
        corners = np.array(tile.corners)
        following = np.roll(corners, -1, axis=0)
        edge, places, is_lost = self._surveyor.border_vertices(
            corners, following, ends_are_exact=True
        )
        if is_lost.any():
            return []
        projected = np.insert(places, edge.searchsorted(range(4)), corners, axis=0)
        ring = self._surveyor.back(np.concatenate([projected, projected[:1]]))
        centre = self._surveyor.back(corners.mean(axis=0)[None])
        return [ring] if np.isfinite(centre).all() and enclosing([centre], [ring])[0] else []

    def _traced(
        self, tile: Window, survey: _Lattice, near: Indices, zooms: int = 0
    ) -> Iterator[Array]:
        """Yield a tile's rings, zooming in on each group of samples until it fills its lattice."""
        boxes = list(survey.boxes_round(near))
        if len(boxes) > _MOST_GROUPS - zooms:  # Where a projection is noisy, there is no end.
            boxes, zooms = [Window.around(boxes)], _MOST_ZOOMS
        for box in boxes:
            if zooms < _MOST_ZOOMS and box.area < survey.box.area / 2:
                closer = _Lattice(box, self._forward)
                yield from self._traced(tile, closer, closer.near(tile), zooms + 1)
            else:
                yield from contours(self._forward, tile, box)


class _Lattice:
    """Samples of a box, each with the box in the tiles' CRS that its surroundings may reach."""

    def __init__(self, box: Window, forward: Transform) -> None:
        self.box = box
        self._xs, self._ys = (np.linspace(box[axis], box[axis + 2], _SAMPLES) for axis in (0, 1))
        points = np.stack(np.meshgrid(self._xs, self._ys), axis=-1)
        projected = forward(points.reshape(-1, 2)).reshape(points.shape)
        reach = np.zeros_like(projected)
        for axis in 0, 1:
            steps = abs(np.diff(projected, axis=axis, prepend=np.nan, append=np.nan))
            # The shorter of two steps, since the other may cross a seam.
            shorter = np.fmin(np.delete(steps, 0, axis), np.delete(steps, -1, axis))
            reach += 2 * np.nan_to_num(shorter)
        self._lows, self._highs = (
            (projected - reach).reshape(-1, 2),
            (projected + reach).reshape(-1, 2),
        )

    def near(self, window: Window, among: Indices | None = None) -> Indices:
        among = up_to(_SAMPLES**2) if among is None else among
        meets = (self._lows[among] <= window[2:]) & (self._highs[among] >= window[:2])
        return among[meets.all(axis=1)]

    def boxes_round(self, samples: Indices) -> Iterator[Window]:
        """Yield boxes that do not overlap, each a step or two wider than its samples."""
        rows, columns = np.divmod(samples, _SAMPLES)
        for left, right in _runs(columns):
            for bottom, top in _runs(rows[(left <= columns) & (columns <= right)]):
                yield Window(self._xs[left], self._ys[bottom], self._xs[right], self._ys[top])


def _runs(numbers: Indices) -> Iterator[tuple[int, int]]:
    taken = np.unique(numbers)
    for run in np.split(taken, (np.diff(taken) > 4).nonzero()[0] + 1) if len(taken) else ():
        yield max(run[0] - 2, 0), min(run[-1] + 2, _SAMPLES - 1)
