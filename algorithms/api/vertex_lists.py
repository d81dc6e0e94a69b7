"""The five algorithms as public functions on plain `(x, y)` points."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ..classic.methods import Methods
from ..classic.vertex import Vertex
from ..classic.window import Window

Point = tuple[float, float]
Segment = tuple[Point, Point]


def cohen_sutherland(
    start: Sequence[float], end: Sequence[float], window: Sequence[float]
) -> Segment | None:
    """Return the visible `(start, end)` of a segment, in its own direction, or None.

    The window `(xmin, ymin, xmax, ymax)` is closed. A segment that only touches it gives that
    point twice.

    >>> cohen_sutherland((-2, 1), (6, 3), (0, 0, 4, 3))
    ((0.0, 1.5), (4.0, 2.5))
    """
    return _clip_segment("cohen_sutherland", start, end, window)


def nicholl_lee_nicholl(
    start: Sequence[float], end: Sequence[float], window: Sequence[float]
) -> Segment | None:
    """Return what `cohen_sutherland` does, bit for bit, computing at most two cuts.

    >>> nicholl_lee_nicholl((-2, 4), (6, 5), (0, 0, 4, 3)) is None
    True
    """
    return _clip_segment("nicholl_lee_nicholl", start, end, window)


def sutherland_hodgman(vertices: Iterable[Sequence[float]], window: Sequence[float]) -> list[Point]:
    """Return the visible part of a clockwise ring as one clockwise ring, not closed.

    The ring is not a valid polygon: separate pieces are joined by bridges along the border, and
    a ring that only goes round the window may leave one of no area. `clip` gives valid polygons.

    >>> sutherland_hodgman([(2, 1), (2, 2), (6, 2), (6, 1)], (0, 0, 4, 3))
    [(4.0, 1.0), (2.0, 1.0), (2.0, 2.0), (4.0, 2.0)]
    """
    return _clip_ring("sutherland_hodgman", vertices, window)


def liang_barsky(vertices: Iterable[Sequence[float]], window: Sequence[float]) -> list[Point]:
    """Like `sutherland_hodgman`, in one pass. Bridges and repeated vertices may differ.

    >>> liang_barsky([(-1, -1), (-1, 5), (5, 5), (5, -1)], (0, 0, 4, 3))
    [(0.0, 0.0), (0.0, 3.0), (4.0, 3.0), (4.0, 0.0)]
    """
    return _clip_ring("liang_barsky", vertices, window)


def maillot(vertices: Iterable[Sequence[float]], window: Sequence[float]) -> list[Point]:
    """Like `sutherland_hodgman`, in one pass. Bridges and repeated vertices may differ.

    >>> maillot([(2, 2), (2, 5), (6, 5), (6, 2)], (0, 0, 4, 3))
    [(4.0, 2.0), (2.0, 2.0), (2.0, 3.0), (4.0, 3.0)]
    """
    return _clip_ring("maillot", vertices, window)


def _clip_segment(
    method: str, start: Sequence[float], end: Sequence[float], window: Sequence[float]
) -> Segment | None:
    clip_segment = Methods(line=method).clip_segment
    visible = clip_segment(_vertex(start, 0), _vertex(end, 1), Window.checked(window))
    return None if visible is None else (visible.start.place, visible.end.place)


def _clip_ring(
    method: str, vertices: Iterable[Sequence[float]], window: Sequence[float]
) -> list[Point]:
    ring = [_vertex(point, index) for index, point in enumerate(vertices)]
    clipped = Methods(polygon=method).clip_ring(ring, Window.checked(window))
    return [vertex.place for vertex in clipped]


def _vertex(point: Sequence[float], index: int) -> Vertex:
    try:
        x, y = map(float, point)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"Vertex {index} must be two numbers (x, y), not {point!r}") from None
    if not (math.isfinite(x) and math.isfinite(y)):
        raise ValueError(f"Vertex {index} is not finite: {point!r}")
    return Vertex(x, y, index)
