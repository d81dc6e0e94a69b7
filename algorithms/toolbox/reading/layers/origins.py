"""What a layer really reads: behind joins, virtual layers, folders, VRTs and views."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal, ogr
from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtXml import QDomDocument

from ...common import gdal_errors
from .stores import ANY_TABLE, FileStore, ServerStore, Store

_DEEPEST_VRT = 32
SERVERS = ("postgres", "mssql", "oracle", "hana")
_DRIVER_PREFIX = re.compile(r'\w{2,}:"?(?P<file>.:?[^:"]*)"?(:.*)?')
_ARCHIVE = re.compile(r"/vsi(zip|tar|gzip|7z|rar)/")


class Table(NamedTuple):
    """What GDAL knows of a table in a file, and QGIS does not tell."""

    name: str
    # Whether the table declares no type of geometry, so that its features may have any.
    is_generic: bool
    driver: str
    # The SQL of each view in a SQLite file, by its name in lower case.
    views: dict[str, str]


class Origin:
    """A provider and its source text. Unlike a layer, this can be used in any thread."""

    def __init__(self, provider: str, source: str, driver: str = "") -> None:
        self.provider = provider
        self.source = source
        self.driver = driver
        self._parts = QgsProviderRegistry.instance().decodeUri(provider, source)

    @classmethod
    def of(cls, layer: QgsMapLayer) -> Origin:
        driver = layer.storageType() if isinstance(layer, QgsVectorLayer) else ""
        return cls(layer.providerType(), layer.source(), driver)

    @cached_property
    def path(self) -> Path | None:
        """The local file or folder, if there is one. It need not exist."""
        text = self._parts.get("path") or ""
        if self.provider == "spatialite":
            text = QgsDataSourceUri(self.source).database()
        text = _ARCHIVE.sub("", text.split("?")[0] if self.provider == "gpx" else text)
        if (prefixed := _DRIVER_PREFIX.fullmatch(text)) and os.path.exists(prefixed["file"]):
            text = prefixed["file"]
        if not text or re.match(r"/vsi|\w{2,}:|\s*[{<]", text) or self.provider in SERVERS:
            return None
        if self._parts.get("vsiPrefix") and not _ARCHIVE.match(self._parts["vsiPrefix"]):
            return None
        path = Path(text)
        return next((inner for inner in (path, *path.parents) if inner.is_file()), path)

    @property
    def is_remote(self) -> bool:
        return self.provider not in ("memory", "virtual") and self.path is None

    @property
    def only_logs_errors(self) -> bool:
        """Whether the message log is the only place where the provider tells of a failed read."""
        return self.provider in (*SERVERS, "spatialite")

    @property
    def is_estimated(self) -> bool:
        return self.provider in SERVERS and QgsDataSourceUri(self.source).useEstimatedMetadata()

    @property
    def is_query(self) -> bool:
        return str(self._parts.get("subset") or "").lstrip().upper().startswith(("SELECT", "WITH"))

    @cached_property
    def table(self) -> Table | None:
        if self.path is None or self.provider not in ("ogr", "spatialite"):
            return None
        parts = self._parts
        name = parts.get("vsiPrefix", "") + parts.get("path", "") + parts.get("vsiSuffix", "")
        drivers = [self.driver] if gdal.GetDriverByName(self.driver) else []
        try:
            with gdal_errors.raising():
                dataset = gdal.OpenEx(name, gdal.OF_VECTOR, drivers, parts.get("openOptions") or [])
                return self._described(dataset) if dataset else None
        except RuntimeError:
            return None

    def stores(self, depth: int = 0) -> list[Store]:
        if self.provider in SERVERS:
            return [ServerStore(self.provider, QgsDataSourceUri(self.source))]
        name = self._parts.get("layerName")
        if self.source.startswith("PG:"):
            uri = QgsDataSourceUri(self.source[len("PG:") :].split("|")[0])
            uri.setDataSource(*(name or "").rpartition(".")[::2], "")
            return [ServerStore("postgres", uri)]
        path, table = self.path, self.table
        if path is None:
            return []
        if table is None:
            return [FileStore(path, name if self.provider == "gdal" else None)]
        stores: list[Store] = [FileStore(path, table.name, self._sql(table))]
        if path.is_dir():
            suffixes = gdal.GetDriverByName(table.driver).GetMetadataItem("DMD_EXTENSIONS") or ""
            own = {f"{table.name}.{suffix}".casefold() for suffix in suffixes.split()}
            stores += [FileStore(file) for file in path.iterdir() if file.name.casefold() in own]
        elif table.driver == "OGR_VRT" and depth < _DEEPEST_VRT:
            stores += [store for part in _behind_vrt(path) for store in part.stores(depth + 1)]
        return stores

    def _described(self, dataset: Any) -> Table | None:
        name = self._parts.get("layerName")
        layer = dataset.GetLayer(name or self._parts.get("layerId") or 0)
        if layer is None:
            return None
        driver, views = dataset.GetDriver().ShortName, {}
        if driver in ("GPKG", "SQLite"):
            rows = dataset.ExecuteSQL("SELECT name, sql FROM sqlite_master WHERE type = 'view'")
            views = {row[0].lower(): row[1] for row in rows or ()}
            dataset.ReleaseResultSet(rows)
        is_generic = ogr.GT_Flatten(layer.GetGeomType()) == ogr.wkbUnknown
        return Table(layer.GetName(), is_generic, driver, views)

    def _sql(self, table: Table) -> str:
        """The layer's filter, and the views that it reads however deep."""
        sql, views = self._parts.get("subset") or "", dict(table.views)
        while used := [v for v in views if v == table.name.lower() or v in sql.lower()]:
            sql = " ".join([sql, *map(views.pop, used)])
        return sql


def _behind_vrt(path: Path) -> Iterator[Origin]:
    """GDAL's own list of a VRT's files leaves out unions and databases."""
    document = QDomDocument()
    document.setContent(path.read_bytes())
    elements = document.elementsByTagName("SrcDataSource")
    for element in (elements.at(number).toElement() for number in range(elements.count())):
        text, layer = element.text().strip(), element.parentNode().toElement()
        if element.attribute("relativeToVRT").lower() in ("1", "true", "yes", "on"):
            text = str(path.parent / text.removeprefix("CSV:"))
        name = layer.firstChildElement("SrcLayer").text() or layer.attribute("name")
        if not layer.firstChildElement("SrcSQL").isNull():  # Any of its tables may be read.
            name = ANY_TABLE
        yield Origin("ogr", f"{text}|layername={name}")


def origins(layer: QgsVectorLayer, seen: tuple[str, ...] = ()) -> Iterator[Origin]:
    """Yield a layer's own origin first, then those of the layers that it draws on."""
    yield Origin.of(layer)
    others = [join.joinLayer() for join in layer.vectorJoins()]
    if layer.providerType() == "virtual":
        definition = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(layer.source().encode()))
        for part in definition.sourceLayers():
            if not part.isReferenced():
                yield Origin(part.provider(), part.source())
        needed = layer.dataProvider().dependencies()
        others += [QgsProject.instance().mapLayer(other.layerId()) for other in needed]
    for other in others:
        if isinstance(other, QgsVectorLayer) and other.id() not in seen:
            yield from origins(other, (*seen, layer.id()))
