"""Checks that a written file is complete. GDAL often misses a write that fails on a full disk."""

from __future__ import annotations

import os
import struct
from collections.abc import Collection
from pathlib import Path

from osgeo import gdal

from ...common import gdal_errors
from ...common.files import journals
from ...common.text import tr, write_error
from ..schema.destinations import Destination
from ..schema.schema import Schema

_SQLITE, _SHAPEFILE = ("GPKG", "SQLite"), "ESRI Shapefile"
_SHP_HEADER, _SHX_RECORD = 100, 8


def check_rows(schema: Schema, count: int) -> None:
    """Raise an error unless the written file opens, and its table has `count` rows."""
    destination = schema.destination
    if destination.driver == _SHAPEFILE:  # Its headers tell more, and sooner, than GDAL would.
        if not _is_whole_shapefile(destination.file, count):
            raise _incomplete(destination)
    elif destination.driver not in _SQLITE:  # SQLite reports a write that fails.
        _read_back(destination, schema.layer_uri.partition("|layername=")[2], count)


def check_closed(draft: Destination, beside: Collection[str]) -> None:
    """Raise an error if an SQLite draft is cut short, or has a journal among the names `beside`."""
    if draft.driver in _SQLITE:
        logs = [log for log in journals(draft.file) if log.name in beside]
        head, size = _head(draft.file, 32), draft.file.stat().st_size
        page_size, pages = struct.unpack_from(">H10xI", head.ljust(32, b"\0"), 16)
        if logs or not pages or size < pages * (65536 if page_size == 1 else page_size):
            raise _incomplete(draft)


def _incomplete(destination: Destination) -> Exception:
    return write_error(destination.text, tr("the file is incomplete. Is the disk full?"))


def _is_whole_shapefile(path: Path, count: int) -> bool:
    sizes = {
        entry.name.rpartition(".")[2].lower(): (entry.path, entry.stat().st_size)
        for entry in os.scandir(path.parent)
        if entry.name.rpartition(".")[0] == path.stem
    }
    if "dbf" not in sizes or not all(size for _, size in sizes.values()):
        return False
    rows, start, width = struct.unpack_from("<IHH", _head(sizes["dbf"][0], 12).ljust(12), 4)
    if rows != count or sizes["dbf"][1] < start + rows * width:
        return False
    if "shp" not in sizes:  # It is a table with no geometry.
        return True
    (words,) = struct.unpack_from(">I", _head(sizes["shp"][0], 28).ljust(28), 24)
    index_size = sizes["shx"][1] if "shx" in sizes else 0
    return 2 * words == sizes["shp"][1] and index_size == _SHP_HEADER + count * _SHX_RECORD


def _head(path: Path | str, size: int) -> bytes:
    with open(path, "rb") as file:
        return file.read(size)


def _read_back(destination: Destination, name: str, count: int) -> None:
    known, driver = destination.format, gdal.GetDriverByName(destination.driver)
    # With no rows, GeoJSON lines are a blank file, and other formats may be.
    may_be_blank = not count and (destination.driver == "GeoJSONSeq" or not known.is_known)
    if may_be_blank or not (driver and driver.GetMetadataItem("DCAP_OPEN")):
        return
    gdal_errors.take()
    try:  # Through QGIS, the file would stay open in its pool of connections.
        dataset = gdal.OpenEx(destination.dataset, gdal.OF_VECTOR)
        table = dataset and (dataset.GetLayerByName(name) or dataset.GetLayer(0))
        if table is not None:
            table.SetIgnoredFields(["OGR_GEOMETRY"])  # A CSV may keep its input's mistyped one.
        found = sum(1 for _ in table or ())
        errors = gdal_errors.take()
    except RuntimeError as error:
        errors = [str(error)]
    if errors:
        cause = tr("it cannot be read back. If the disk is not full, this is why: {}")
        raise write_error(destination.text, cause.format(errors[0]))
    if not dataset or (found < count and known.keeps_count):
        raise _incomplete(destination)
