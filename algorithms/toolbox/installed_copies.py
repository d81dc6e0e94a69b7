"""Finds the enabled copies of the plugin. A ZIP with another top folder installs a second one."""

from __future__ import annotations

import re
from configparser import ConfigParser
from functools import cache
from pathlib import Path
from typing import NamedTuple

import qgis.utils
from qgis.core import QgsSettings

_ROOT = Path(__file__).parents[2]


class Copy(NamedTuple):
    """A copy of the plugin. The newest is the greatest."""

    numbers: list[int]
    folder: str
    version: str

    @classmethod
    def of(cls, folder: str, version: str) -> Copy:
        return cls(list(map(int, re.findall(r"\d+", version))), folder, version)


def this_copy() -> Copy:
    return Copy.of(_ROOT.name, _own_metadata()["version"])


def other_copies() -> list[Copy]:
    """Return the other enabled copies, newest first, even those that QGIS has yet to load."""
    metadata, settings = qgis.utils.pluginMetadata, QgsSettings()
    found = (
        Copy.of(folder, metadata(folder, "version"))
        for folder in qgis.utils.available_plugins
        if folder != _ROOT.name and metadata(folder, "name") == _own_metadata()["name"]
        if folder in qgis.utils.plugins or settings.value(f"PythonPlugins/{folder}", False, bool)
    )
    return sorted(found, reverse=True)


@cache
def _own_metadata() -> dict[str, str]:
    parser = ConfigParser(interpolation=None)
    parser.read(_ROOT / "metadata.txt", "utf-8")
    return dict(parser["general"])
