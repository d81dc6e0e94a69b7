"""Arithmetic whose answers do not depend on rounding.

Every float is an integer over a power of two, so Python's integers can hold any sum or product
of floats exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

# Anything whose first two items are x and y.
Located = Sequence[Any]

# A cross product in floats has the right sign when it clears these (Shewchuk, 1997).
RELATIVE_ERROR = 4e-16
UNDERFLOW = 1e-300


def turn(a: Located, b: Located, c: Located) -> int:
    """Return 1 if c is left of the line from a to b, -1 if it is right of it, 0 if on it."""
    plus = (b[0] - a[0]) * (c[1] - a[1])
    minus = (b[1] - a[1]) * (c[0] - a[0])
    if abs(plus - minus) > RELATIVE_ERROR * (abs(plus) + abs(minus)) + UNDERFLOW:
        return 1 if plus > minus else -1
    area, _ = cross(a, b, c)
    return (area > 0) - (area < 0)


def cross(a: Located, b: Located, c: Located) -> tuple[int, int]:
    """Return (b - a) × (c - a) as a numerator and a denominator."""
    ratios = [value.as_integer_ratio() for value in (a[0], a[1], b[0], b[1], c[0], c[1])]
    scale = max([denominator for _, denominator in ratios])
    ax, ay, bx, by, cx, cy = [top * (scale // bottom) for top, bottom in ratios]
    return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax), scale * scale


def interpolate(at: float, start: float, end: float, first: float, last: float) -> float:
    """Return the float nearest the value at `at`, given `first` at `start` and `last` at `end`."""
    if first == last:
        return first + 0.0  # Adding zero turns -0.0 into 0.0, so direction leaves no trace.
    t, t_scale = at.as_integer_ratio()
    t0, t0_scale = start.as_integer_ratio()
    t1, t1_scale = end.as_integer_ratio()
    v0, v0_scale = first.as_integer_ratio()
    v1, v1_scale = last.as_integer_ratio()
    before = (t * t0_scale - t0 * t_scale) * t1_scale
    after = (t1 * t_scale - t * t1_scale) * t0_scale
    weighted = v0 * v1_scale * after + v1 * v0_scale * before
    return weighted / (v0_scale * v1_scale * (before + after)) + 0.0
