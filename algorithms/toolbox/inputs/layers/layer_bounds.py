"""The exact box round a layer's features, found by reading only those at its rim."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ....classic.window import Window
from .input_layer import InputLayer

_FAR = 1e15
# A stored extent may have as few as six digits.
_ROUNDING = 1e-5
_WIDENING = 16


def measured_bounds(layer: InputLayer) -> Window | None:
    """Return the exact box round a layer's features, or None if none has a finite vertex.

    The stated extent is only a hint. For each side, the features are read that reach from just
    inside it outward, and further inside if there are none.
    """
    hint = layer.stated_extent
    if layer.choice.limit is not None or not (max(map(abs, hint)) < _FAR and hint.size >= 0):
        return _around(layer.boxes())
    bounds = None
    for side, stated in enumerate(hint):
        outward = -1 if side < 2 else 1
        depth = _ROUNDING * (abs(stated) + hint.size) or math.ulp(1)
        while True:
            strip = [-_FAR, -_FAR, _FAR, _FAR]
            strip[(side + 2) % 4] = inner = stated - outward * depth
            bounds = _around(layer.boxes(Window(*strip)), bounds)
            if bounds and outward * bounds[side] >= outward * inner:
                break
            if depth > hint.size:
                return _around(layer.boxes())
            depth *= _WIDENING
    return bounds


def _around(boxes: Iterable[Window], bounds: Window | None = None) -> Window | None:
    for box in boxes:
        if not (bounds and bounds.contains(box)):
            bounds = Window.around([bounds or box, box])
    return bounds
