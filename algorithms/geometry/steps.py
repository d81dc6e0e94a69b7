"""Lists the raw vertices that a classic algorithm returns, with nothing thinned or untangled."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ..classic.methods import Methods
from ..classic.pacing import paced
from ..classic.vertex import Edge, Vertex
from ..classic.window import Window
from .shapes.rings import CLOCKWISE, direction
from .shapes.shape import Array, Kind, Shape


class Role(Enum):
    VERTEX = "vertex"
    CUT = "cut"
    CORNER = "corner"


class Step(NamedTuple):
    x: float
    y: float
    part: int
    ring: int
    # From 1 in each ring or line.
    order: int
    role: str
    # The region codes of its edge's ends. A corner has no edge.
    start_code: int | None
    end_code: int | None


def steps(shape: Shape, window: Window, methods: Methods) -> Iterator[Step]:
    """Yield each vertex that the algorithm returns for a finite shape. Rings go in clockwise."""
    returned = _of_ring if shape.kind == Kind.POLYGON else _of_line
    for part, paths in enumerate(shape.parts):
        for ring, rows in enumerate(paths):
            for order, (vertex, edge) in enumerate(returned(rows, window, methods), 1):
                role = Role.VERTEX if vertex.is_input else Role.CUT if edge else Role.CORNER
                start, end = (window.region(*v.place) for v in edge) if edge else (None, None)
                yield Step(vertex.x, vertex.y, part, ring, order, role.value, start, end)


def _vertices(rows: Array) -> list[Vertex]:
    return [Vertex(x, y, number) for number, (x, y) in enumerate(paced(rows[:, :2].tolist()))]


def _of_ring(rows: Array, window: Window, methods: Methods) -> Iterator[tuple[Vertex, Edge | None]]:
    """Yield a clipped ring's vertices with their edges. An input vertex's edge ends at it."""
    ring = _vertices((rows if direction(rows) == CLOCKWISE else rows[::-1])[:-1])
    for vertex in paced(methods.clip_ring(ring, window)):
        if vertex.is_input:
            yield vertex, Edge(ring[vertex.number - 1], vertex)
        else:
            yield vertex, Edge(vertex.cut.start, vertex.cut.end) if vertex.cut else None


def _of_line(rows: Array, window: Window, methods: Methods) -> Iterator[tuple[Vertex, Edge | None]]:
    """Yield a clipped line's vertices, each once, with the first visible edge that has it."""
    line, reached = _vertices(rows), None
    for edge in map(Edge, paced(line), line[1:]):
        for vertex in methods.clip_segment(*edge, window) or ():
            if vertex is not reached:
                yield vertex, edge
            reached = vertex
