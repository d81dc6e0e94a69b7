"""Parses an output's text into a file, table or temporary layer, by QGIS's own rules."""

from __future__ import annotations

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDataSourceUri,
    QgsFields,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...common import gdal_errors
from ...common.formats import FileFormat, file_format
from ...inputs.layers.dataset_names import dataset_exists, is_virtual, local_path
from ...inputs.layers.stores import FileStore, ServerStore, Store

# One or two letters before a colon are a drive.
_WITH_PROVIDER = re.compile(r"(\w+)://(.+)|(.{3,}?):(.*)", re.DOTALL)


class OwnColumns(NamedTuple):
    """The names of a table's key and geometry column, where it has such and they are known."""

    key: str | None
    geometry: str | None


class Destination(NamedTuple):
    """Where an output is written: a file or its table, a database table, or a temporary layer."""

    text: str
    provider: str
    # For a file: GDAL's driver and its name for the file, and the table if the others are to stay.
    driver: str = ""
    dataset: str = ""
    table: str | None = None
    # For a database.
    uri: QgsDataSourceUri | None = None
    encoding: str = "UTF-8"
    # GDAL's options that the caller gave, for the layer and for its file.
    layer_options: tuple[str, ...] = ()
    file_options: tuple[str, ...] = ()
    # What the one table of a new file is to be called, if not after the file.
    title: str = ""
    # Whether the file is this run's own, so that nothing else has it open.
    is_draft: bool = False
    # Whether it exists already, and gets more rows.
    is_appended_to: bool = False

    @classmethod
    def parse(cls, text: str) -> Destination:
        if text in ("", "TEMPORARY_OUTPUT") or text.startswith("memory:"):
            return cls(text, "memory")
        name, _, rest = text.partition("|layername=")
        table = rest.partition("|")[0]  # What may follow is for reading, such as a filter.
        match = None if is_virtual(name) else _WITH_PROVIDER.fullmatch(name)
        if not match:
            # An unknown suffix gives a GeoPackage, whatever the default format is.
            driver = _driver(name) or "GPKG"
            return cls(text, "ogr", driver, _file_name(name, driver), table or None)
        provider, rest = (match[1], match[2]) if match[1] else (match[3], match[4])
        uri = QgsDataSourceUri(rest)
        if provider == "ogr":
            file = uri.database() or rest.split("|")[0]
            driver = _driver(file)
            file, table = _file_name(file, driver), uri.table() if uri.database() else table
            # Spelt this way, a file that can have several tables keeps its others.
            own_name = Path(file).stem if file_format(driver).key else None
            return cls(text, "ogr", driver, file, table or own_name)
        provider = "postgres" if provider == "postgis" else provider
        database = uri.database() if provider == "spatialite" else ""
        return cls(text, provider, "", database, uri.table() or None, uri)

    @property
    def path(self) -> Path | None:
        """The local file, if there is one. For a member of an archive, that is the archive."""
        if is_virtual(self.dataset):
            return local_path(self.dataset)
        return Path(self.dataset) if self.dataset else None

    @property
    def file(self) -> Path:
        """The file's name as a path. Give GDAL `dataset`, since a path spoils a virtual name."""
        return Path(self.dataset or self.text)

    @property
    def adds_a_table(self) -> bool:
        """Whether the output is a table in an existing file, whose other tables stay."""
        return bool(self.table and self.format.has_tables and dataset_exists(self.dataset))

    @property
    def format(self) -> FileFormat:
        return file_format(self.driver or self.provider)

    @property
    def layer_name(self) -> str:
        """The name that a temporary layer was given, as in `memory:roads`."""
        return self.text.partition(":")[2] if self.text.startswith("memory:") else ""

    @property
    def layer_uri(self) -> str:
        """The text by which QGIS opens a file's table, once it is written."""
        table = self.format.has_tables and (self.table or (self.format.key and self.title))
        return f"{self.dataset}|layername={table}" if table else self.dataset

    @property
    def own_columns(self) -> OwnColumns:
        if self.uri is not None:
            key = self.uri.keyColumn().strip('"') or None
            return OwnColumns(key, self.uri.geometryColumn() or "geom")
        known, given = self.format, dict(text.partition("=")[::2] for text in self.layer_options)
        return OwnColumns(
            known.key and (given.get("FID") or known.key),
            known.geometry_column and (given.get("GEOMETRY_NAME") or known.geometry_column),
        )

    def as_gdal_names_it(self) -> Destination:
        """Return a copy with the table named as GDAL will: in SQLite, my_roads for My-Roads."""
        name = self.table or self.title
        if not (name and self.driver and self.format.changes_names):
            return self
        options = [text for text in self.layer_options if text.upper().startswith("LAUNDER")]
        with (
            _scratch_in_memory() as trial,
            suppress(RuntimeError, AttributeError),
            gdal_errors.raising(),
        ):
            file = ogr.GetDriverByName(self.driver).CreateDataSource(f"{trial}/{self.file.name}")
            name = file.CreateLayer(name, None, ogr.wkbNone, options).GetName()
            del file
        return self._replace(table=name) if self.table else self._replace(title=name)

    def stores(self) -> list[Store]:
        """Return the files and tables that writing to this destination may replace."""
        if self.path is None:
            return [] if self.uri is None else [ServerStore(self.provider, self.uri)]
        if self.dataset.startswith("/vsizip/"):  # The archive's other members stay.
            return [FileStore(self.path, self.file.stem)]
        if self.table and (self.format.key or self.uri is not None):
            return [FileStore(self.path, self.table)]
        paths = [self.path]
        if not self.table:  # The name as it was typed, such as roads.dbf for roads.dbf.shp.
            paths += [self.path.with_suffix("")] if _driver(self.path.stem) == self.driver else []
        else:  # In these formats a table is a file of its own.
            folder = self.path if self.path.is_dir() else self.path.parent
            paths.append(folder / f"{self.table}{self.path.suffix or '.shp'}")
        return list(map(FileStore, paths))

    def with_columns(self, key: str | None, geometry: str | None) -> str:
        """Return the destination's text, with this key and geometry column if it is a database."""
        if self.uri is None:
            return self.text
        uri = QgsDataSourceUri(self.uri)
        uri.setKeyColumn(key or "")
        uri.setGeometryColumn(geometry or "")
        return f"{self.provider}://{uri.uri(False)}"


