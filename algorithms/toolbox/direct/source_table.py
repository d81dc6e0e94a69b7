"""Reads a GeoPackage's keys and geometry blobs, and copies their rows to the table `copied`."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing
from typing import NamedTuple

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ..common.sql import Sql, sql
from ..common.text import tr
from ..reading.layers.input_layer import InputLayer
from .database import GREATEST_KEY, LEAST_KEY, attached, column, rtree_of
from .obstacles import NotPlainError

_MOST_ROWS, _MOST_BYTES, _AT_ONCE = 8192, 4_000_000, 64

_WHOLE = "typeof({v}) = 'integer'"
_INT32 = _WHOLE + " AND {v} BETWEEN -2147483648 AND 2147483647"
_REAL = "typeof({v}) = 'real'"
# SQLite stores any value in any column. These are the ones that QGIS would copy unchanged.
_SOUND_VALUES = {
    "BOOLEAN": _WHOLE + " AND {v} IN (0, 1)",
    **dict.fromkeys(("TINYINT", "SMALLINT", "MEDIUMINT"), _INT32),
    **dict.fromkeys(("INT", "INTEGER"), _WHOLE),
    **dict.fromkeys(("FLOAT", "DOUBLE", "REAL"), _REAL),
    "TEXT": "typeof({v}) = 'text'",
    "BLOB": "typeof({v}) = 'blob'",
    "DATE": "{v} IS date({v}, '+0 days')",
    "DATETIME": "{v} GLOB '????-??-??T??:??:??*' AND julianday({v}) NOTNULL",
}


class Blobs(NamedTuple):
    keys: list[int]
    # A blob is blank where a row has no geometry.
    blobs: list[bytes]

    @property
    def size(self) -> int:
        return len(self.keys)


class SourceTable:
    def __init__(self, database: sqlite3.Connection, layer: InputLayer) -> None:
        self._database, self._layer = database, layer
        self.name = layer.origin.table.name if layer.origin.table else ""
        self.key = layer.geopackage_key or ""
        self.columns: list[str] = layer.fields.names()
        # The columns of `copied`, which have the values of these.
        self.copies = [f"c{number}" for number in range(len(self.columns))]
        self.copied_key = self.copies[self.columns.index(self.key)]
        with self._attached():
            self._inspect()

    def _inspect(self) -> None:
        """Raise NotPlainError unless the table is declared as usual."""
        database, layer = self._database, self._layer
        query = "SELECT name, upper(type), pk FROM pragma_table_xinfo(?, 'source')"
        found = database.execute(query, [self.name]).fetchall()
        self._types = {name: kind.partition("(")[0].strip() for name, kind, _ in found}
        keys = [(name, kind) for name, kind, is_key in found if is_key]
        # A key that needs an index is not the row's own id, and may be NULL.
        query = "SELECT name FROM pragma_index_list(?, 'source') WHERE origin = 'pk'"
        if keys != [(self.key, "INTEGER")] or column(database, query, self.name):
            raise NotPlainError(tr("its key is not a plain integer"))
        for field in layer.fields:
            is_json = field.typeName().lower() == "json"
            if is_json or self._types.get(field.name()) not in _SOUND_VALUES:
                raise NotPlainError(tr("its field “{}” needs converting").format(field.name()))
        query = "SELECT column_name, srs_id FROM source.gpkg_geometry_columns WHERE table_name = ?"
        found = database.execute(query + " COLLATE NOCASE", [self.name]).fetchall()
        if len(found) != 1 or found[0][0].lower() not in map(str.lower, self._types):
            raise NotPlainError(tr("its geometry column is not declared as usual"))
        self._geometry, crs_id = found[0]
        self.crs_id: int = crs_id if isinstance(crs_id, int) and 0 <= crs_id < 2**31 else 0
        self._rtree = rtree_of(database, "source", self.name)

    def _is_sound(self, name: str, copy: str) -> Sql:
        """Return SQL that is true if `copy`, a copy of the named column, has a sound value."""
        if name == self.key:
            return sql("{v} != -1", v=copy)  # GDAL takes that for no key at all.
        return sql("{v} ISNULL OR (" + _SOUND_VALUES[self._types[name]] + ")", v=copy)

    def rows(self, near: Window | None) -> Iterator[Blobs]:
        """Yield at least those that meet a box, in the order of their keys.

        The file is locked only while a lot is read and its values are copied, not while it is cut.
        """
        database, first = self._database, LEAST_KEY
        checks = [
            sql("CHECK ({condition})", condition=self._is_sound(name, copy))
            for name, copy in zip(self.columns, self.copies)
        ]
        copies = [
            sql("{copy} INTEGER PRIMARY KEY", copy=copy) if copy == self.copied_key else copy
            for copy in self.copies
        ]
        database.execute(sql("CREATE TABLE copied ({c}, {checks})", c=copies, checks=checks))
        clauses = self._clauses(near)
        blob = sql("ifnull(CAST(s.{geometry} AS BLOB), x'')", geometry=self._geometry)
        # SQLite knows the length of a blob without reading it.
        bulky = [name for name in self.columns if self._types[name] == "BLOB"]
        bulk = " + ".join(["0", *(sql("ifnull(length(s.{name}), 0)", name=name) for name in bulky)])
        read = sql("SELECT s.{k}, {b}, {n} {c}", k=self.key, b=blob, n=Sql(bulk), c=clauses)
        own = [sql("s.{name}", name=name) for name in self.columns]
        copy = sql("INSERT OR FAIL INTO main.copied SELECT {own} {c}", own=own, c=clauses)
        while first <= GREATEST_KEY:
            with self._attached():
                with closing(database.execute(read, [first, GREATEST_KEY])) as cursor:
                    rows = _next_rows(cursor)
                if rows.size:
                    database.execute(copy, [first, rows.keys[-1]])
            if not rows.size:
                return
            yield rows
            first = rows.keys[-1] + 1

    def _clauses(self, near: Window | None) -> Sql:
        """A query's FROM and all after it, for the rows between two keys. The table is `s`."""
        near = near and self._layer.search_box(near)
        names = {"table": self.name, "key": self.key}
        if not (near and self._rtree) or near.contains(self._layer.stated_extent):
            clauses = "FROM source.{table} s WHERE s.{key} BETWEEN ? AND ? ORDER BY s.{key}"
            return sql(clauses, **names)
        search = """INSERT INTO main.near SELECT id FROM source.{rtree}
            WHERE maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?"""
        self._database.execute("CREATE TABLE near (id INTEGER PRIMARY KEY)")
        with self._attached():
            self._database.execute(sql(search, rtree=self._rtree), near)
        clauses = """FROM main.near n CROSS JOIN source.{table} s ON s.{key} = n.id
            WHERE n.id BETWEEN ? AND ? ORDER BY n.id"""
        return sql(clauses, **names)

    def _attached(self) -> AbstractContextManager[None]:
        return attached(self._database, self._layer.origin.file, "source", False)


def _next_rows(cursor: sqlite3.Cursor) -> Blobs:
    checkpoint()
    rows, size = Blobs([], []), 0
    while size < _MOST_BYTES and rows.size < _MOST_ROWS and (some := cursor.fetchmany(_AT_ONCE)):
        keys, blobs, bulks = zip(*some)
        rows.keys.extend(keys)
        rows.blobs.extend(blobs)
        size += sum(map(len, blobs)) + sum(bulks)
    return rows
