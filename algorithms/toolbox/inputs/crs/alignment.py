"""Recognises when rectangles in one CRS are rectangles in the layer's too, as in 4326 and 3857."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ....classic.window import Window
from ....geometry.tiles.tiling import Scale
from .projection import Projection

_COLUMNS, _ROWS = 33, 5
_BISECTIONS = 52
# As a fraction of a full turn.
_HAIR = 1e-10

# Mercator has no poles. This stands in for them, beyond any real data.
_LAST_LATITUDE = 90 - 1e-6


def aligned_scales(projection: Projection, window: Window) -> list[tuple[Scale, Scale]]:
    """Return the x and y mappings to the layer's CRS for each copy of a window, or [] if it bends.

    A window across the edge of the layer's world has a copy on either side. One that is wider than
    the world would hold some places twice, so only one world's width is used. The rest is blank.
    """
    us = np.linspace(window.xmin, window.xmax, _COLUMNS)
    last = _last_y(projection, us[_COLUMNS // 2])
    south, north = np.clip(window[1::2], -last, last)
    vs = np.linspace(south, north, _ROWS)
    places = projection.to_layer(np.stack(np.meshgrid(us, vs), axis=-1).reshape(-1, 2))
    xs, ys = places.T.reshape(2, _ROWS, _COLUMNS)
    steps = np.diff(xs[0])
    step = float(np.median(steps))
    # Longitude is linear in such CRSs, but for a leap back at the edge of the world.
    leaps = steps < 0
    noise = 1e-13 * abs(places).max()
    if not (
        step > 0
        and np.ptp(xs, axis=0).max() <= noise
        and np.ptp(ys, axis=1).max() <= noise
        and np.ptp(steps[~leaps]) <= noise
        and (np.diff(ys[:, 0]) >= 0).all()
    ):
        return []
    period = float(step - steps[leaps][0]) if leaps.any() else math.inf

    def y_scale(v: float) -> float:
        v = max(-last, min(last, v))
        return float(projection.to_layer(np.array([[us[_COLUMNS // 2], v]]))[0, 1])

    def plain_x(u: float) -> float:
        return float(projection.to_layer(np.array([[u, vs[_ROWS // 2]]]))[0, 0])

    def x_scale(copy: int, u: float) -> float:
        x = plain_x(u)
        if period == math.inf:
            return x
        unwrapped = xs[0, 0] + step * (u - us[0]) / (us[1] - us[0])
        return x + (round((unwrapped - x) / period) - copy) * period

    turn = period / step * (us[1] - us[0])
    if not turn < (window.xmax - window.xmin) * (1 - _HAIR):
        return [(partial(x_scale, copy), y_scale) for copy in range(int(leaps.sum()) + 1)]
    edge = _west_edge(projection, (us[_COLUMNS // 2], vs[_ROWS // 2]), turn)
    west = max(window.xmin, min(edge, window.xmax - turn))
    inner = west + _HAIR * turn, west + (1 - _HAIR) * turn
    before, after = (round((x_scale(0, u) - plain_x(u)) / period) for u in inner)
    if before == after:  # That copy is the layer's own world.
        return [(partial(x_scale, before), y_scale)]
    # PROJ lets a map run a hair past its edge, which is a round longitude.
    seam = round(x_scale(before, west), 9) if west == edge else x_scale(before, west)
    return [
        (lambda u: max(seam, x_scale(before, u)) if u > west else seam, y_scale),
        (lambda u: min(math.nextafter(seam, -math.inf), x_scale(after, u)), y_scale),
    ]


def _west_edge(projection: Projection, near: tuple[float, float], turn: float) -> float:
    """Return the least x on the map of the tiles' CRS: the last that survives a round trip."""
    if projection.tiles_are_geographic:
        return round(-turn / 2, 6)
    u, v = near

    def on_map(u: float) -> float:
        return float(projection.forward(projection.to_layer(np.array([[u, v]])))[0, 0])

    inside = on_map(u)
    outside = inside - turn
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        inside, outside = (
            (middle, outside) if on_map(middle) < middle + turn / 2 else (inside, middle)
        )
    return inside


def _last_y(projection: Projection, u: float) -> float:
    if not projection.tiles_are_geographic:
        return math.inf
    poles = projection.to_layer(np.array([(u, -90), (u, 90)]))
    return 90 if np.isfinite(poles).all() else _LAST_LATITUDE
