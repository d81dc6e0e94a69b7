"""Where an output will be written, and whether that would destroy an input."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..common.text import tr

_SHAPEFILE_PARTS = (".shp", ".dbf", ".shx")


class Table(NamedTuple):
    """A table in a file. Without a name it is the whole file, which writing replaces."""

    path: Path
    name: str | None

    @classmethod
    def of_destination(cls, destination: str) -> Table:
        if destination.startswith("ogr:"):
            uri = QgsDataSourceUri(destination[len("ogr:") :])
            return cls(Path(uri.database() or uri.uri()), uri.table() or None)
        return cls.of_source("ogr", destination)

    @classmethod
    def of_source(cls, provider: str, source: str) -> Table:
        parts = QgsProviderRegistry.instance().decodeUri(provider, source)
        return cls(Path(parts.get("path") or ""), parts.get("layerName") or None)

    def overwrites(self, other: Table) -> bool:
        if not any(_same_file(mine, theirs) for mine in self._files() for theirs in other._files()):
            return False
        return not (self.name and other.name) or self.name.lower() == other.name.lower()

    def _files(self) -> list[Path]:
        path = self.path
        if path.suffix.lower() in _SHAPEFILE_PARTS:
            return [path, *(path.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS)]
        if path.suffix or not path.name:
            return [path] if path.name else []
        # QGIS will add the extension that the user has set as the default.
        return [path.with_suffix(f".{QgsProcessingUtils.defaultVectorExtension()}")]


def refuse_overwriting(destination: str, inputs: Iterable[QgsVectorLayer | None]) -> None:
    for layer in inputs:
        if layer is not None and _overwrites(destination, layer):
            message = tr("The output {} would overwrite the input “{}”. Choose another output.")
            raise QgsProcessingException(message.format(shown(destination), layer.name()))


def shown(destination: str) -> str:
    """A destination as it may stand in a message."""
    return QgsDataSourceUri.removePassword(destination)


def _overwrites(destination: str, layer: QgsVectorLayer) -> bool:
    provider = layer.providerType()
    if provider != "ogr" and destination.startswith(f"{provider}:"):
        new, old = map(QgsDataSourceUri, (destination[len(provider) + 1 :], layer.source()))
        places = [(u.host(), u.service(), u.database(), u.schema(), u.table()) for u in (new, old)]
        return places[0] == places[1]
    table = Table.of_source(provider, layer.source())
    target = Table.of_destination(destination)
    if target.name and not table.name and provider == "ogr" and target.overwrites(table):
        # A file opened by its path alone names no table. Of several, any might be the input.
        table = table._replace(name=_only_table(layer))
    return target.overwrites(table)


def _only_table(layer: QgsVectorLayer) -> str | None:
    provider = layer.dataProvider()
    names = {row.split(provider.sublayerSeparator())[1] for row in provider.subLayers()}
    return names.pop() if len(names) == 1 else None


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.resolve() == other.resolve() or one.samefile(other)
    except OSError:
        return False
