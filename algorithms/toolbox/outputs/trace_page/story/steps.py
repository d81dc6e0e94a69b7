"""The parts of a trace: the work on each edge, its steps, and the marks that are drawn for them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .....classic.vertex import Edge, Vertex


class Mark(NamedTuple):
    """A line, rings or a point to draw in a picture. `style` is a CSS class of the page."""

    style: str
    # Each is an array of x and y, or a list of places or of vertices.
    paths: Sequence[Any]
    label: str = ""


class Step(NamedTuple):
    """What is shown at one time. In its `lines`, an equation stands between backticks."""

    lines: Sequence[str]
    marks: Sequence[Mark] = ()
    # The vertices that come out at this step.
    added: Sequence[Vertex] = ()


class Episode(NamedTuple):
    """What an algorithm did with one edge: the events that it told, and what came out."""

    edge: Edge
    events: list[Any]
    added: list[Vertex]
    # How many vertices had come out before.
    count_before: int

    def told(self, kind: type) -> list[Any]:
        return [event for event in self.events if isinstance(event, kind)]


def line(style: str, vertices: Iterable[Vertex]) -> Mark:
    return Mark(style, [list(vertices)])
