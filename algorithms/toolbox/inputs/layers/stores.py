"""The files and tables in which features are kept, and whether writing one destroys another."""

from __future__ import annotations

import os
import re
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Union

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...common.formats import format_with_suffix
from .dataset_names import exists

# As a table's name, this is not found in a file, and on a server it stands for every table.
ANY_TABLE = "(*)"

# Names the server, the database and each table whose rows are a given table's: it, its partitions
# and what it is a view of. A table that is not there yet has its name alone.
_POSTGRES_TABLES = """
    WITH RECURSIVE family(oid) AS (
        SELECT to_regclass(concat_ws('.', quote_ident(nullif(%s, '')), quote_ident(%s)))::oid
        UNION SELECT part FROM family JOIN (
            SELECT inhparent, inhrelid FROM pg_inherits
            UNION SELECT ev_class, refobjid FROM pg_rewrite JOIN pg_depend ON objid = pg_rewrite.oid
            WHERE classid = 'pg_rewrite'::regclass AND refclassid = 'pg_class'::regclass
        ) AS links(whole, part) ON whole = family.oid)
    SELECT extract(epoch FROM pg_postmaster_start_time())::text, current_database()::text,
        coalesce(oid::text, concat(coalesce(nullif(%s, ''), current_schema()), '.', %s))
    FROM family"""


class FileStore(NamedTuple):
    """A table in a file, or with no name all of the file. `sql` may name more of its tables."""

    path: Path
    table: str | None = None
    sql: str = ""


class ServerStore(NamedTuple):
    provider: str
    uri: QgsDataSourceUri


class UnknownStore:
    """Stands for what a layer reads where that cannot be told. It may be anything that exists."""


Store = Union[FileStore, ServerStore, UnknownStore]


def destroys(written: Store, other: Store) -> bool:
    if isinstance(other, UnknownStore):
        return not isinstance(written, FileStore) or any(map(exists, files_of(written.path)))
    if isinstance(written, FileStore) and isinstance(other, FileStore):
        return _share_a_file(written, other) and (
            not (written.table and other.table)
            or written.table.casefold() == other.table.casefold()
            or _names(other.sql, written.table)
        )
    if isinstance(written, ServerStore) and isinstance(other, ServerStore):
        return written.provider == other.provider and _destroys_on_server(written, other)
    return False


def changes_crs(written: Store, other: Store, crs: QgsCoordinateReferenceSystem | None) -> bool:
    """Return whether a write in `crs` (None: any) alters another layer's CRS by a shared .prj."""
    # As writing roads.shp does to roads.csv, through roads.prj.
    if not (isinstance(written, FileStore) and isinstance(other, FileStore)):
        return False
    new, old = (format_with_suffix(store.path.suffix) for store in (written, other))
    own = _with_suffixes(written.path, [".prj"]) if new.writes_prj and old.reads_prj else []
    for prj in filter(os.path.isfile, _with_suffixes(other.path, [".prj"]) if own else []):
        if any(_same_file(prj, path) for path in own):
            # QGIS may make something else of a .prj as it opens a layer, such as its axes' order.
            text = prj.read_text("utf-8-sig", "replace")
            stated = (
                QgsCoordinateReferenceSystem.fromWkt(text),
                QgsVectorLayer(str(other.path)).crs(),
            )
            return crs is None or not crs.isValid() or crs not in stated
    return False


def files_of(path: Path) -> list[Path]:
    """Return a file and its sidecars, such as a Shapefile's .dbf. They need not exist."""
    suffixes = format_with_suffix(path.suffix).suffixes
    return [path, *_with_suffixes(path, suffixes if len(suffixes) > 1 else ())]


def _with_suffixes(path: Path, suffixes: Sequence[str]) -> list[Path]:
    return [path.with_suffix(case(s)) for s in suffixes for case in (str.lower, str.upper)]


def _share_a_file(written: FileStore, other: FileStore) -> bool:
    new = files_of(written.path)
    # Of a folder with no table named, any file may be read.
    if not other.table and _same_file(written.path.parent, other.path):
        return any(map(exists, new))
    return not set(map(identity, new)).isdisjoint(map(identity, files_of(other.path)))


def _same_file(one: Path, other: Path) -> bool:
    return identity(one) == identity(other)


def identity(path: Path) -> object:
    """Return a key that is equal for every path to one file, whether or not it exists yet."""
    with suppress(OSError):
        status = os.stat(path)
        if status.st_ino:  # Some drives, such as WebDAV's, give every file 0.
            return status.st_dev, status.st_ino
    try:
        text = os.path.realpath(path)
    except OSError:  # Windows cannot follow links on some drives.
        text = os.path.abspath(path)
    # Windows and macOS ignore a name's case, and macOS also how its accents are encoded.
    if sys.platform == "darwin":
        text = unicodedata.normalize("NFC", text)
    return text.upper() if sys.platform in ("darwin", "win32") else text


def _names(sql: str, table: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(table)}(?!\w)", sql, re.IGNORECASE))


def _destroys_on_server(written: ServerStore, other: ServerStore) -> bool:
    new, old = written.uri, other.uri
    # A query or a filter may read the new table's namesake.
    sql = f"{old.table()} {old.sql()}" if old.table().startswith("(") else old.sql()
    if old.table() == ANY_TABLE or _names(sql, new.table()):
        old = QgsDataSourceUri(old)
        old.setDataSource(new.schema(), new.table(), "")
        if _is_same_table(written.provider, new, old):
            return True
    return not other.uri.table().startswith("(") and _is_same_table(
        written.provider, new, other.uri
    )


def _is_same_table(provider: str, new: QgsDataSourceUri, old: QgsDataSourceUri) -> bool:
    if provider == "postgres":
        # Only the server can tell that two spellings of its address are one.
        try:
            return bool(_postgres_tables(new) & _postgres_tables(old))
        except QgsProviderConnectionException:
            pass
    pairs = [(getattr(new, part)(), getattr(old, part)()) for part in ("database", "schema")]
    return new.table().casefold() == old.table().casefold() and all(
        not (mine and theirs) or mine.casefold() == theirs.casefold() for mine, theirs in pairs
    )


def _postgres_tables(uri: QgsDataSourceUri) -> set[tuple[str, ...]]:
    metadata = QgsProviderRegistry.instance().providerMetadata("postgres")
    # As hexadecimal, a name cannot be read as SQL.
    names = [
        f"convert_from(decode('{n.encode().hex()}', 'hex'), 'UTF8')"
        for n in (uri.schema(), uri.table())
    ]
    rows = metadata.createConnection(uri.uri(False), {}).executeSql(
        _POSTGRES_TABLES % (*names, *names)
    )
    return set(map(tuple, rows))
