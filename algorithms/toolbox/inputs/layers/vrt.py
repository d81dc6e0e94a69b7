"""The datasets that a VRT draws on. GDAL's own list leaves out unions and databases.

The XML is read by GDAL's parser, which takes files that others reject.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from osgeo import gdal

from ...common import gdal_errors
from .dataset_names import read_bytes

_MARK = b"<OGRVRTDataSource"
_HEAD = 10_000


class Member(NamedTuple):
    dataset: str
    table: str
    # If it has a query, that may read any of the dataset's tables.
    sql: str


def vrt_text(name: str) -> bytes | None:
    """Return a VRT's XML, given its path or the XML itself. For any other dataset, None."""
    if name.lstrip().startswith("<"):
        return name.encode()
    return read_bytes(name) if _MARK in read_bytes(name, _HEAD) else None


def members(text: bytes, name: str) -> list[Member] | None:
    """Return the tables that a VRT's XML draws on, or None if the XML cannot be read."""
    try:
        with gdal_errors.raising():
            tree = gdal.ParseXMLString(text.decode("utf-8-sig"))
    except (RuntimeError, UnicodeError):
        return None
    return list(_members(tree, os.path.dirname(name))) if tree else None


def _members(node: list[Any], folder: str) -> Iterator[Member]:
    """Yield the sources in and below an XML node. Its children follow its type and its name."""
    if source := _child(node, "SrcDataSource"):
        dataset = _text(source)
        is_relative = _text(_child(source, "relativeToVRT")) or "0"
        if is_relative.lower() not in ("0", "no", "false", "off"):
            dataset = os.path.join(folder, dataset.removeprefix("CSV:"))
        table = _text(_child(node, "SrcLayer") or _child(node, "name"))
        yield Member(dataset, table, _text(_child(node, "SrcSQL")))
    for child in node[2:]:
        yield from _members(child, folder)


def _child(node: list[Any], name: str) -> list[Any]:
    """Find an element or an attribute by its name in any case, as GDAL does."""
    named = (c for c in node[2:] if c[0] in (gdal.CXT_Element, gdal.CXT_Attribute))
    return next((child for child in named if child[1].lower() == name.lower()), [])


def _text(node: list[Any]) -> str:
    return "".join(child[1] for child in node[2:] if child[0] == gdal.CXT_Text).strip()
