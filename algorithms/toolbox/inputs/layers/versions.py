"""Notices that a layer's files have changed since the run began, so that no result mixes two."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProviderRegistry

from ...common.files import database_stamp, stamp
from ...common.formats import format_with_suffix
from ...common.text import tr
from .origins import VRT, Origin, Table
from .stores import FileStore, files_of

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
        self._files = [(origin, file) for origin in origins for file in _files_of(origin)]
        self._states = self._current()

    def check(self) -> None:
        """Raise an error if the layer's files have changed since their state was recorded."""
        if self._current() != self._states:
            raise changed_error(self._name)

    def table(self, origin: Origin, count: int = 0) -> Table | None:
        """Return GDAL's facts about a table. That opens its file, so they are cached by state."""
        state = self._layer_id, count, origin.path and database_stamp(origin.path)
        return _described(state, origin.provider, origin.source, origin.driver)

    def _current(self) -> list[object]:
        return [self._state(origin, file) for origin, file in self._files]

    def _state(self, origin: Origin, file: Path) -> object:
        found, is_own = stamp(file), file == origin.path and origin.is_plain_file
        if found and is_own and origin.driver == "GPKG":
            _reconnect(origin.source, found[0])
            table = self.table(origin)
            return found[0], table and table.last_change
        is_database = origin.driver in _DATABASES or origin.provider == "spatialite"
        is_shared = is_database or format_with_suffix(file.suffix).key or file.is_dir()
        return found[0] if found and is_shared else found


@lru_cache
def _described(_state: object, provider: str, uri: str, driver: str) -> Table | None:
    return Origin(provider, uri, driver).table


@lru_cache
def _reconnect(uri: str, _inode: int) -> None:
    """Have QGIS close its idle connections to a file, as it does whenever a provider ends.

    If another file has taken that one's name, they would still read the old one.
    """
    QgsProviderRegistry.instance().createProvider("ogr", uri)


def _files_of(origin: Origin) -> Iterator[Path]:
    if origin.path is None:
        return
    paths = [origin.path]
    if origin.driver == VRT or origin.path.is_dir():
        paths += [store.path for store in origin.stores() if isinstance(store, FileStore)]
    for file in dict.fromkeys(file for path in paths for file in files_of(path)):
        if file.suffix.lower() not in _INDEXES and stamp(file):
            yield file
