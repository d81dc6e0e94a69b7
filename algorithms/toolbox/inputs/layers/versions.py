"""Notices that a layer's files have changed since the run began, so that no result mixes two."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProviderRegistry

from ...common.files import database_stamp, stamp
from ...common.text import tr
from .origins import VRT, Origin, Table
from .stores import FileStore, destroys, files_of, identity

# Programs make these just to read a layer faster.
_INDEXES = (".qix", ".gfs")
_DATABASES = ("GPKG", "SQLite")


def changed_error(name: str) -> QgsProcessingException:
    message = tr(
        "The input “{}” changed while it was read, so the result would mix two versions of it. "
        "Reload the layer, and run the tool again."
    )
    return QgsProcessingException(message.format(name))


class Version:
    """Records the state of a layer's files to notice changes. Other tables are free to change."""

    def __init__(self, name: str, layer_id: str, origins: list[Origin]) -> None:
        self._name, self._layer_id = name, layer_id
        self._stores: list[FileStore] = []
        for origin in origins:
            if origin.driver == "GPKG" and origin.is_plain_file:
                _reconnect(origin.source, identity(origin.file))
                origin.table = self.table(origin)
            self._stores += _stores_of(origin)
        self._states = list(map(_state, self._stores))

    def check(self) -> None:
        """Raise an error if the layer's files have changed since their state was recorded."""
        if list(map(_state, self._stores)) != self._states:
            raise changed_error(self._name)

    def table(self, origin: Origin, count: int = 0) -> Table | None:
        """Return GDAL's facts about a table. That opens its file, so they are cached by state."""
        state = self._layer_id, count, origin.path and database_stamp(origin.path)
        return _described(state, origin.provider, origin.source, origin.driver)


@lru_cache
def _described(_state: object, provider: str, uri: str, driver: str) -> Table | None:
    return Origin(provider, uri, driver).table


@lru_cache
def _reconnect(uri: str, _identity: object) -> None:
    """Have QGIS close its idle connections to a file, as it does whenever a provider ends.

    If another file has taken that one's name, they would still read the old one.
    """
    QgsProviderRegistry.instance().createProvider("ogr", uri)


def _stores_of(origin: Origin) -> list[FileStore]:
    """Return the files to watch, each with the tables that are read if it is a database."""
    if origin.path is None:
        return []
    stores = [FileStore(origin.path)]
    is_database = origin.driver in _DATABASES or origin.provider == "spatialite"
    if is_database or origin.driver in (VRT, "") or origin.path.is_dir():  # "": it is not known.
        stores = [store for store in origin.stores() if isinstance(store, FileStore)] or stores
    return [
        store._replace(path=file, table=store.table if _has_tables(file, is_database) else None)
        for store in stores
        for file in files_of(store.path)
        if file.suffix.lower() not in _INDEXES and stamp(file)
    ]


def _has_tables(file: Path, is_database: bool) -> bool:
    return is_database or file.suffix.lower() in (".gpkg", ".sqlite")


def _state(store: FileStore) -> object:
    """Return what changes when a file, or its part that is read, is saved to or replaced."""
    found = stamp(store.path)
    if found is None or not (store.table or store.path.is_dir()):
        return found
    changes = _last_changes(store.path, database_stamp(store.path))
    return found[0], [own for own in changes if destroys(FileStore(store.path, own[0]), store)]


@lru_cache
def _last_changes(path: Path, _state: object) -> list[tuple[str, str]]:
    """Return a GeoPackage's tables, each with the time at which it says it was last saved to."""
    is_package = path.suffix.lower() == ".gpkg" and path.is_file()
    if not (found := is_package and Origin("ogr", str(path), "GPKG").opened()):
        return []
    rows = found.dataset.ExecuteSQL("SELECT table_name, last_change || '' FROM gpkg_contents")
    changes = [(row[0], row[1]) for row in rows or ()]
    found.dataset.ReleaseResultSet(rows)
    return sorted(changes)