def _driver(file: str) -> str:
    return QgsVectorFileWriter.driverForExtension(file.rpartition(".")[2]) if "." in file else ""


def _is_taken_as_it_is(text: str, driver: str) -> bool:
    """Return True if QGIS's writer keeps this file's suffix, as newer ones keep .feather."""
    if _driver(text) != driver:
        return False
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    with _scratch_in_memory() as folder:
        name = f"{folder}/trial.{text.rpartition('.')[2]}"
        table = QgsFields(), QgsWkbTypes.Type.Point, QgsCoordinateReferenceSystem()
        QgsVectorFileWriter.create(name, *table, QgsCoordinateTransformContext(), options)
        return dataset_exists(name)


@contextmanager
def _scratch_in_memory() -> Iterator[str]:
    folder = f"/vsimem/{secrets.token_hex(8)}"
    gdal.Mkdir(folder, 0o700)
    try:
        yield folder
    finally:
        gdal.RmdirRecursive(folder)


def _file_name(text: str, driver: str) -> str:
    """Return the name that QGIS will write, with the format's suffix added: roads.json.geojson."""
    metadata = QgsVectorFileWriter.MetaData()
    if driver and QgsVectorFileWriter.driverMetadata(driver, metadata):
        suffixes = [f".{suffix}" for suffix in metadata.ext.split()]
        if not (text.lower().endswith(tuple(suffixes)) or _is_taken_as_it_is(text, driver)):
            text += suffixes[0]
    if driver == "ESRI Shapefile":  # GDAL writes roads.shp for roads.SHP.
        text = text[:-4] + text[-4:].lower()
    return text if is_virtual(text) else str(Path(text))
