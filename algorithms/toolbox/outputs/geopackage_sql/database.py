"""SQLite helpers for the direct route: scratch databases, attached files, locks and Cancel."""

from __future__ import annotations

import os
import secrets
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from osgeo import gdal
from qgis.core import QgsProcessingUtils

from ....classic.pacing import checkpoint
from ...common.files import discard
from ...common.sql import Sql, sql
from ...common.text import write_error

# In seconds, for a file that another program has locked: in all, and between checks for Cancel.
_PATIENCE, _ONE_WAIT = 10.0, 0.1
_STEPS_BETWEEN_CHECKS = 200_000
# In one statement. It is the limit of SQLite before 3.32.
_MOST_VALUES = 999
LEAST_KEY, GREATEST_KEY = -(2**63), 2**63 - 1


class _Scratch(sqlite3.Connection):
    path: Path

    def close(self) -> None:
        super().close()
        discard([self.path])


def scratch() -> sqlite3.Connection:
    """Open a new database in Processing's temporary folder. Closing it deletes the file."""
    path = Path(QgsProcessingUtils.tempFolder(), f"pieces-{secrets.token_hex(8)}.sqlite")
    try:
        database = sqlite3.connect(
            _uri(path, "rwc"), timeout=_ONE_WAIT, isolation_level=None, factory=_Scratch, uri=True
        )
    except sqlite3.Error as error:
        raise write_error(str(path), str(error)) from None
    database.path = path
    database.executescript(
        "PRAGMA page_size = 65536; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF"
    )
    # An exception in it stops the statement, and `checkpoint` can then be asked for the reason.
    database.set_progress_handler(checkpoint, _STEPS_BETWEEN_CHECKS)
    return database


def attach(database: sqlite3.Connection, path: Path, name: str, may_write: bool = False) -> None:
    """Attach a file to the database under a name, without locking the file."""
    uri = _uri(path, "rw" if may_write else "ro")
    # On a read-only disk, a file in WAL mode cannot get the side files that reading it needs.
    may_change = may_write or any(os.access(own, os.W_OK) for own in (path, path.parent))
    is_frozen = not (may_change or Path(f"{path}-wal").exists())
    _once_unlocked(database, "ATTACH ? AS ?", uri + "&immutable=1" * is_frozen, name)


def begin(database: sqlite3.Connection, name: str, may_write: bool = False) -> int:
    """Lock an attached file, after a wait if need be. Return a number that any save changes."""
    # The lock is taken at once, because SQLite does not wait for one in mid-transaction.
    _once_unlocked(database, "BEGIN EXCLUSIVE" if may_write else "BEGIN")
    return _once_unlocked(database, sql("PRAGMA {name}.data_version", name=name))[0][0]


@contextmanager
def transaction(database: sqlite3.Connection, name: str, may_write: bool = False) -> Iterator[int]:
    """Run a block in a transaction, yielding what `begin` returns. An error closes the database."""
    try:
        yield begin(database, name, may_write)
        database.execute("COMMIT")
    except BaseException:
        database.close()  # That rolls back, and lets go of the file whatever is still open on it.
        raise


def is_lock(error: sqlite3.Error) -> bool:
    return "locked" in str(error)


def _once_unlocked(database: sqlite3.Connection, statement: str, *values: str) -> list[Any]:
    """Run a statement, retrying while the file is locked. SQLite's own wait cannot be cancelled."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            return database.execute(statement, values).fetchall()
        except sqlite3.OperationalError as error:
            if not is_lock(error) or time.monotonic() > deadline:
                raise
        checkpoint()
        time.sleep(_ONE_WAIT / 10)  # Where waiting might be a deadlock, SQLite has not waited.


def can_attach(path: Path) -> bool:
    """Return True if a file's text is UTF-8, like the scratch database's, as attaching needs."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(_uri(path, "ro"), uri=True)) as other:
        return column(other, "PRAGMA encoding") == ["UTF-8"]
    return True  # It is locked or missing, which writing it will tell better.


def _uri(path: Path, mode: str) -> str:
    place = quote(os.fsencode(path.absolute().as_posix()), "/:")
    return f"file://{'' if place.startswith('/') else '/'}{place}?mode={mode}"


def column(database: sqlite3.Connection, query: str, *values: object) -> list[Any]:
    """Run a query, and return the first value of each row."""
    return [row[0] for row in database.execute(query, values)]


def insert_rows(
    database: sqlite3.Connection, insert: str, columns: Sequence[Sequence[object]]
) -> None:
    """Insert rows, given as columns, in long VALUES lists. That is faster than `executemany`."""
    width = len(columns)
    values: list[object] = [None] * (width * len(columns[0]))
    for number, own in enumerate(columns):
        values[number::width] = own
    row, at_once = f"({','.join('?' * width)})", max(_MOST_VALUES // width, 1) * width
    for first in range(0, len(values), at_once):
        some = values[first : first + at_once]
        database.execute(f"{insert} VALUES {','.join([row] * (len(some) // width))}", some)


def rtree_of(database: sqlite3.Connection, file: str, table: str) -> str | None:
    """Return the name of a table's spatial index, or None if it has none."""
    query = """
        SELECT name FROM {file}.gpkg_extensions, {file}.sqlite_master
        WHERE extension_name = 'gpkg_rtree_index' AND table_name = ? COLLATE NOCASE
            AND name = 'rtree_' || table_name || '_' || column_name COLLATE NOCASE"""
    if not column(database, sql("PRAGMA {file}.table_info(gpkg_extensions)", file=file)):
        return None
    return next(iter(column(database, sql(query, file=file), table)), None)


@cache
def is_safe_beside_gdal() -> bool:
    """Return True if Python's SQLite can open a file that GDAL has open.

    Outside Windows, two copies of SQLite in one process undo each other's locks on a file. They are
    one copy if GDAL sees a limit, global to the library, that Python has just set.
    """
    if os.name == "nt":
        return True
    mark, seen = 2**60 + os.getpid(), None
    with closing(sqlite3.connect(":memory:")) as ours, suppress(RuntimeError, AttributeError):
        (before,) = column(ours, "PRAGMA soft_heap_limit")
        ours.execute(sql("PRAGMA soft_heap_limit = {limit}", limit=Sql(mark)))
        try:
            theirs = gdal.GetDriverByName("SQLite").Create(":memory:", 0, 0, 0, gdal.GDT_Unknown)
            rows = theirs.ExecuteSQL("PRAGMA soft_heap_limit")
            seen = rows.GetNextFeature().GetFieldAsInteger64(0)
            theirs.ReleaseResultSet(rows)
        finally:
            ours.execute(sql("PRAGMA soft_heap_limit = {limit}", limit=Sql(before)))
    return seen == mark
