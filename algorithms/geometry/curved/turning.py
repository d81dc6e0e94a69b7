"""Gives polygons that had to be rebuilt the directions of their source's rings."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...classic.pacing import paced
from ..shapes.measure import signed_area
from ..shapes.ranges import owners
from ..shapes.rings import enclosing
from ..shapes.shape import Array, Part

# As a fraction of an edge.
_INSIDE = 1e-7


def turned_like(parts: list[Part], sources: list[Part]) -> list[Part]:
    """Return parts with rings wound as in `sources`. A source part stays the same object."""
    ways = [_ways(source) for source in paced(sources)]
    are_alike, untouched = len(set(ways)) == 1, set(map(id, sources))
    origins = [0] * len(parts) if are_alike or not parts else _sources_of(parts, sources)
    turned = []
    for part, origin in zip(paced(parts), origins):
        if id(part) in untouched:
            turned.append(part)
            continue
        shell, hole = ways[origin]
        wanted = [shell] + [hole] * (len(part) - 1)
        turned.append(
            [r if _is_anticlockwise(r) == way else r[::-1] for r, way in zip(part, wanted)]
        )
    return turned


def _is_anticlockwise(ring: Array) -> bool:
    return signed_area(ring) > 0


def _ways(part: Part) -> tuple[bool, bool]:
    """Return whether a polygon's shell runs anticlockwise, and whether its holes do."""
    shell = _is_anticlockwise(part[0])
    return shell, _is_anticlockwise(part[1]) if len(part) > 1 else not shell


def _sources_of(parts: list[Part], sources: list[Part]) -> list[int]:
    """Return for each part the index of the first source that it is in, or else 0."""
    owner = owners(list(map(len, sources))).tolist()
    probes = [_just_inside(part[0])[None] for part in paced(parts)]
    found = enclosing(probes, [ring for source in sources for ring in source])
    counts = (Counter(owner[ring] for ring in rings) for rings in found)
    return [min((n for n, count in own.items() if count % 2), default=0) for own in counts]


def _just_inside(shell: Array) -> Array:
    """Return a point just inside a shell's longest edge."""
    steps = np.diff(shell[:, :2], axis=0)
    edge = int(np.hypot(*steps.T).argmax())
    inward = steps[edge, ::-1] * (-1, 1) * (1 if _is_anticlockwise(shell) else -1)
    return shell[edge, :2] + steps[edge] / 2 + _INSIDE * inward
