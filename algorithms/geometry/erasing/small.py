"""The rest of small polygons that the window enters once, in plain Python, as for the clip."""

from __future__ import annotations

import numpy as np

from ...classic.exact import turn
from ...classic.vertex import RingClipper, Vertex
from ...classic.window import Window
from ..shapes.shape import Part, Shape
from ..stepwise.passage import (
    SmallPath,
    UnsureError,
    crossing_edges,
    is_clear_of_border,
    passage,
    small_paths,
)
from ..stepwise.refill import Refill


def erase_small(shape: Shape, window: Window, clip_ring: RingClipper) -> list[Part]:
    """Raise UnsureError for any others."""
    paths, rests, cut = small_paths(shape), [], 0
    for number, own in enumerate(paths):
        if all(window.misses(path.box) for path in own):
            rests.append(shape.parts[number])
        elif not all(window.contains(path.box) for path in own):
            (shell, *holes), cut = own, cut + 1
            kept = [hole.rows for hole in holes if not is_clear_of_border(hole, window)]
            if cut > 1 or sum(window.misses(hole.box) for hole in holes) < len(kept):
                raise UnsureError
            way, rows = passage(shell, paths, window, clip_ring), shell.rows
            if _may_touch(shell, way.border[1:-1], window):
                raise UnsureError
            border = Refill(rows, shape, {}).rows(way.border[::-1], number)
            chain = way.stretch(rows, way.leaves.end, way.enters.start)
            rests.append([np.concatenate([border, chain, border[:1]])[:: way.step], *kept])
    return rests


def _may_touch(ring: SmallPath, corners: list[Vertex], window: Window) -> bool:
    """A ring may come back to touch a corner that it covers. An algorithm need not report that."""
    edges = crossing_edges(ring, window) if corners else []
    ends = (ring.rows[edge : edge + 2].tolist() for edge in edges)
    return any(turn(start, end, corner) == 0 for start, end in ends for corner in corners)
