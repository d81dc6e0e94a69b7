"""The tiles that the user asked for, in their own CRS."""

from __future__ import annotations

from typing import Callable, NamedTuple

from ....classic.window import Window
from ....geometry.placements.world_copies import WorldCopies
from ....geometry.tiles.sheets import Sheets
from ....geometry.tiles.tiling import Scale, Tiling
from .extent import Extent


class TilePlan(NamedTuple):
    """The tiles' extent, and a function that builds them given a mapping of x and one of y."""

    extent: Extent
    tiling: Callable[[Scale, Scale], Tiling]
    # If it has them, the tiles lie at the layer's own longitudes, even beyond ±180°.
    world_copies: WorldCopies | None = None
    # Whether tiles in degrees also take what lies 360° off by number. Sheets do, since the user
    # cannot spell their longitudes in another way, as that of an extent can be.
    goes_round: bool = False

    @classmethod
    def single(cls, extent: Extent) -> TilePlan:
        return cls(extent, lambda x, y: Sheets([scaled(extent.window, x, y)]))


def scaled(window: Window, x: Scale, y: Scale) -> Window:
    return Window(x(window.xmin), y(window.ymin), x(window.xmax), y(window.ymax))
