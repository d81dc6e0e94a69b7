"""RectClip: clip vector geometries to axis-aligned rectangles. Importing it needs no QGIS."""

from __future__ import annotations

from typing import Any

from .algorithms.api.geometries import clip, erase
from .algorithms.api.grids import Pieces, split
from .algorithms.api.vertex_lists import (
    cohen_sutherland,
    liang_barsky,
    maillot,
    nicholl_lee_nicholl,
    sutherland_hodgman,
)

__all__ = [
    "Pieces",
    "clip",
    "cohen_sutherland",
    "erase",
    "liang_barsky",
    "maillot",
    "nicholl_lee_nicholl",
    "register_provider",
    "split",
    "sutherland_hodgman",
]


def register_provider() -> None:
    """Add the `rectclip:` tools to Processing in a standalone script, after `initQgis()`."""
    from .algorithms.toolbox import provider

    provider.register()


def classFactory(iface: Any) -> Any:
    """The entry point through which QGIS loads the plugin."""
    from .plugin import RectClipPlugin

    return RectClipPlugin(iface)
