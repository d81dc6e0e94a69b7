"""Assembles the pieces of solids, face by face: floors and roofs as polygons, walls as lines."""

from __future__ import annotations

import numpy as np

from ...shapes.ranges import changes, expanded, group_of, offsets
from ...shapes.shape import Indices, Kind
from ...shapes.walls import SAME_PLACE
from ...tiles.table import TileTable
from ..arrays.features import Batch
from ..arrays.pieces import Assembled, Doubts
from .lines import LineAssembler
from .polygons import PolygonAssembler


class SolidAssembler:
    """Clips a batch of features that have walls. No wall may have a hole."""

    def __init__(self, batch: Batch, every_tile: TileTable, has_neighbours: bool) -> None:
        self._batch = batch
        self._walls = batch.faces(batch.is_wall, Kind.LINE)
        self._outlines = LineAssembler(self._walls, every_tile)
        self._others = None if batch.is_wall.all() else batch.faces(~batch.is_wall, Kind.POLYGON)
        self._polygons = self._others and PolygonAssembler(self._others, every_tile, has_neighbours)

    def assembled(self, table: TileTable, most: float) -> tuple[Assembled, Doubts]:
        stretches, doubts = self._outlines.assembled(table, most)
        rings, unsure = _closed_up(stretches)
        found = [(self._walls, rings, doubts), (self._walls, rings.take(unsure.tile[:0]), unsure)]
        if self._others and self._polygons:
            found.append((self._others, *self._polygons.assembled(table, most)))
        every = Assembled.joined([own._replace(part=of.numbers[own.part]) for of, own, _ in found])
        face = np.concatenate([of.numbers[own.feature] for of, _, own in found])
        tile = np.concatenate([own.tile for _, _, own in found])
        in_order = every.take(every.part.argsort(kind="stable"))
        return in_order, Doubts(self._batch.feature_of_part[face], tile)


def _closed_up(lines: Assembled) -> tuple[Assembled, Doubts]:
    """Join what each tile has of a wall's outline into one ring, by upright edges.

    That is in doubt unless each stretch ends just below or above the start of the next.
    """
    begins = changes(lines.part, lines.tile)
    x, y = lines.pool[:, 0], lines.pool[:, 1]
    starts, ends = (lines.vertices[lines.firsts + n] for n in (0, lines.counts - 1))

    def apart(one: Indices, other: Indices) -> np.ndarray:
        return np.hypot(x[one] - x[other], y[one] - y[other])

    is_near = apart(ends[:-1], starts[1:]) <= SAME_PLACE / 2 * apart(starts, ends)[:-1]
    unsure = (~(is_near | begins[1:])).nonzero()[0]

    rings = lines.take(begins.nonzero()[0])
    bounds = offsets(np.bincount(group_of(begins), lines.counts).astype(np.int64))
    vertices = lines.vertices[expanded(lines.firsts, lines.counts)]
    vertices = np.insert(vertices, bounds[1:], starts[begins])
    counts = np.diff(bounds) + 1
    firsts = offsets(counts)[:-1]
    is_kept = changes(*lines.pool.take(vertices, axis=0).view(np.int64).T)
    is_kept |= rings.is_whole.repeat(counts)
    is_kept[firsts], is_kept[(firsts + counts - 1)[rings.is_whole]] = True, False
    bounds = offsets(is_kept)[offsets(counts)]
    rings = rings._replace(vertices=vertices[is_kept], firsts=bounds[:-1], counts=np.diff(bounds))
    doubts = Doubts(lines.part[unsure], lines.tile[unsure])
    return rings.take((rings.counts > 3).nonzero()[0]), doubts
