"""A quick proof that a ring's area is what it fills, which saves asking GEOS about most features.

It is so if the ring is a fan: seen from some point, it turns only one way, and at most once round.
Then the triangles from that point to its edges do not overlap. Most parcels are fans from their
middle, and an L-shaped building is one from its inner corner.
"""

from __future__ import annotations

import numpy as np

from ..shapes.paths import Paths
from ..shapes.shape import Array, Mask
from .plane import crosses, from_first, total_of_edges

_ONCE_ROUND = 2 * np.pi * (1 + 1e-12)
# As a fraction of the square of a ring's size. A smaller area may be only rounding.
_FLAT = 1e-9


@np.errstate(all="ignore")
def are_fans(rings: Paths) -> Mask:
    """Return which closed rings are proven fans, and so do not overlap. False proves nothing."""
    places = from_first(rings)
    doubled = total_of_edges(rings, crosses(places))
    places[1] *= np.sign(doubled).repeat(np.diff(rings.bounds))  # Now all run anticlockwise.
    is_fan = _are_fans_from_mean(rings, places, np.ones(len(rings.rows) - 1))
    if len(rest := (~is_fan).nonzero()[0]):
        others = Paths(places.T, rings.bounds).take(rest)
        is_fan[rest] = _are_fans_from_mean(others, others.rows.T, _are_inner_corners(others))
    lows, highs = rings.boxes
    return is_fan & (abs(doubled) > _FLAT * ((highs - lows) ** 2).sum(axis=0))


def _are_fans_from_mean(rings: Paths, places: Array, weights: Array) -> Mask:
    """Return which rings are fans from their weighted mean vertex. The very last has no weight."""
    sums = np.array([total_of_edges(rings, axis[:-1] * weights) for axis in places], float)
    means = sums / total_of_edges(rings, weights)
    x, y = seen = places - means.repeat(np.diff(rings.bounds), axis=1)
    # Adding zero clears the sign of a zero, which would make half a turn of none.
    angles = np.arctan2(crosses(seen) + 0.0, x[:-1] * x[1:] + y[:-1] * y[1:] + 0.0)
    is_onward = total_of_edges(rings, ~(angles >= 0)) == 0
    # At the point itself the ring may leave in any direction, so it may come there only once.
    passes = total_of_edges(rings, ((x == 0) & (y == 0))[:-1])
    return is_onward & (passes <= 1) & (total_of_edges(rings, angles) <= _ONCE_ROUND)


def _are_inner_corners(rings: Paths) -> Array:
    leaving = np.diff(rings.rows.T)
    coming = np.roll(leaving, 1, axis=1)
    coming[:, rings.firsts] = leaving[:, rings.lasts - 1]
    return 1.0 * (coming[0] * leaving[1] < coming[1] * leaving[0])
