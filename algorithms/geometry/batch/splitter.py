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
from .arrays.pieces import Assembled, Doubts, PiecePaths, gathered
from .assembling.lines import LineAssembler, PointAssembler
from .assembling.polygons import PolygonAssembler
from .assembling.solids import SolidAssembler

# Of a part, edge or point with a tile. Each costs some hundred bytes while it is worked on.
MOST_PAIRS = 1 << 16


class Outcome(NamedTuple):
    """The pieces and doubts from one split. Features and tiles index `batch` and `table`."""

    batch: Batch
    table: TileTable
    pieces: PiecePaths
    doubts: Doubts


class _Assembler(Protocol):
    def assembled(self, table: TileTable, most: float) -> tuple[Assembled, Doubts]: ...


def split_batch(batch: Batch, table: TileTable, has_neighbours: bool) -> Iterator[Outcome]:
    """Split a batch among tiles, in feature order. Only a lone feature spans several outcomes."""
    checkpoint()
    if batch.size == 1:
        yield from _by_halves_of_table(batch, table, _assembler(batch, table, has_neighbours))
    elif _may_fit(batch, table) and (
        outcome := _attempt(batch, table, _assembler(batch, table, has_neighbours))
    ):
        yield outcome
    else:
        is_early = up_to(batch.size) < batch.size // 2
        for half in is_early, ~is_early:
            yield from split_batch(batch.only(half), table, has_neighbours)


def _may_fit(batch: Batch, table: TileTable) -> bool:
    """Guess whether a batch fits in one attempt, at a few edges for each tile of each box."""
    return table.size == 1 or bool(4 * table.counts(batch.boxes).sum() <= MOST_PAIRS)


def _by_halves_of_table(batch: Batch, table: TileTable, assembler: _Assembler) -> Iterator[Outcome]:
    if outcome := _attempt(batch, table, assembler):
        yield outcome
    else:
        for half in table.halves():
            yield from _by_halves_of_table(batch, half, assembler)


def _assembler(batch: Batch, table: TileTable, has_neighbours: bool) -> _Assembler:
    if batch.form.is_solid:
        return SolidAssembler(batch, table, has_neighbours)
    if batch.form.kind == Kind.POLYGON:
        return PolygonAssembler(batch, table, has_neighbours)
    return (
        LineAssembler(batch, table)
        if batch.form.kind == Kind.LINE
        else PointAssembler(batch, table)
    )


def _attempt(batch: Batch, table: TileTable, assembler: _Assembler) -> Outcome | None:
    """Split a batch among a table's tiles in one go, or return None if it is too much at once."""
    # A lone feature cannot do with fewer pairs than it has edges on a border.
    most = inf if table.size == 1 else MOST_PAIRS + len(batch.paths.rows) * (batch.size == 1)
    try:
        assembled, doubts = assembler.assembled(table, most)
    except TooManyError:
        return None
    checkpoint()
    return Outcome(batch, table, gathered(batch, table, assembled, doubts), doubts)
