"""Splits a batch among tiles, a bounded number of pairs at a time."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple, Protocol

from ...classic.pacing import checkpoint
from ..shapes.ranges import up_to
from ..shapes.shape import Kind
from ..tiles.table import TileTable, TooManyError
from .arrays.features import Batch
from .arrays.pieces import Doubts, Draft, PiecePaths, gathered
from .assembling.lines import LineDrafter, PointDrafter
from .assembling.polygons import PolygonDrafter

# Of a part, edge or point with a tile. Each costs some hundred bytes while it is worked on.
MOST_PAIRS = 1 << 16


class Outcome(NamedTuple):
    """What some tiles get of some features. Both are numbered as in `batch` and `table`."""

    batch: Batch
    table: TileTable
    pieces: PiecePaths
    doubts: Doubts


class _Drafter(Protocol):
    def draft(self, table: TileTable, most: float) -> tuple[Draft, Doubts]: ...


def split_batch(batch: Batch, table: TileTable, has_neighbours: bool) -> Iterator[Outcome]:
    """Yield outcomes in the order of the features. Only a lone feature may have several."""
    checkpoint()
    if batch.size == 1:
        yield from _by_halves_of_table(batch, table, _drafter(batch, table, has_neighbours))
    elif _may_fit(batch, table) and (
        outcome := _attempt(batch, table, _drafter(batch, table, has_neighbours))
    ):
        yield outcome
    else:
        is_early = up_to(batch.size) < batch.size // 2
        for half in is_early, ~is_early:
            yield from split_batch(batch.only(half), table, has_neighbours)


def _may_fit(batch: Batch, table: TileTable) -> bool:
    """A guess that saves a vain attempt: a feature has a few edges in each tile of its box."""
    return table.size == 1 or bool(4 * table.counts(batch.boxes).sum() <= MOST_PAIRS)


def _by_halves_of_table(batch: Batch, table: TileTable, drafter: _Drafter) -> Iterator[Outcome]:
    if outcome := _attempt(batch, table, drafter):
        yield outcome
    else:
        for half in table.halves():
            yield from _by_halves_of_table(batch, half, drafter)


def _drafter(batch: Batch, table: TileTable, has_neighbours: bool) -> _Drafter:
    if batch.form.kind == Kind.POLYGON:
        return PolygonDrafter(batch, table, has_neighbours)
    return LineDrafter(batch, table) if batch.form.kind == Kind.LINE else PointDrafter(batch, table)


def _attempt(batch: Batch, table: TileTable, drafter: _Drafter) -> Outcome | None:
    """Return None if it is too much at once."""
    # A lone feature cannot do with fewer pairs than it has edges on a border.
    most = inf if table.size == 1 else MOST_PAIRS + len(batch.paths.rows) * (batch.size == 1)
    try:
        draft, doubts = drafter.draft(table, most)
    except TooManyError:
        return None
    checkpoint()
    return Outcome(batch, table, gathered(batch, table, draft, doubts), doubts)
