"""Reads the keys and geometry blobs of a GeoPackage's table, attached as `source`."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ..common.text import tr
from ..reading.layers.sources import Source
from .database import Sql, column, rtree_of, sql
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
    def __init__(self, database: sqlite3.Connection, source: Source) -> None:
        self._database, self._source = database, source
        self.name = source.origin.table.name if source.origin.table else ""
        self.key = source.geopackage_key or ""
        self.columns: list[str] = source.fields.names()
        query = "SELECT name, upper(type), pk FROM pragma_table_xinfo(?, 'source')"
        found = database.execute(query, [self.name]).fetchall()
        self._types = {name: kind.partition("(")[0].strip() for name, kind, _ in found}
        keys = [(name, kind) for name, kind, is_key in found if is_key]
        # A key that needs an index is not the row's own id, and may be NULL.
        query = "SELECT name FROM pragma_index_list(?, 'source') WHERE origin = 'pk'"
        if keys != [(self.key, "INTEGER")] or column(database, query, self.name):
            raise NotPlainError(tr("its key is not a plain integer"))
        for field in source.fields:
            is_json = field.typeName().lower() == "json"
            if is_json or self._types.get(field.name()) not in _SOUND_VALUES:
                raise NotPlainError(tr("its field “{}” needs converting").format(field.name()))
        query = "SELECT column_name, srs_id FROM source.gpkg_geometry_columns WHERE table_name = ?"
        found = database.execute(query + " COLLATE NOCASE", [self.name]).fetchall()
        if len(found) != 1 or found[0][0].lower() not in map(str.lower, self._types):
            raise NotPlainError(tr("its geometry column is not declared as usual"))
        self._geometry, crs_id = found[0]
        self.crs_id: int = crs_id if isinstance(crs_id, int) and 0 <= crs_id < 2**31 else 0

    def is_sound(self, name: str, copy: str) -> Sql:
        """A condition on `copy`, a column that has the values of the one named."""
        if name == self.key:
            return sql("{v} != -1", v=copy)  # GDAL takes that for no key at all.
        return sql("{v} ISNULL OR (" + _SOUND_VALUES[self._types[name]] + ")", v=copy)

    def rows(self, near: Window | None) -> Iterator[Blobs]:
        """Yield at least those that meet a box, in the order of their keys."""
        database, condition, sides = self._database, Sql("1"), []
        rtree = rtree_of(database, "source", self.name)
        if near and rtree and not near.contains(self._source.stated_extent):
            query = """{key} IN (SELECT id FROM source.{rtree}
                WHERE maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?)"""
            condition, sides = sql(query, key=self.key, rtree=rtree), list(near)
        query = """SELECT {key}, ifnull(CAST({geometry} AS BLOB), x'') FROM source.{table}
            WHERE {condition} ORDER BY {key}"""
        query = sql(
            query, key=self.key, geometry=self._geometry, table=self.name, condition=condition
        )
        cursor = database.execute(query, sides)
        while (rows := _next_rows(cursor)).size:
            yield rows


def _next_rows(cursor: sqlite3.Cursor) -> Blobs:
    checkpoint()
    rows, size = Blobs([], []), 0
    while size < _MOST_BYTES and rows.size < _MOST_ROWS and (some := cursor.fetchmany(_AT_ONCE)):
        keys, blobs = zip(*some)
        rows.keys.extend(keys)
        rows.blobs.extend(blobs)
        size += sum(map(len, blobs))
    return rows
