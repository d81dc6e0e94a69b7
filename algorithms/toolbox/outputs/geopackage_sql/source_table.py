"""Reads a GeoPackage's keys and geometry blobs, and can copy their rows to a table `copied`."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from typing import NamedTuple

from qgis.core import QgsField

from ....classic.pacing import checkpoint
from ....classic.window import Window
from ...common.files import database_stamp
from ...common.sql import Sql, sql
from ...common.text import tr
from ...inputs.layers.input_layer import InputLayer
from ...inputs.layers.versions import changed_error
from .database import GREATEST_KEY, LEAST_KEY, attach, begin, column, rtree_of, transaction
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

    @property
    def fingerprint(self) -> int:
        return hash(tuple(self.blobs))


class SourceTable:
    """Reads a layer's GeoPackage table in SQL: the rows `near` a box, or with None all of them."""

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
        self._is_held, self._fingerprints = False, list[int]()
        attach(database, layer.origin.file, "source")
        with transaction(database, "source") as self._first_version:
            self._inspect()
        self._near = layer.search_box(near) if near and self._rtree else None
        if self._near and _covered(layer.stated_extent, self._near) > _NEARLY_ALL:
            self._near = None
        # About how many rows will be read. It is known better once they have been asked for.
        self.count = layer.stated_count

    def _inspect(self) -> None:
        """Read the table's columns, CRS and index. Raise NotPlainError if any is unusual."""
        database = self._database
        query = "SELECT name, upper(type), pk FROM pragma_table_xinfo(?, 'source')"
        found = database.execute(query, [self.name]).fetchall()
        self._types = {name: kind.partition("(")[0].strip() for name, kind, _ in found}
        if not self._types.keys() >= set(self.columns):
            raise NotPlainError(tr("its fields are not those of its table"))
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
        """Return an iterator over chunks of rows, in key order, all from one version of the table.

        A file in WAL mode is held at this version until the database is closed, which keeps nobody
        from saving. Any other is read as `copied_rows` reads it.
        """
        self._stamp = database_stamp(self._layer.origin.file)
        self._is_held = column(self._database, "PRAGMA source.journal_mode") == ["wal"]
        if self._is_held:
            begin(self._database, "source")
        self._prepare(Sql("0"))
        return self._chunks(None)

    @property
    def is_saved_to(self) -> bool:
        """Whether anything in the file has changed since `rows` was called."""
        return database_stamp(self._layer.origin.file) != self._stamp

    def check_is_current(self) -> None:
        """Raise an error if what `rows` has given is no longer the file's version of the table."""
        try:
            if self.is_saved_to and self._is_held:
                attach(self._database, self._layer.origin.file, "now")
                query = "SELECT * FROM {file}.{table}"
                old, new = (sql(query, file=file, table=self.name) for file in ("source", "now"))
                self._check_alike(old, new)
            elif self.is_saved_to:
                with self._locked():
                    self._check_blobs()
        except sqlite3.Error:
            checkpoint()
            raise changed_error(self._layer.name) from None

    def copied_rows(self) -> Iterator[Blobs]:
        """Yield chunks of rows in key order, and copy their attributes to the table `copied`.

        The file is not locked while they are cut. If it was saved to meanwhile, those before the
        last are read again, and must be unchanged. An unsound value raises IntegrityError.
        """
        checks = list(map(self._check, self._layer.fields, self.copies))
        copies = [
            sql("{copy} INTEGER PRIMARY KEY", copy=copy) if copy == self.copied_key else copy
            for copy in self.copies
        ]
        self._database.execute(sql("CREATE TABLE copied ({c}, {checks})", c=copies, checks=checks))
        # SQLite knows the length of a blob without reading it.
        bulky = [name for name in self.columns if self._types[name] == "BLOB"]
        bulk = " + ".join(["0", *(sql("ifnull(length(s.{name}), 0)", name=name) for name in bulky)])
        own, clauses = (
            [sql("s.{name}", name=name) for name in self.columns],
            self._prepare(Sql(bulk)),
        )
        yield from self._chunks(sql("SELECT {own} {clauses}", own=own, clauses=clauses))
        self._database.execute("DETACH source")

    def _prepare(self, bulk: Sql) -> Sql:
        """Make the query for keys, blobs and the size of other blobs. Return its clauses."""
        with self._locked():
            clauses = self._clauses()
        blob = sql("ifnull(CAST(s.{geometry} AS BLOB), x'')", geometry=self._geometry)
        self._read = sql("SELECT s.{k}, {b}, {n} {c}", k=self.key, b=blob, n=bulk, c=clauses)
        return clauses

    def _chunks(self, values: Sql | None) -> Iterator[Blobs]:
        database, first, is_last = self._database, LEAST_KEY, False
        while not is_last:
            with self._locked() as version:
                with closing(database.execute(self._read, [first, GREATEST_KEY])) as cursor:
                    rows, is_last = _next_rows(cursor)
                if values and rows.size:
                    copy = sql("INSERT OR FAIL INTO main.copied {values}", values=values)
                    database.execute(copy, [first, rows.keys[-1]])
                if is_last and version != self._first_version:
                    self._check_blobs()
                    if values:
                        copied = Sql("SELECT * FROM main.copied")
                        self._check_alike(values, copied, LEAST_KEY, GREATEST_KEY)
            if rows.size:
                first = rows.keys[-1] + 1
                self._fingerprints += [] if is_last or self._is_held else [rows.fingerprint]
                yield rows

    def _locked(self) -> AbstractContextManager[int]:
        if self._is_held:
            return nullcontext(self._first_version)
        return transaction(self._database, "source")

    def _check_blobs(self) -> None:
        """Raise an error unless the table still has the blobs that have been read."""
        if self._near:
            self._search()
        with closing(self._database.execute(self._read, [LEAST_KEY, GREATEST_KEY])) as cursor:
            if any(_next_rows(cursor)[0].fingerprint != old for old in self._fingerprints):
                raise changed_error(self._layer.name)

    def _check_alike(self, one: Sql, other: Sql, *keys: int) -> None:
        for a, b in (one, other), (other, one):
            query = sql("SELECT * FROM ({a}) EXCEPT SELECT * FROM ({b}) LIMIT 1", a=a, b=b)
            if self._database.execute(query, keys).fetchall():
                raise changed_error(self._layer.name)

    def _check(self, field: QgsField, copy: str) -> Sql:
        """Return a CHECK that column `copy` has only values that QGIS would copy unchanged."""
        condition = _SOUND_VALUES.get(self._types.get(field.name(), ""))
        if condition is None or field.typeName().lower() == "json":
            raise NotPlainError(tr("its field “{}” needs converting").format(field.name()))
        return sql("CHECK ({v} ISNULL OR (" + condition + "))", v=copy)

    def _clauses(self) -> Sql:
        """Return a query from FROM onwards, for the rows between two keys. The table is `s`."""
        names = {"table": self.name, "key": self.key}
        if self._near is None:
            clauses = "FROM source.{table} s WHERE s.{key} BETWEEN ? AND ? ORDER BY s.{key}"
            return sql(clauses, **names)
        self._database.execute("CREATE TABLE near (id INTEGER PRIMARY KEY)")
        self._search()
        clauses = """FROM main.near n CROSS JOIN source.{table} s ON s.{key} = n.id
            WHERE n.id BETWEEN ? AND ? ORDER BY n.id"""
        return sql(clauses, **names)

    def _search(self) -> None:
        """Fill the table `near` with the keys that the spatial index finds."""
        search = """INSERT INTO main.near SELECT id FROM source.{rtree}
            WHERE maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?"""
        self._database.execute("DELETE FROM main.near")
        search = sql(search, rtree=self._rtree or "")
        self.count = self._database.execute(search, self._near or ()).rowcount


def _covered(extent: Window, box: Window) -> float:
    """Return the fraction of an extent's area that lies in a box, or 0 if it has no area."""
    has_area = 0 < extent.area < math.inf and not extent.misses(box)
    return extent.within(box).area / extent.area if has_area else 0


def _next_rows(cursor: sqlite3.Cursor) -> tuple[Blobs, bool]:
    """Return the next few thousand rows, and whether they are the last."""
    checkpoint()
    rows, size, is_last = Blobs([], []), 0, False
    while size < _MOST_BYTES and rows.size < _MOST_ROWS and not is_last:
        some = cursor.fetchmany(_AT_ONCE)
        keys, blobs, bulks = zip(*some) if some else ((), (), ())
        rows.keys.extend(keys)
        rows.blobs.extend(blobs)
        size, is_last = size + sum(map(len, blobs)) + sum(bulks), len(some) < _AT_ONCE
    if rows.size and rows.keys[0] < 0 and -1 in rows.keys:  # GDAL takes that for no key at all.
        raise NotPlainError(tr("a key is -1"))
    return rows, is_last or rows.keys[-1] == GREATEST_KEY
