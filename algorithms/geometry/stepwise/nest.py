"""Puts each hole in its shell, and makes sure that the pieces keep clear of each other.

Pieces of an invalid polygon may overlap. Drawn as separate parts they would fill the overlap,
which the even-odd rule leaves blank, so they are reported as tangled.
"""

from __future__ import annotations

import numpy as np

from ...classic.pacing import paced
from ...classic.vertex import Place
from ..shapes.paths import Paths
from ..shapes.ranges import owners
from ..shapes.rings import enclosing, meetings
from ..shapes.shape import Array, Indices, Part
from .untangle import TangledError


def nest(
    shells: list[Array], islands: list[Array], holes: list[Array], junctions: set[Place]
) -> list[Part]:
    """Group rings into polygons, which may touch only at `junctions`, or raise TangledError.

    `islands` are the shells that may lie within another, as those along a clip's border cannot.
    """
    shells = shells + islands
    if len(shells) < 2:
        return [shells + holes] if shells or holes else []

    parts = [[shell] for shell in shells]
    if holes:
        for hole, around in zip(paced(holes), enclosing(holes, shells)):
            if not around:
                raise TangledError
            inner = around[0] if len(around) == 1 else min(around, key=lambda i: _width(shells[i]))
            parts[inner].append(hole)
    rings, owner = [ring for part in parts for ring in part], owners(list(map(len, parts)))
    if islands:
        for own, around in enumerate(enclosing(islands, rings), len(shells) - len(islands)):
            if np.count_nonzero(owner[around] != own) % 2:
                raise TangledError
    _check_apart(Paths.of(rings), owner, junctions)
    return parts


def _width(ring: Array) -> float:
    return float(ring[:, 0].max()) - float(ring[:, 0].min())


def _check_apart(rings: Paths, owner: Indices, junctions: set[Place]) -> None:
    for *ends, _ in meetings(rings, owner, np.full_like(owner, owner[-1])):
        for a, b, c, d in paced(np.stack(ends, axis=1).tolist()):
            shared = {tuple(a), tuple(b)} & {tuple(c), tuple(d)}
            if len(shared) != 1 or not shared <= junctions:
                raise TangledError
