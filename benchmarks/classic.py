"""The five algorithms beside each other."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from contest import race, table
from rectclip.algorithms.classic.methods import LINE_METHODS, POLYGON_METHODS
from rectclip.algorithms.classic.vertex import Vertex
from rectclip.algorithms.classic.window import Window

_WINDOW = Window(0, 0, 10, 10)
_COUNT = 20_000


def _inputs() -> Iterator[tuple[str, np.ndarray]]:
    chance = np.random.default_rng(1)
    yield "all inside", chance.uniform(1, 9, (_COUNT, 2))
    yield "all beyond one border", chance.uniform((11, -9), (19, 19), (_COUNT, 2))
    yield "long edges in all directions", chance.uniform(-10, 20, (_COUNT, 2))
    angles = np.linspace(0, -2 * np.pi, _COUNT)
    reach = chance.uniform(5.6, 5.62, _COUNT)
    yield "a ring that crosses 8 times", 5 + reach[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    teeth = np.arange(_COUNT)
    yield "every edge crosses one border", np.c_[1 + teeth * 8 / _COUNT, teeth % 2 * 6 - 1]


def algorithms() -> None:
    """Time the algorithms themselves, without the public functions' checks of their arguments."""

    def rows() -> Iterator[Sequence[object]]:
        for title, points in _inputs():
            ring = [Vertex(x, y, index) for index, (x, y) in enumerate(points.tolist())]
            for_lines = {
                k: partial(_each_edge, m.clip_segment, ring) for k, m in LINE_METHODS.items()
            }
            for_rings = {k: partial(m.clip_ring, ring, _WINDOW) for k, m in POLYGON_METHODS.items()}
            t = race(for_lines, lambda edges: 1 + sum(edge is not None for edge in edges))
            t |= race(for_rings, _area)
            yield title, *(1e6 * seconds / _COUNT for seconds in t.values())

    table("The five algorithms, in µs an edge", ("Input", *LINE_METHODS, *POLYGON_METHODS), rows())


def _each_edge(clip_segment: Callable, ring: list) -> list:
    return [clip_segment(start, end, _WINDOW) for start, end in zip(ring, ring[1:])]


def _area(ring: list) -> float:
    """One more than the signed area's size, so that an empty result can be compared too."""
    return 1 + abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(ring, ring[1:] + ring[:1]))) / 2
