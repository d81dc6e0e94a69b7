"""`exact.interpolate` for arrays: the float nearest the true value, by double-double arithmetic."""

from __future__ import annotations

import numpy as np

from ...classic.exact import UNDERFLOW, interpolate
from ...classic.pacing import paced
from .shape import Array

_SPLITTER = 2.0**27 + 1


def interpolated(at: Array, start: Array, end: Array, first: Array, last: Array) -> Array:
    """Return the values at `at`, given `first` at `start` and `last` at `end`, or else NaN."""
    with np.errstate(all="ignore"):
        values = first + 0.0
        is_known = np.isfinite(first) & np.isfinite(last)
        values[~is_known] = np.nan
        sloping = (is_known & (first != last)).nonzero()[0]
        given = [column[sloping] for column in (at, start, end, first, last)]
        lower, upper = _bracket(*given)
        values[sloping] = lower + 0.0
    for index in paced(((lower != upper) | ~np.isfinite(lower)).nonzero()[0]):
        values[sloping[index]] = interpolate(*(float(column[index]) for column in given))
    return values


def _bracket(at: Array, start: Array, end: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """Return rounded bounds below and above the true value. If equal, they are its rounding."""
    ahead, ahead_rest = _difference(at, start)
    run, run_rest = _difference(end, start)
    rise, rise_rest = _difference(last, first)
    guess = first + ahead / run * rise
    gain, gain_rest = _difference(guess, first)

    # For the true value, ahead × rise and gain × run are equal.
    due, due_rest = _product(ahead, rise)
    got, got_rest = _product(gain, run)
    rests = (ahead * rise_rest + ahead_rest * rise) - (gain * run_rest + gain_rest * run)
    correction = ((due - got) + ((due_rest - got_rest) + rests)) / run
    error = 2.0**-49 * abs(correction) + 2.0**-98 * (abs(rise) + abs(gain))
    error += UNDERFLOW / abs(run) + UNDERFLOW
    return guess + (correction - error), guess + (correction + error)


def _difference(a: Array, b: Array) -> tuple[Array, Array]:
    """Return a - b, and exactly what rounding took from it (Knuth)."""
    rounded = a - b
    share = rounded - a
    return rounded, (a - (rounded - share)) - (b + share)


def _product(a: Array, b: Array) -> tuple[Array, Array]:
    """Return a × b, and exactly what rounding took from it (Dekker)."""
    rounded, (a_high, a_low), (b_high, b_low) = a * b, _halves(a), _halves(b)
    return rounded, ((a_high * b_high - rounded) + a_high * b_low + a_low * b_high) + a_low * b_low


def _halves(a: Array) -> tuple[Array, Array]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high
