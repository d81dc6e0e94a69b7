"""Gives polygons that had to be rebuilt the directions of their source's rings."""

from __future__ import annotations

import numpy as np

from ...classic.pacing import paced
from ..shapes.measure import signed_area
from ..shapes.rings import enclosing
from ..shapes.shape import Array, Part

# As a fraction of an edge.
_INSIDE = 1e-7


def turned_like(parts: list[Part], sources: list[Part]) -> list[Part]:
    """Return parts with rings wound as in `sources`. A source part stays the same object."""
    ways = [_ways(source) for source in paced(sources)]
    are_alike, untouched = len(set(ways)) == 1, set(map(id, sources))
    turned = []
    for part in paced(parts):
        if id(part) in untouched:
            turned.append(part)
            continue
        shell, hole = ways[0 if are_alike else _source_of(part[0], sources)]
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


def _source_of(shell: Array, sources: list[Part]) -> int:
    """Return the index of the source that holds a point just inside a shell's longest edge."""
    steps = np.diff(shell[:, :2], axis=0)
    edge = int(np.hypot(*steps.T).argmax())
    inward = steps[edge, ::-1] * (-1, 1) * (1 if _is_anticlockwise(shell) else -1)
    point = shell[edge, :2] + steps[edge] / 2 + _INSIDE * inward
    holds = (len(enclosing([point[None]], source)[0]) % 2 for source in sources)
    return next((number for number, is_held in enumerate(holds) if is_held), 0)
