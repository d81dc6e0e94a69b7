"""Assembles the pieces of a batch's lines, and of its points."""

from __future__ import annotations

import numpy as np

from ....classic.window import X, Y
from ...shapes.boxes import Boxes
from ...shapes.ranges import changes, distinct, expanded, offsets, up_to
from ...shapes.shape import Indices, Mask
from ...tiles.table import TileTable, along_edges, claimed_by_rivals
from ..arrays.features import Batch
from ..arrays.pieces import Assembled, Doubts
from ..arrays.visible import NO_VERTEX, Visible, visible


class PointAssembler:
    def __init__(self, batch: Batch, every_tile: TileTable) -> None:
        self._batch = batch
        self._every_tile = every_tile

    def assembled(self, table: TileTable, most: float) -> tuple[Assembled, Doubts]:
        rows = self._batch.paths.rows
        places = Boxes.of_points(rows)
        point, tile = table.meeting(places, most)
        claims = claimed_by_rivals(self._every_tile, table.windows(tile), places.take(point))
        point, tile = point[~claims.wholly], tile[~claims.wholly]
        each, yes = up_to(len(point)), np.ones(len(point), bool)
        return Assembled(rows, point, each, np.ones_like(each), point, tile, yes, yes), Doubts(
            each[:0], each[:0]
        )


class LineAssembler:
    """Clips a batch's lines, testing only edges that meet a border or end a line. Others follow."""

    def __init__(self, batch: Batch, every_tile: TileTable) -> None:
        self._batch = batch
        self._every_tile = every_tile
        paths = batch.paths
        self._edges = distinct(
            np.concatenate(
                [paths.edges_meeting(*every_tile.lines()), paths.firsts, paths.lasts - 1]
            )
        )

    def assembled(self, table: TileTable, most: float) -> tuple[Assembled, Doubts]:
        paths, features = self._batch.paths, self._batch.feature_of_path
        which, tile = along_edges(table, paths, self._edges, most)
        edge, windows = self._edges[which], table.windows(tile)
        line, seen = paths.path_of(edge), visible(paths, edge, windows)
        is_claimed, is_shared = self._claims(seen, windows)
        # Of a line that is a point, only the stepwise path knows who owns it.
        is_dot = (paths.boxes.lows == paths.boxes.highs).all(axis=0)[line]
        is_doubtful = seen.is_doubtful | is_shared | is_dot

        kept = (seen.is_seen & ~is_claimed).nonzero()[0]
        kept = kept[(line[kept] * table.size + tile[kept]).argsort(kind="stable")]
        begins = changes(line[kept], tile[kept], which[kept] - up_to(len(kept)))
        begins[1:] |= seen.last.vertex[kept[:-1]] != edge[kept[:-1]] + 1
        bounds = np.append(begins.nonzero()[0], len(kept))
        is_more_than_a_touch = ~(seen.is_point & seen.first_on_border)[kept]
        has_length = np.diff(offsets(is_more_than_a_touch)[bounds]) > 0
        opening, closing = kept[bounds[:-1][has_length]], kept[bounds[1:][has_length] - 1]
        assembled = self._assemble(seen, edge, opening, closing, line[opening], tile[opening])
        return assembled, Doubts(features[line[is_doubtful]], tile[is_doubtful])

    def _claims(self, seen: Visible, windows: Boxes) -> tuple[Mask, Mask]:
        """Return which edges on a right or bottom border a neighbour owns wholly, and partly."""
        i = (seen.is_seen & seen.is_along & ~seen.is_point).nonzero()[0]
        a, b = seen.first.rows[i].T[:2], seen.last.rows[i].T[:2]
        stretches, own = Boxes(np.minimum(a, b), np.maximum(a, b)), windows.take(i)
        at_risk = (
            (stretches.lows[X] == own.highs[X]) | (stretches.highs[Y] == own.lows[Y])
        ).nonzero()[0]
        wholly, partly = np.zeros((2, windows.size), bool)
        claims = claimed_by_rivals(self._every_tile, own.take(at_risk), stretches.take(at_risk))
        wholly[i[at_risk]], partly[i[at_risk]] = claims.wholly, claims.partly
        return wholly, partly & ~wholly

    def _assemble(
        self,
        seen: Visible,
        edge: Indices,
        opening: Indices,
        closing: Indices,
        line: Indices,
        tile: Indices,
    ) -> Assembled:
        """Build each piece from a run of source vertices, perhaps with a cut at either end."""
        paths, first, last = self._batch.paths, seen.first.take(opening), seen.last.take(closing)
        is_cut_before, is_cut_after = first.vertex == NO_VERTEX, last.vertex == NO_VERTEX
        lowest = np.where(is_cut_before, edge[opening] + 1, first.vertex)
        highest = np.where(is_cut_after, edge[closing], last.vertex)
        before = len(paths.rows) + up_to(len(line))
        firsts = np.column_stack([before, lowest, before + len(line)])
        counts = np.column_stack([is_cut_before, highest + 1 - lowest, is_cut_after])
        lengths = counts.sum(axis=1)
        return Assembled(
            np.concatenate([paths.rows, first.rows, last.rows]),
            expanded(firsts.ravel(), counts.ravel()),
            offsets(lengths)[:-1],
            lengths,
            line,
            tile,
            begins_part=np.ones(len(line), bool),
            is_whole=(first.vertex == paths.firsts[line]) & (last.vertex == paths.lasts[line]),
        )
