"""What a layer really reads: behind joins, virtual layers, folders, VRTs and views."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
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

from ...common import gdal_errors
from ...common.formats import FileFormat, file_format, format_with_suffix
from ...common.sql import sql
from . import vrt
from .dataset_names import is_elsewhere, local_path
from .stores import ANY_TABLE, FileStore, ServerStore, Store, UnknownStore

VRT, _DEEPEST_VRT = "OGR_VRT", 32
SERVERS = ("postgres", "mssql", "oracle", "hana")
# Providers whose layers are in no file or database of their own.
_FILELESS = ("memory", "virtual", "wfs", "oapif", "wms", "wcs", "sensorthings", "vectortile")
# In GDAL's SQL, another dataset's table is written 'roads.shp'.roads.
_JOINED = re.compile(r"""\bJOIN\s+(['"])(.+?)\1\s*\.""", re.IGNORECASE)


class OgrTable(NamedTuple):
    """An open OGR layer with its dataset, which must be kept for as long as the layer is used."""

    dataset: gdal.Dataset
    layer: ogr.Layer


class Table(NamedTuple):
    """What GDAL knows of a table in a file, and QGIS does not tell."""

    name: str
    # Whether the table declares no type of geometry, so that its features may have any.
    is_generic: bool
    driver: str
    # The SQL of each view in a SQLite file, by its name in lower case.
    views: dict[str, str]
    # The field that is read as the geometry's WKT, if there is one.
    wkt_field: str | None
    # By field, the name of its domain: the values that it allows.
    domains: dict[str, str]
    # Whether it has a spatial index that has not kept up with its rows.
    has_stale_index: bool


class Origin:
    """Where a layer's data comes from: a provider and its source text, usable in any thread."""

    def __init__(self, provider: str, source: str, driver: str = "") -> None:
        self.provider = provider
        self.source = source
        self.driver = driver
        self._parts = QgsProviderRegistry.instance().decodeUri(provider, source)

    @classmethod
    def of(cls, layer: QgsMapLayer) -> Origin:
        if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
            return cls(layer.providerType(), layer.source())
        # A filter that was set on the provider is not in the layer's own text.
        return cls(layer.providerType(), layer.dataProvider().dataSourceUri(), layer.storageType())

    @property
    def format(self) -> FileFormat:
        return file_format(self.driver if self.provider == "ogr" else self.provider)

    @property
    def formats(self) -> list[FileFormat]:
        """Return the formats of the files that are read: the source's, or those behind a VRT."""
        if self.driver and self.driver != VRT:
            return [self.format]
        files = (store.path for store in self.stores() if isinstance(store, FileStore))
        return [format_with_suffix(file.suffix) for file in files]

    @cached_property
    def dataset_name(self) -> str:
        """Return the name by which GDAL would open the source."""
        if self.provider == "spatialite":
            return QgsDataSourceUri(self.source).database()
        name = "".join(self._parts.get(part) or "" for part in ("vsiPrefix", "path", "vsiSuffix"))
        return name.split("?")[0] if self.provider == "gpx" else name

    @cached_property
    def path(self) -> Path | None:
        """Return the source's local file or folder, if it has one. The path need not exist."""
        return None if self.provider in SERVERS else local_path(self.dataset_name)

    @property
    def file(self) -> Path:
        """Return the dataset's name as a path, for a source that is known to be a file."""
        return Path(self.dataset_name)

    @property
    def is_plain_file(self) -> bool:
        """Return whether the source is an ordinary file, and not in an archive or in memory."""
        return self.path == self.file and os.path.isfile(self.file)

    @property
    def is_narrowed(self) -> bool:
        """Return whether the source has more than a file and a table, such as a filter."""
        plain = "path", "layerName", "layerId", "databaseName"
        return any(value for name, value in self._parts.items() if name not in plain)

    @property
    def is_remote(self) -> bool:
        return self.provider not in ("memory", "virtual") and self.path is None

    @property
    def only_logs_errors(self) -> bool:
        """Return whether the provider reports a failed read only in the message log."""
        return self.provider in (*SERVERS, "spatialite")

    @property
    def is_estimated(self) -> bool:
        return self.provider in SERVERS and QgsDataSourceUri(self.source).useEstimatedMetadata()

    @property
    def is_query(self) -> bool:
        return str(self._parts.get("subset") or "").lstrip().upper().startswith(("SELECT", "WITH"))

    @cached_property
    def table(self) -> Table | None:
        found = self.opened()
        return found and _described(*found)

    def opened(self) -> OgrTable | None:
        """Open the source's table with GDAL. Return None if it is not local, or that fails."""
        if self.path is not None and self.provider in ("ogr", "spatialite"):
            parts = self._parts
            drivers = [self.driver] if gdal.GetDriverByName(self.driver) else []
            options = parts.get("openOptions") or []
            with suppress(RuntimeError), gdal_errors.raising():
                if dataset := gdal.OpenEx(self.dataset_name, gdal.OF_VECTOR, drivers, options):
                    layer = dataset.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
                    return None if layer is None else OgrTable(dataset, layer)
        return None

    def stores(self, depth: int = 0) -> list[Store]:
        """Return every file and table that the source reads, also through a VRT or a join."""
        if self.provider in SERVERS:
            return [ServerStore(self.provider, QgsDataSourceUri(self.source))]
        name = self._parts.get("layerName")
        if self.source.startswith("PG:"):
            uri = QgsDataSourceUri(self.source[len("PG:") :].split("|")[0])
            table = ANY_TABLE if self.is_query else name or ""
            uri.setDataSource(*table.rpartition(".")[::2], "")
            return [ServerStore("postgres", uri)]
        if self.provider.lower() in _FILELESS or (self.path is None and is_elsewhere(self.source)):
            return []
        stores = self._own_files()
        if self.provider == "ogr" and (text := vrt.vrt_text(self.dataset_name)):
            stores += self._behind_vrt(text, depth)
        for _, other in _JOINED.findall(self._parts.get("subset") or ""):
            stores += [FileStore(path)] if (path := local_path(other)) else [UnknownStore()]
        return stores or [UnknownStore()]

    def _own_files(self) -> list[Store]:
        path, table = self.path, self.table
        if path is None:
            return []
        if table is None or (self.is_query and path.is_dir()):
            name = self._parts.get("layerName") if self.provider == "gdal" else None
            return [FileStore(path, name)]
        stores: list[Store] = [FileStore(path, table.name, self._sql(table))]
        if path.is_dir():
            suffixes = gdal.GetDriverByName(table.driver).GetMetadataItem("DMD_EXTENSIONS") or ""
            own = {f"{table.name}.{suffix}".casefold() for suffix in suffixes.split()}
            stores += [FileStore(file) for file in path.iterdir() if file.name.casefold() in own]
        return stores

    def _behind_vrt(self, text: bytes, depth: int) -> list[Store]:
        members = vrt.members(text, self.dataset_name) if depth < _DEEPEST_VRT else None
        if not members:
            return [UnknownStore()]
        stores: list[Store] = []
        for dataset, table, query in members:
            part = f"layername={ANY_TABLE}|subset={query}" if query else f"layername={table}"
            stores += Origin("ogr", f"{dataset}|{part}").stores(depth + 1)
        return stores

    def _sql(self, table: Table) -> str:
        """Return the layer's filter and the SQL of every view that it reads, however deep."""
        text, views = self._parts.get("subset") or "", dict(table.views)
        while used := [v for v in views if v == table.name.lower() or v in text.lower()]:
            text = " ".join([text, *map(views.pop, used)])
        return text


def _described(dataset: Any, layer: Any) -> Table:
    driver, views, wkt_field = dataset.GetDriver().ShortName, {}, None
    if driver in ("GPKG", "SQLite"):
        rows = dataset.ExecuteSQL("SELECT name, sql FROM sqlite_master WHERE type = 'view'")
        views = {row[0].lower(): row[1] for row in rows or ()}
        dataset.ReleaseResultSet(rows)
    if file_format(driver).has_wkt_column and layer.GetGeomType() != ogr.wkbNone:
        # GDAL names the geometry "" for a field WKT, and otherwise puts geom or geom_ in front.
        column = layer.GetGeometryColumn().lower()
        names = column or "wkt", column.removeprefix("geom"), column.removeprefix("geom_")
        wkt_field = next((f.name for f in layer.schema if f.name.lower() in names), None)
    # GDAL has had them since 3.3.
    fields = layer.schema if hasattr(ogr.FieldDefn, "GetDomainName") else []
    domains = {field.name: field.GetDomainName() for field in fields if field.GetDomainName()}
    is_generic = ogr.GT_Flatten(layer.GetGeomType()) == ogr.wkbUnknown
    is_stale = driver == "GPKG" and _has_stale_index(dataset, layer)
    return Table(layer.GetName(), is_generic, driver, views, wkt_field, domains, is_stale)


def _has_stale_index(dataset: Any, layer: Any) -> bool:
    """Return whether a GeoPackage's R-tree lacks the last geometry, as when writes bypassed it."""
    table, key, geometry = layer.GetName(), layer.GetFIDColumn(), layer.GetGeometryColumn()
    index = f"rtree_{table}_{geometry}"
    if not key or index.lower() not in _column(dataset, "SELECT lower(name) FROM sqlite_master"):
        return False
    query = """SELECT count(*) FROM (
        SELECT {key} AS last FROM {table} WHERE NOT ST_IsEmpty({shape}) ORDER BY 1 DESC LIMIT 1
    ) WHERE NOT EXISTS (SELECT 1 FROM {index} WHERE id = last)"""
    return any(_column(dataset, sql(query, key=key, table=table, shape=geometry, index=index)))


def _column(dataset: Any, query: str) -> list[Any]:
    rows = dataset.ExecuteSQL(query)
    values = [row[0] for row in rows or ()]
    dataset.ReleaseResultSet(rows)
    return values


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
        found = [QgsProject.instance().mapLayer(other.layerId()) for other in needed]
        if any(other is None for other in found):  # It is in another project.
            yield Origin("", "")
        others += found
    for other in others:
        if isinstance(other, QgsVectorLayer) and other.id() not in seen:
            yield from origins(other, (*seen, layer.id()))
