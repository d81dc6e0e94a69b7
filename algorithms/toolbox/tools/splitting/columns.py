"""Fields that tell of a piece's rectangle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

from qgis.core import QgsField

from ....geometry.tiles.tiling import Key


class Columns(NamedTuple):
    fields: Sequence[QgsField]
    values: Callable[[Key], Sequence[Any]]
