"""Fills an empty GeoPackage table in SQL, and updates its spatial index, extent and row count."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ....classic.pacing import checkpoint
from ....classic.window import Window
from ....geometry.shapes.boxes import Boxes
from ....geometry.shapes.shape import Array, Indices
from ...common.sql import Sql, sql
from ...common.text import tr, write_error
from ..schema.schema import Schema
from .database import GREATEST_KEY, LEAST_KEY, attach, column, is_lock, rtree_of, transaction
from .piece_table import PieceTable, Selection
from .rtree import RTree

_INDEXED_AT_ONCE = 1 << 16


def fill(
    pieces: PieceTable,
    schema: Schema,
    label: str | None = None,
    is_fresh: bool = False,
    rename: str | None = None,
) -> int:
    """Write all the pieces, or one tile's, to the schema's destination. Return how many.

    A file that `is_fresh` is removed if anything fails. With `rename`, its table gets that name.
    """
    database, destination = pieces.database, schema.destination
    pragmas = ("journal_mode = OFF", "synchronous = OFF") if is_fresh else ()
    try:
        attach(database, destination.file, "output", may_write=True)
        for pragma in pragmas:
            database.execute(sql("PRAGMA output.{pragma}", pragma=Sql(pragma)))
        with transaction(database, "output", may_write=True):
            table = _OutputTable(pieces, schema)
            count = table.fill(pieces.selection(label))
            if rename:
                table.rename(rename)
        database.execute("DETACH output")
    except sqlite3.Error as error:
        checkpoint()
        cause = tr("{}. Is it open in another program?") if is_lock(error) else "{}"
        raise write_error(destination.text, cause.format(error)) from None
    return count


class _OutputTable:
    def __init__(self, pieces: PieceTable, schema: Schema) -> None:
        self._pieces, self._schema, self._database = pieces, schema, pieces.database
        # If GDAL has changed its name, it is the last one.
        query = """SELECT table_name, column_name, srs_id FROM output.gpkg_geometry_columns
            ORDER BY table_name = ? COLLATE NOCASE DESC, rowid DESC"""
        found = self._database.execute(query, [schema.destination.table or ""]).fetchall()
        self._name, self._geometry, self._crs_id = found[0]
        query = "SELECT name FROM pragma_table_info(?, 'output') WHERE pk = ? AND name != ?"
        (self._key,) = column(self._database, query, self._name, True, self._geometry)
        self._others = column(self._database, query, self._name, False, self._geometry)

    def fill(self, selection: Selection) -> int:
        pieces, schema, database = self._pieces, self._schema, self._database
        values = schema.rows.arranged(pieces.own_columns, pieces.tile_columns, "share")
        others = iter(self._others)
        columns = [
            self._key if name == schema.key else next(others) for name in schema.fields.names()
        ]
        insert = """INSERT OR ROLLBACK INTO output.{table} ({geometry}, {columns})
            SELECT {blob}, {values} {clauses}"""
        names = {"table": self._name, "geometry": self._geometry, "clauses": selection.clauses}
        blob = pieces.layout.blob_in_sql(self._crs_id)
        insert = sql(insert, blob=blob, columns=columns, values=values, **names)
        with self._without_triggers():
            count = database.execute(insert, selection.values).rowcount
        name, extents = rtree_of(database, "output", self._name), []
        rtree = RTree(database, name) if name else None
        for keys, envelopes in self._entries():
            extents.append(Boxes(envelopes.T[0::2], envelopes.T[1::2]).around())
            if rtree:
                rtree.add(keys, envelopes)
        if rtree:
            rtree.finish()
        self._describe(count, extents)
        return count

    def rename(self, name: str) -> None:
        """Rename the table.

        The old name must occur nowhere else. ALTER TABLE would not reach into the triggers.
        """
        database, old = self._database, self._name
        query = """SELECT t.name, c.name
            FROM output.sqlite_master t, pragma_table_info(t.name, 'output') c
            WHERE t.type = 'table' AND t.name GLOB 'gpkg*'
                AND c.name IN ('table_name', 'identifier')"""
        for table, field in [*database.execute(query), ("sqlite_sequence", "name")]:
            update = sql("UPDATE output.{t} SET {c} = ? WHERE {c} = ?", t=table, c=field)
            database.execute(update, [name, old])
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            """UPDATE output.sqlite_master
            SET name = replace(name, :old, :new), tbl_name = replace(tbl_name, :old, :new),
                sql = replace(replace(sql, quote(:old), quote(:new)), :old, :in_double_quotes)""",
            {"old": old, "new": name, "in_double_quotes": name.replace('"', '""')},
        )
        database.execute("PRAGMA writable_schema = OFF")

    @contextmanager
    def _without_triggers(self) -> Iterator[None]:
        """Drop the insert triggers for a while. They are slow, and call GDAL's functions."""
        query = """SELECT name, sql FROM output.sqlite_master
            WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE AND sql LIKE '% INSERT ON %'"""
        triggers = self._database.execute(query, [self._name]).fetchall()
        for name, _ in triggers:
            self._database.execute(sql("DROP TRIGGER output.{name}", name=name))
        yield
        for _, statement in triggers:
            rest = Sql(statement.removeprefix("CREATE TRIGGER "))
            self._database.execute(sql("CREATE TRIGGER output.{rest}", rest=rest))

    def _entries(self) -> Iterator[tuple[Indices, Array]]:
        """Yield the rows' keys and envelopes in chunks. Two long texts are faster than rows."""
        query = """SELECT group_concat(k), group_concat(hex(box), '') FROM (
            SELECT {key} k, substr({blob}, {box}) box FROM output.{table}
            WHERE {blob} NOTNULL AND {key} >= ? ORDER BY {key} LIMIT ?)"""
        layout, names = self._pieces.layout, {"key": self._key, "table": self._name}
        query, first = sql(query, blob=self._geometry, box=layout.box_in_sql, **names), LEAST_KEY
        while first <= GREATEST_KEY:
            ((keys, boxes),) = self._database.execute(query, [first, _INDEXED_AT_ONCE])
            if keys is None:
                return
            ids = np.fromstring(keys, np.int64, sep=",")
            sides = np.frombuffer(bytes.fromhex(boxes), "<f8").reshape(len(ids), -1)
            yield ids, sides.repeat(2, axis=1) if layout.is_point else sides
            first = int(ids.max()) + 1

    def _describe(self, count: int, extents: list[Window]) -> None:
        database = self._database
        if extents:
            update = """UPDATE output.gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?
                WHERE table_name = ?"""
            database.execute(update, [*Window.around(extents), self._name])
        if column(database, "PRAGMA output.table_info(gpkg_ogr_contents)"):
            update = "UPDATE output.gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?"
            database.execute(update, [count, self._name])
