"""Finds the file behind a GDAL dataset name, such as /vsizip/roads.zip/roads.shp."""

from __future__ import annotations

import os
import re
from pathlib import Path

from osgeo import gdal

_ARCHIVE = re.compile(
    r"/vsi(?:zip|tar|gzip|7z|rar)/(?:\{(?P<braced>.*)\}.*|(?P<rest>.*))", re.DOTALL
)
_DRIVER_PREFIX = re.compile(r'\w{2,}:"?(?P<file>.:?[^:"]*)"?(:.*)?')
_IN_MEMORY = "/vsimem/"
# A name with a prefix that is not understood, or a document in place of a name.
_NO_PATH = re.compile(r"/vsi|\w{2,}:|\s*[{<]|$")
_ELSEWHERE = re.compile(
    r"\s*\{|(MySQL|MSSQL|OCI|HANA|MongoDBv3|ES|WFS|OAPIF):"
    r"|.*((https?|ftp)://|/vsi(curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs))",
    re.IGNORECASE,
)


def local_path(name: str) -> Path | None:
    """Return a dataset's local file or folder, or None if unknown. In an archive, the archive."""
    while archive := _ARCHIVE.fullmatch(name):
        name = archive["braced"] or archive["rest"]
        if re.match(r"vsi\w+/", name):  # Two prefixes may share a slash.
            name = f"/{name}"
    if (prefixed := _DRIVER_PREFIX.fullmatch(name)) and os.path.exists(prefixed["file"]):
        name = prefixed["file"]
    if _NO_PATH.match(name) and not name.startswith(_IN_MEMORY):
        return None
    path = Path(name)
    return next(filter(_is_file, (path, *path.parents)), path)


def is_elsewhere(name: str) -> bool:
    """Return whether a dataset is surely no local file, but on a server or inline JSON."""
    return bool(_ELSEWHERE.match(name))


def is_virtual(name: str) -> bool:
    """Return whether a path is one that only GDAL can open, such as /vsimem/roads.gpkg."""
    return bool(re.match(r"/vsi\w+/", name))


def dataset_exists(name: str) -> bool:
    return gdal.VSIStatL(name) is not None if is_virtual(name) else os.path.exists(name)


def exists(path: Path) -> bool:
    return os.path.exists(path) or _is_file(path)


def read_bytes(name: str, most: int | None = None) -> bytes:
    """Return a file's contents, or the first `most` bytes, through GDAL. If missing, b""."""
    status = gdal.VSIStatL(name)
    file = status and not status.IsDirectory() and gdal.VSIFOpenL(name, "rb")
    if not file:
        return b""
    try:
        return bytes(gdal.VSIFReadL(1, most or status.size, file) or b"")
    finally:
        gdal.VSIFCloseL(file)


def _is_file(path: Path) -> bool:
    if not path.as_posix().startswith(_IN_MEMORY):
        return os.path.isfile(path)
    status = gdal.VSIStatL(path.as_posix())
    return status is not None and not status.IsDirectory()
