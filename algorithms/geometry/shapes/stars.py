"""A quick proof that a ring is a valid polygon, which saves asking GEOS about most pieces.

It is so if the ring is a star: seen from the mean of its vertices, every edge turns the same way,
and together they go once round. Then no two edges can meet, except where one follows the other.
"""

from __future__ import annotations

import numpy as np

from .paths import Paths
from .shape import Mask

# As a fraction of the square of a ring's size. A smaller turn may be only rounding.
_SURE = 1e-12


@np.errstate(all="ignore")
def are_stars(rings: Paths) -> Mask:
    """Return which closed rings are proven stars. False proves nothing."""
    counts, (lows, highs) = np.diff(rings.bounds), rings.boxes
    x, y = (axis - axis[rings.firsts].repeat(counts) for axis in (rings.x, rings.y))
    for axis in x, y:
        axis -= (np.add.reduceat(axis, rings.firsts) / (counts - 1)).repeat(counts)
    turns = np.append(x[:-1] * y[1:] - x[1:] * y[:-1], 0)
    rises = np.append((y[:-1] < 0) & (y[1:] >= 0), False)
    turns[rings.lasts], rises[rings.lasts] = turns[rings.firsts], False
    least, most = (end.reduceat(turns, rings.firsts) for end in (np.minimum, np.maximum))
    turns_one_way = np.maximum(least, -most) > _SURE * ((highs - lows) ** 2).sum(axis=0)
    return turns_one_way & (np.add.reduceat(rises, rings.firsts, dtype=np.int64) == 1)
