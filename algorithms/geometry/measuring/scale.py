"""How a map's plane is stretched against the ground, found without transforming every point.

The plane is divided into small square patches. Nine points of each patch in use are placed in
space, and the stretch between them is taken to change evenly across it.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..shapes.ranges import changes, group_of
from ..shapes.shape import Array

# Where the nine lie, across and up from a patch's middle, as fractions of its side.
_ACROSS, _UP = np.meshgrid([-0.5, 0, 0.5], [-0.5, 0, 0.5], indexing="ij")
# As a fraction, how far any of them may depart from an even change.
_MISFIT = 5e-8


class Stretch(NamedTuple):
    """A map's local scale: a short step (x, y) is √(xx·x² + 2·xy·x·y + yy·y²) on the ground."""

    xx: Array
    xy: Array
    yy: Array

    def lengths(self, x: Array, y: Array) -> Array:
        return np.sqrt((self.xx * x + 2 * self.xy * y) * x + self.yy * y * y)

    @property
    def of_areas(self) -> Array:
        return np.sqrt(self.xx * self.yy - self.xy**2)


def stretch_at(x: Array, y: Array, side: float, in_space: Callable[[Array], Array]) -> Stretch:
    """Return the stretch at some points. It is NaN where it changes unevenly, as near a pole.

    `in_space` takes rows of x and y to three arrays of coordinates.
    """
    u, v = x / side, y / side
    column, row = np.floor(u), np.floor(v)
    is_new = changes(column, row)
    patches, which = np.unique(column[is_new] + 1j * row[is_new], return_inverse=True)
    which = which[group_of(is_new)]
    u -= column + 0.5
    v -= row + 0.5
    fits = _fitted((patches + 0.5 + 0.5j) * side, side, in_space)
    return Stretch(*(mid[which] + across[which] * u + up[which] * v for mid, across, up in fits))


def _fitted(middles: Array, side: float, in_space: Callable[[Array], Array]) -> Array:
    """Return each Stretch member at each patch's middle (NaN if uneven), and its two slopes."""
    nodes = (middles[:, None, None] + side * (_ACROSS + 1j * _UP)).ravel()
    places = in_space(np.column_stack([nodes.real, nodes.imag])).reshape(3, -1, 3, 3)
    x, y = np.gradient(places, side / 2, axis=(2, 3), edge_order=2)
    found = np.array([x * x, x * y, y * y]).sum(axis=1)
    middle = found[..., 1, 1]
    across, up = found[..., 2, 1] - found[..., 0, 1], found[..., 1, 2] - found[..., 1, 0]
    even = middle[..., None, None] + across[..., None, None] * _ACROSS + up[..., None, None] * _UP
    xx, _, yy = middle
    allowed = _MISFIT * np.array([xx, np.sqrt(xx * yy), yy])
    is_even = (abs(found - even).max(axis=(2, 3)) <= allowed).all(axis=0)
    return np.stack([np.where(is_even, middle, np.nan), across, up], axis=1)
