"""Clips a GeoPackage's table into a scratch database. No attribute of it reaches Python.

The source is read once, and before any output is opened. So a row that is not plain can still send
the whole run through QGIS, and the output may be in the source's own file.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from typing import Any, Callable, NamedTuple

from qgis.core import QgsField
from qgis.PyQt.QtCore import QDate, Qt

from ...classic.pacing import checkpoint
from ...geometry.tiles.tiling import Key
from ..clipping.layer_clipper import LayerClipper
from ..common.compat import is_null
from ..common.sql import Sql, sql
from ..common.text import tr
from .blobs import BlobLot, Layout
from .database import column, insert_rows, scratch
from .obstacles import NotPlainError
from .source_table import SourceTable

_TILES_AT_ONCE = 4096


class TileColumns(NamedTuple):
    """What a split tells of a piece's tile: some fields and their values, and the tile's file."""

    fields: Sequence[QgsField]
    values: Callable[[Key], Sequence[Any]]
    # It is None where there is no folder.
    file_name: Callable[[Key], str] | None


class Selection(NamedTuple):
    """The FROM, WHERE and ORDER BY of a query for some pieces, and the values that it takes."""

    clauses: Sql
    values: list[str]


class PieceTable:
    """Its `pieces` refer to `copied`, with the source's columns, and `tiles`, with t0, t1, …."""

    def __init__(self, clipper: LayerClipper, tiles: TileColumns | None) -> None:
        self._clipper, self._tiles = clipper, tiles
        self.layout = Layout(clipper.layer.layer_type.wkb_type)
        self.own_columns: list[str] = []
        self.tile_columns = [f"t{n}" for n in range(len(tiles.fields) if tiles else 0)]
        # Those that get a piece, once it is filled.
        self.file_names: list[str] = []
        self.database = scratch()

    def fill(self) -> None:
        """Raise NotPlainError if anything stands in the way."""
        database, layer = self.database, self._clipper.layer
        try:
            self._add_pieces(SourceTable(database, layer))
            if self._tiles:
                self._add_tiles(self._tiles)
        except sqlite3.IntegrityError:
            raise NotPlainError(tr("a value is not of its field's type, or a key is -1")) from None
        except sqlite3.Error as error:  # If QGIS fails too, it words the error as for any layer.
            checkpoint()
            raise NotPlainError(tr("SQLite says: {}").format(error)) from None
        self._clipper.complete_tally()

    def selection(self, file: str | None = None) -> Selection:
        """All the pieces in their order, or those for one file."""
        tables = "pieces" + " CROSS JOIN tiles USING (row, col)" * bool(self._tiles)
        if file is not None:
            tables = "tiles CROSS JOIN pieces USING (row, col)"
        clauses = sql(
            "FROM {tables} CROSS JOIN copied ON {key} = pieces.key {where} ORDER BY pieces.rowid",
            tables=Sql(tables),
            key=self._key,
            where=Sql("" if file is None else "WHERE file = ?"),
        )
        return Selection(clauses, [] if file is None else [file])

    def close(self) -> None:
        self.database.close()

    def _add_pieces(self, table: SourceTable) -> None:
        clipper, database, self.layout.crs_id = self._clipper, self.database, table.crs_id
        self.own_columns, self._key = table.copies, table.copied_key
        database.execute("CREATE TABLE pieces (row, col, share, blob, key)")
        for rows in clipper.with_progress(table.rows(clipper.reach)):
            lot = BlobLot(rows.blobs, self.layout, clipper.reach is None, clipper.options.repair)
            database.execute("BEGIN")
            for pieces in clipper.pieces(lot, rows.keys.__getitem__):
                keys = list(map(rows.keys.__getitem__, pieces.source.tolist()))
                shares = [0] * pieces.size if pieces.share is None else pieces.share.tolist()
                columns = [*pieces.tile.T.tolist(), shares, lot.blobs_of(pieces), keys]
                insert_rows(database, "INSERT INTO main.pieces", columns)
            database.execute("COMMIT")

    def _add_tiles(self, tiles: TileColumns) -> None:
        database, columns = self.database, ["row", "col", "file", *self.tile_columns]
        create = "CREATE TABLE tiles ({columns}, PRIMARY KEY (row, col)) WITHOUT ROWID"
        database.execute(sql(create, columns=columns))
        database.execute("BEGIN")
        for keys in _in_lots(database.execute("SELECT DISTINCT row, col FROM main.pieces")):
            files = list(map(tiles.file_name, keys)) if tiles.file_name else [0] * len(keys)
            values = map(_stored, zip(*map(tiles.values, keys)))
            insert_rows(database, "INSERT INTO main.tiles", [*zip(*keys), files, *values])
        database.execute("COMMIT")
        if tiles.file_name:
            database.execute("CREATE INDEX main.by_tile ON pieces (row, col)")
            database.execute("CREATE INDEX main.by_file ON tiles (file)")
            self.file_names = column(database, "SELECT DISTINCT file FROM main.tiles ORDER BY file")


def _in_lots(cursor: sqlite3.Cursor) -> Iterator[list[Key]]:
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
