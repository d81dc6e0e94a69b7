"""Places vertices along the borders of tiles, as many as each stretch's curve needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...classic.pacing import checkpoint
from ..shapes.ranges import expanded, owners, up_to
from ..shapes.shape import Array, Indices, Mask, as_complex
from .helpers import NOISE, Transform

# With two between the ends, an S-bend is seen too.
_PROBES = up_to(4)[:, None, None] / 3
# In tolerances, how far to the side of a border the scale across it is sampled.
_SIDE_STEP = 100
# How much smaller than the scale along it that may be, before it counts. The promise has that room.
_SQUASHED = 1.6
_MOST_ROUNDS, _MOST_PIECES = 4, 32


class BorderVertices(NamedTuple):
    """Vertices added along tile borders, in the tiles' CRS and in order along their edges."""

    edge: Indices
    places: Array
    # For each edge: whether it leaves the map, or leaps across the edge of the shapes' world.
    is_lost: Mask


class Surveyor:
    """Adds vertices to tile borders until chords are within `tolerance`, in the tiles' CRS.

    An edge's vertices depend on its two ends alone, so tiles that share it get the same. A jump
    in the shapes' plane of less than `least_leap` is a flaw of the projection, and is passed over.
    """

    def __init__(self, back: Transform, tolerance: float, least_leap: float) -> None:
        self.back = back
        self._tolerance = tolerance
        self._least_leap = least_leap

    def border_vertices(
        self, starts: Array, ends: Array, ends_are_exact: bool = False
    ) -> BorderVertices:
        """Return the vertices to add along edges that are parallel to an axis of the tiles' CRS."""
        lows, highs = np.minimum(starts, ends), np.maximum(starts, ends)
        if not ends_are_exact:  # A cut on the edge of the world may be a hair beyond it.
            hair = np.minimum((highs - lows) / 2, self._tolerance)
            lows, highs = lows + hair, highs - hair
        edge, is_lost = np.flatnonzero((lows < highs).any(axis=1)), np.zeros(len(starts), bool)
        lows, highs, found = lows[edge], highs[edge], [(edge[:0], lows[:0])]
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            checkpoint()
            needed, is_even = self._pieces_needed(lows, highs)
            is_lost[edge[np.isnan(needed) if rounds_left else ~np.isfinite(needed)]] = True
            is_coarse = (needed > 1) & ~is_lost[edge]
            if not (is_coarse.any() and rounds_left):
                break
            counts = np.ceil(needed[is_coarse].clip(2, _MOST_PIECES)).astype(np.int64)
            which, piece = is_coarse.nonzero()[0][owners(counts)], expanded(0 * counts, counts)
            edge, low, step = edge[which], lows[which], (highs - lows)[which]
            step /= counts.repeat(counts)[:, None]
            lows, highs = low + step * piece[:, None], low + step * (piece + 1)[:, None]
            found.append((edge[piece > 0], lows[piece > 0]))
            is_open = ~(is_even & (needed <= _MOST_PIECES))[which]
            edge, lows, highs = edge[is_open], lows[is_open], highs[is_open]
        edge, places = map(np.concatenate, zip(*found))
        order = np.lexsort((abs(places - starts[edge]).sum(axis=1), edge))
        return BorderVertices(edge[order], places[order], is_lost)

    def are_torn(self, projected: Array, own: Array) -> Mask:
        """Return which chords jump between the two edges of the shapes' world, and are no border.

        That happens where a border runs along such an edge. Each array has the starts and the ends.
        """
        start, end = as_complex(own)
        is_torn = abs(end - start) > self._least_leap
        if is_torn.any():
            middle = as_complex(self.back(projected[:, is_torn].mean(axis=0)))
            along = ((middle - start[is_torn]) / (end - start)[is_torn]).real
            is_torn[is_torn] = abs(along - 0.5) > 0.49
        return is_torn

    def _pieces_needed(self, lows: Array, highs: Array) -> tuple[Array, Mask]:
        """Return how many chords each stretch needs, and if it bends so evenly as to need no check.

        The number is NaN for one that is off the map, and infinite for one that seems to leap.
        """
        along = lows + _PROBES * (highs - lows)
        beside = along[1] + _SIDE_STEP * self._tolerance * (highs == lows)
        x, y = self.back(np.concatenate([*along, beside])).T
        found = (x + 1j * y).reshape(len(_PROBES) + 1, -1)
        probes = found[:-1]
        _, middling, longest = np.sort(abs(np.diff(probes, axis=0)), axis=0)
        chord, lengths = probes[-1] - probes[0], (highs - lows).sum(axis=1)
        with np.errstate(all="ignore"):
            early, late = ((probes[1:-1] - probes[0]) / chord).imag * abs(chord)
            sags, is_even = np.maximum(abs(early), abs(late)), abs(early / late - 1) < 0.05
            # Near a pole, a step across the border is far shorter in degrees than one along it.
            across = abs(((found[-1] - probes[1]) / chord).imag * chord) / _SIDE_STEP
            allowed = np.fmin(self._tolerance * abs(chord) / lengths, _SQUASHED * across)
            allowed += NOISE * abs(probes[0])
            # A chord's distance from its curve falls with the square of its length.
            needed = np.where(longest <= allowed, 0, np.sqrt(sags / allowed))
        needed[(chord == 0) & (longest > 0)] = _MOST_PIECES  # It goes full circle.
        needed[(longest == 0) | ((lengths <= self._tolerance) & (longest < np.inf))] = 0
        needed[longest > np.maximum(8 * middling, self._least_leap)] = np.inf
        return needed, is_even
