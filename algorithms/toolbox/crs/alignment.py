"""Recognises when rectangles in one CRS are rectangles in the layer's too, as in 4326 and 3857."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...classic.window import Window
from ...geometry.tiles.tiling import Scale
from .projection import Projection

_COLUMNS, _ROWS = 33, 5

# Mercator has no poles. This stands in for them, beyond any real data.
_LAST_LATITUDE = 90 - 1e-6


def aligned_scales(projection: Projection, window: Window) -> list[tuple[Scale, Scale]]:
    """Return the x and y scales for each copy of the window, or none if it does not stay square.

    A window across the edge of the layer's world has a copy on either side.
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

    def x_scale(copy: int, u: float) -> float:
        x = float(projection.to_layer(np.array([[u, vs[_ROWS // 2]]]))[0, 0])
        if period == math.inf:
            return x
        unwrapped = xs[0, 0] + step * (u - us[0]) / (us[1] - us[0])
        return x + (round((unwrapped - x) / period) - copy) * period

    copies = range(int(leaps.sum()) + 1)
    if len(copies) > 2:  # The window is wider than the world, which one copy holds whole.
        copies = copies[len(copies) // 2 :][:1]
    return [(partial(x_scale, copy), y_scale) for copy in copies]


def _last_y(projection: Projection, u: float) -> float:
    if not projection.tiles_are_geographic:
        return math.inf
    poles = projection.to_layer(np.array([(u, -90), (u, 90)]))
    return 90 if np.isfinite(poles).all() else _LAST_LATITUDE
