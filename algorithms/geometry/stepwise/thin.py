"""Leaves out the vertices that cannot affect a clip.

Border lines divide the plane into regions. A run of vertices strictly within one region matters
only at its two ends, so the algorithms see it as a single edge, and `refill` restores it.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...classic.pacing import paced
from ...classic.vertex import Vertex
from ...classic.window import Window
from ..shapes.paths import Paths
from ..shapes.shape import Indices


class ThinPath(NamedTuple):
    """A path's index, and those of its vertices that can affect the clip."""

    number: int
    vertices: list[Vertex]


Thinned = list[ThinPath]

# For each vertex that begins a run, the vertex that ends it.
Runs = dict[int, int]


class Thinning(NamedTuple):
    kept: Thinned
    runs: Runs


def thin(paths: Paths, edges: Indices, also: Collection[int] = ()) -> Thinning:
    """Drop every vertex but the ends of each path, the ends of `edges`, and those in `also`."""
    kept = np.unique(
        np.concatenate([edges, edges + 1, paths.firsts, paths.lasts, np.fromiter(also, np.int64)])
    )
    numbers, bounds = kept.tolist(), kept.searchsorted(paths.bounds).tolist()
    vertices = list(map(Vertex, *paths.xy(kept).T.tolist(), paced(numbers)))
    thinned = [ThinPath(path, vertices[bounds[path] : end]) for path, end in enumerate(bounds[1:])]
    runs = {start: end for start, end in zip(numbers, numbers[1:]) if end - start > 1}
    return Thinning(thinned, runs)


def narrowed(thinned: Thinned, wide: Window, narrow: Window) -> Thinned:
    """Thin paths again for a smaller window, keeping only the ends of runs beyond a border."""
    for side, at in enumerate(narrow):
        if at != wide[side]:
            thinned = _skip_beyond(thinned, side % 2, at, is_upper=side > 1)
    return thinned


def _skip_beyond(thinned: Thinned, axis: int, at: float, is_upper: bool) -> Thinned:
    remaining = []
    for entry in paced(thinned):
        path, vertices = entry
        if is_upper:
            near = [vertex.place[axis] <= at for vertex in vertices]
        else:
            near = [vertex.place[axis] >= at for vertex in vertices]
        if False not in near:
            remaining.append(entry)
        elif True in near:
            threes = zip(vertices, near[-1:] + near, near, near[1:] + near[:1])
            remaining.append(ThinPath(path, [vertex for vertex, a, b, c in threes if a or b or c]))
    return remaining
