"""Decimal arithmetic for borders: 0.1 + 0.2 is 0.3, and two within rounding error are one."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ..shapes.ranges import changes, group_of
from ..shapes.shape import Array

# As a fraction of the largest coordinate: some hundreds of roundings, or a file's 15 digits.
_ROUNDING = 1e-13
# Seconds of arc, and their tenths.
_MOST_PARTS = 36_000


def as_typed(number: float | Fraction) -> Fraction:
    """Return the shortest decimal for a float, or if none is short, a quotient such as 1/3."""
    if isinstance(number, Fraction):
        return number
    number = float(number)
    if float(f"{number:.14g}") != number:
        quotient = Fraction(number).limit_denominator(_MOST_PARTS)
        if float(quotient) == number:
            return quotient
    return Fraction(repr(number))


def decimal_sum(one: float, other: float | Fraction) -> float:
    return float(as_typed(one) + as_typed(other))


def abutting(sides: Array, margin: float = 0.0) -> Array:
    """Return rows of (low, high) sides with near-equal sides made equal, widened by `margin`.

    Of sides that differ by rounding error, the one with the fewest digits stands for all.
    """
    values, place = np.unique(sides, return_inverse=True)
    tolerance = min(_ROUNDING * abs(values).max(), np.diff(sides).min() / 1000)
    group = group_of(np.diff(values, prepend=-np.inf) > tolerance)
    digits = np.array([len(repr(value)) for value in values.tolist()], np.int64)
    order = np.lexsort((digits, group))
    lows = highs = values[order[changes(group)]]
    if margin:
        lows, highs = (
            np.array([decimal_sum(v, m) for v in lows], float) for m in (-margin, margin)
        )
    low, high = group[place.reshape(sides.shape)].T
    return np.column_stack([lows[low], highs[high]])
