"""Clips a GeoPackage's table into a scratch database. Its attributes never pass through Python.

The source is read once, and before any output is opened. So a row that is not plain can still send
the whole run through QGIS, and the output may be in the source's own file.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Callable, NamedTuple

from qgis.PyQt.QtCore import QDate, Qt

from ....classic.pacing import checkpoint
from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper
from ...common.compat import is_null
from ...common.sql import Sql, sql
from ..schema.job import Columns
from .blobs import BlobChunk, Layout
from .database import insert_rows, scratch
from .obstacles import as_obstacles
from .source_table import SourceTable

_TILES_AT_ONCE = 4096


class Selection(NamedTuple):
    """The FROM, WHERE and ORDER BY of a query for some pieces, and the values that it takes."""

    clauses: Sql
    values: list[str]


class PieceTable:
    """A layer's pieces in a scratch database.

    Its `pieces` refer to `copied`, with the source's columns, and `tiles`, with t0, t1, ….
    """

    def __init__(self, clipper: LayerClipper) -> None:
        self._clipper, self._layer = clipper, clipper.setup.layer
        self.layout = Layout(self._layer.layer_type.wkb_type)
        self.own_columns: list[str] = []
        self.tile_columns: list[str] = []
        self._has_tiles = False
        self.database = scratch()

    def fill(self, columns: Columns | None, label: Callable[[Key], str] | None) -> None:
        """Clip the whole layer, or raise NotPlainError. `label` lets pieces be picked by tile."""
        with as_obstacles():
            self._add_pieces(SourceTable(self.database, self._layer, self._clipper.setup.reach))
            if columns:
                self._add_tiles(columns, label)

    def tile_keys(self) -> list[Key]:
        """Return the keys of the tiles that got a piece."""
        return self.database.execute("SELECT row, col FROM main.tiles").fetchall()

    def selection(self, file: str | None = None) -> Selection:
        """Return the SQL clauses that select all the pieces in order, or one file's."""
        tables = "pieces" + " CROSS JOIN tiles USING (row, col)" * self._has_tiles
        if file is not None:
            tables = "tiles CROSS JOIN pieces USING (row, col)"
        clauses = sql(
            "FROM {tables} CROSS JOIN copied ON {key} = pieces.key {where} ORDER BY pieces.rowid",
            tables=Sql(tables),
            key=self._key,
            where=Sql("" if file is None else "WHERE file = ?"),
        )
        return Selection(clauses, [] if file is None else [file])

    def values(self, fields: list[int], file: str | None) -> list[tuple[Any, ...]]:
        """Return the distinct values of some of the layer's fields, in all pieces or a file's."""
        columns, (clauses, values) = [self.own_columns[n] for n in fields], self.selection(file)
        query = sql("SELECT DISTINCT {columns} {clauses}", columns=columns, clauses=clauses)
        return self.database.execute(query, values).fetchall()

    def rows(self, file: str | None) -> sqlite3.Cursor:
        """Return each piece's row, column, share and WKB, followed by its feature's values."""
        query = "SELECT pieces.row, pieces.col, share, substr(blob, {start}), {own} {clauses}"
        (clauses, values), start = self.selection(file), Sql(self.layout.wkb_start + 1)
        self.database.text_factory = partial(str, encoding="utf-8", errors="replace")
        query = sql(query, start=start, own=self.own_columns, clauses=clauses)
        return self.database.execute(query, values)

    def close(self) -> None:
        self.database.close()

    def _add_pieces(self, table: SourceTable) -> None:
        clipper, database, self.layout.crs_id = self._clipper, self.database, table.crs_id
        self.own_columns, self._key = table.copies, table.copied_key
        database.execute("CREATE TABLE pieces (row, col, share, blob, key)")
        for rows in clipper.over(table.copied_rows()):
            chunk = BlobChunk(rows, self.layout, clipper.setup)
            database.execute("BEGIN")
            for pieces in clipper.pieces(chunk, chunk.id_of):
                keys = list(map(rows.keys.__getitem__, pieces.source.tolist()))
                shares = [0] * pieces.size if pieces.share is None else pieces.share.tolist()
                columns = [*pieces.tile.T.tolist(), shares, chunk.blobs_of(pieces), keys]
                insert_rows(database, "INSERT INTO main.pieces", columns)
            database.execute("COMMIT")

    def _add_tiles(self, tiles: Columns, label: Callable[[Key], str] | None) -> None:
        self._has_tiles, self.tile_columns = True, [f"t{n}" for n in range(len(tiles.fields))]
        database, columns = self.database, ["row", "col", "file", *self.tile_columns]
        create = "CREATE TABLE tiles ({columns}, PRIMARY KEY (row, col)) WITHOUT ROWID"
        database.execute(sql(create, columns=columns))
        database.execute("BEGIN")
        for keys in _in_chunks(database.execute("SELECT DISTINCT row, col FROM main.pieces")):
            files = list(map(label, keys)) if label else [0] * len(keys)
            values = map(_stored, zip(*map(tiles.values, keys)))
            insert_rows(database, "INSERT INTO main.tiles", [*zip(*keys), files, *values])
        database.execute("COMMIT")
        if label:
            database.execute("CREATE INDEX main.by_tile ON pieces (row, col)")
            database.execute("CREATE INDEX main.by_file ON tiles (file)")


def _in_chunks(cursor: sqlite3.Cursor) -> Iterator[list[Key]]:
    while rows := cursor.fetchmany(_TILES_AT_ONCE):
        checkpoint()
        yield rows


def _stored(values: Sequence[Any]) -> Sequence[object]:
    return values if set(map(type, values)) <= {int, float, str} else list(map(_plain, values))


def _plain(value: Any) -> int | float | str | None:
    if isinstance(value, (int, float, str)):
        return value
    if isinstance(value, QDate):
        return value.toString(Qt.DateFormat.ISODate) or None
    return None if is_null(value) else str(value)
