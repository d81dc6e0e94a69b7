"""Clips a GeoPackage's table into a scratch database. No attribute of it reaches Python.

The source is read once, in one transaction, and before any output is opened. So a row that is not
plain can still send the whole run through QGIS, and the output may be in the source's own file.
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
from ..common.text import tr
from .blobs import BlobLot, Layout
from .database import Sql, attached, column, insert_rows, scratch, sql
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
    """Its table `pieces` has the source's columns as c0, c1, …, and `tiles` the tiles' as t0, …."""

    def __init__(self, clipper: LayerClipper, tiles: TileColumns | None) -> None:
        self._clipper, self._tiles = clipper, tiles
        self.layout = Layout(clipper.source.layer_type.wkb_type)
        self.own_columns = [f"c{n}" for n in range(clipper.source.fields.count())]
        self.tile_columns = [f"t{n}" for n in range(len(tiles.fields) if tiles else 0)]
        # Those that get a piece, once it is filled.
        self.file_names: list[str] = []
        self.database = scratch()

    def fill(self) -> None:
        """Raise NotPlainError if anything stands in the way."""
        database, source = self.database, self._clipper.source
        try:
            with attached(database, source.origin.file, "source", False):
                self._add_pieces(SourceTable(database, source))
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
        if file is not None:
            clauses = "FROM tiles CROSS JOIN pieces USING (row, col) WHERE file = ?"
        else:
            clauses = "FROM pieces" + " CROSS JOIN tiles USING (row, col)" * bool(self._tiles)
        return Selection(Sql(clauses + " ORDER BY pieces.rowid"), [] if file is None else [file])

    def close(self) -> None:
        self.database.close()

    def _add_pieces(self, table: SourceTable) -> None:
        clipper, copies, self.layout.crs_id = self._clipper, self.own_columns, table.crs_id
        checks = [
            sql("CHECK ({condition})", condition=table.is_sound(name, copy))
            for name, copy in zip(table.columns, copies)
        ]
        create = "CREATE TABLE pieces (row, col, share, blob, {copies}, {checks})"
        self.database.execute(sql(create, copies=copies, checks=checks))
        select = "INSERT OR FAIL INTO main.pieces SELECT p.column1, p.column2, p.column3, p.column4"
        own = [sql("s.{name}", name=name) for name in table.columns]
        select = sql(select + ", {own} FROM (", own=own)
        join = sql(
            ") p CROSS JOIN source.{t} s ON s.{key} = p.column5", t=table.name, key=table.key
        )
        for rows in clipper.with_progress(table.rows(clipper.reach)):
            lot = BlobLot(rows.blobs, self.layout, clipper.reach is None, clipper.options.repair)
            for pieces in clipper.pieces(lot, rows.keys.__getitem__):
                keys = list(map(rows.keys.__getitem__, pieces.source.tolist()))
                shares = [0] * pieces.size if pieces.share is None else pieces.share.tolist()
                columns = [*pieces.tile.T.tolist(), shares, lot.blobs_of(pieces), keys]
                insert_rows(self.database, select, columns, join)

    def _add_tiles(self, tiles: TileColumns) -> None:
        database, columns = self.database, ["row", "col", "file", *self.tile_columns]
        create = "CREATE TABLE tiles ({columns}, PRIMARY KEY (row, col)) WITHOUT ROWID"
        database.execute(sql(create, columns=columns))

        for keys in _in_lots(database.execute("SELECT DISTINCT row, col FROM main.pieces")):
            files = list(map(tiles.file_name, keys)) if tiles.file_name else [0] * len(keys)
            values = map(_stored, zip(*map(tiles.values, keys)))
            insert_rows(database, "INSERT INTO main.tiles", [*zip(*keys), files, *values])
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
