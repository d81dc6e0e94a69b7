"""Reads a GeoPackage's keys and geometry blobs, and can copy their rows to a table `copied`."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing
from typing import NamedTuple

from qgis.core import QgsField

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ..common.sql import Sql, sql
from ..common.text import tr
from ..reading.layers.input_layer import InputLayer
from .database import GREATEST_KEY, LEAST_KEY, attached, column, rtree_of
from .obstacles import NotPlainError

_MOST_ROWS, _MOST_BYTES, _AT_ONCE = 8192, 4_000_000, 64
# Of a layer's extent. For so much, asking the R-tree takes longer than reading the rest.
_NEARLY_ALL = 0.9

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
    """The rows of a layer's table that are `near` a box, or with None all of them."""

    def __init__(
        self, database: sqlite3.Connection, layer: InputLayer, near: Window | None
    ) -> None:
        self._database, self._layer = database, layer
        self.name = layer.origin.table.name if layer.origin.table else ""
        self.key = layer.geopackage_key or ""
        self.columns: list[str] = layer.fields.names()
        # The columns of `copied`, which have the values of these.
        self.copies = [f"c{number}" for number in range(len(self.columns))]
        self.copied_key = self.copies[self.columns.index(self.key)]
        with self._attached():
            self._inspect()
        self._near = layer.search_box(near) if near and self._rtree else None
        if self._near and _covered(layer.stated_extent, self._near) > _NEARLY_ALL:
            self._near = None
        # About how many rows will be read. It is known better once they have been asked for.
        self.count = layer.stated_count

    def _inspect(self) -> None:
        """Raise NotPlainError unless the table is declared as usual."""
        database = self._database
        query = "SELECT name, upper(type), pk FROM pragma_table_xinfo(?, 'source')"
        found = database.execute(query, [self.name]).fetchall()
        self._types = {name: kind.partition("(")[0].strip() for name, kind, _ in found}
        keys = [(name, kind) for name, kind, is_key in found if is_key]
        # A key that needs an index is not the row's own id, and may be NULL.
        query = "SELECT name FROM pragma_index_list(?, 'source') WHERE origin = 'pk'"
        if keys != [(self.key, "INTEGER")] or column(database, query, self.name):
            raise NotPlainError(tr("its key is not a plain integer"))
        query = "SELECT column_name, srs_id FROM source.gpkg_geometry_columns WHERE table_name = ?"
        found = database.execute(query + " COLLATE NOCASE", [self.name]).fetchall()
        if len(found) != 1 or found[0][0].lower() not in map(str.lower, self._types):
            raise NotPlainError(tr("its geometry column is not declared as usual"))
        self._geometry, crs_id = found[0]
        self.crs_id: int = crs_id if isinstance(crs_id, int) and 0 <= crs_id < 2**31 else 0
        self._rtree = rtree_of(database, "source", self.name)

    def rows(self) -> Iterator[Blobs]:
        """Yield the rows in the order of their keys. The file is not locked while they are cut."""
        return self._rows(self._clauses(), Sql("0"), None)

    def copied_rows(self) -> Iterator[Blobs]:
        """Yield the same, and copy their values. One that is not sound raises IntegrityError."""
        checks = list(map(self._check, self._layer.fields, self.copies))
        copies = [
            sql("{copy} INTEGER PRIMARY KEY", copy=copy) if copy == self.copied_key else copy
            for copy in self.copies
        ]
        self._database.execute(sql("CREATE TABLE copied ({c}, {checks})", c=copies, checks=checks))
        # SQLite knows the length of a blob without reading it.
        bulky = [name for name in self.columns if self._types[name] == "BLOB"]
        bulk = " + ".join(["0", *(sql("ifnull(length(s.{name}), 0)", name=name) for name in bulky)])
        clauses, own = self._clauses(), [sql("s.{name}", name=name) for name in self.columns]
        copy = sql("INSERT OR FAIL INTO main.copied SELECT {own} {c}", own=own, c=clauses)
        return self._rows(clauses, Sql(bulk), copy)

    def _check(self, field: QgsField, copy: str) -> Sql:
        """Return a constraint that `copy`, the copy of a field, has only sound values."""
        condition = _SOUND_VALUES.get(self._types.get(field.name(), ""))
        if condition is None or field.typeName().lower() == "json":
            raise NotPlainError(tr("its field “{}” needs converting").format(field.name()))
        return sql("CHECK ({v} ISNULL OR (" + condition + "))", v=copy)

    def _rows(self, clauses: Sql, bulk: Sql, copy: Sql | None) -> Iterator[Blobs]:
        database, first = self._database, LEAST_KEY
        blob = sql("ifnull(CAST(s.{geometry} AS BLOB), x'')", geometry=self._geometry)
        read = sql("SELECT s.{k}, {b}, {n} {c}", k=self.key, b=blob, n=bulk, c=clauses)
        while first <= GREATEST_KEY:
            with self._attached():
                with closing(database.execute(read, [first, GREATEST_KEY])) as cursor:
                    rows = _next_rows(cursor)
                if copy and rows.size:
                    database.execute(copy, [first, rows.keys[-1]])
            if not rows.size:
                return
            if rows.keys[0] < 0 and -1 in rows.keys:  # GDAL takes that for no key at all.
                raise NotPlainError(tr("a key is -1"))
            yield rows
            first = rows.keys[-1] + 1

    def _clauses(self) -> Sql:
        """A query's FROM and all after it, for the rows between two keys. The table is `s`."""
        names = {"table": self.name, "key": self.key}
        if self._near is None:
            clauses = "FROM source.{table} s WHERE s.{key} BETWEEN ? AND ? ORDER BY s.{key}"
            return sql(clauses, **names)
        search = """INSERT INTO main.near SELECT id FROM source.{rtree}
            WHERE maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?"""
        self._database.execute("CREATE TABLE near (id INTEGER PRIMARY KEY)")
        with self._attached():
            search = sql(search, rtree=self._rtree or "")
            self.count = self._database.execute(search, self._near).rowcount
        clauses = """FROM main.near n CROSS JOIN source.{table} s ON s.{key} = n.id
            WHERE n.id BETWEEN ? AND ? ORDER BY n.id"""
        return sql(clauses, **names)

    def _attached(self) -> AbstractContextManager[None]:
        return attached(self._database, self._layer.origin.file, "source", False)


def _covered(extent: Window, box: Window) -> float:
    """Return the fraction of an extent's area that lies in a box, or 0 if it has no area."""
    has_area = 0 < extent.area < math.inf and not extent.misses(box)
    return extent.within(box).area / extent.area if has_area else 0


def _next_rows(cursor: sqlite3.Cursor) -> Blobs:
    checkpoint()
    rows, size = Blobs([], []), 0
    while size < _MOST_BYTES and rows.size < _MOST_ROWS and (some := cursor.fetchmany(_AT_ONCE)):
        keys, blobs, bulks = zip(*some)
        rows.keys.extend(keys)
        rows.blobs.extend(blobs)
        size += sum(map(len, blobs)) + sum(bulks)
    return rows
