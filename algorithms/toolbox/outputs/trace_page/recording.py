"""Runs an algorithm on one ring or line, and sorts the events that it tells by pass and edge."""

from __future__ import annotations

from typing import Any, NamedTuple

from ....classic.events import Crossing, ExtendedCodes, Parameters, Pass, Sides
from ....classic.methods import LINE_METHODS, POLYGON_METHODS
from ....classic.pacing import paced
from ....classic.vertex import Edge, Vertex
from ....classic.window import Window
from .story.steps import Episode


class Round(NamedTuple):
    """Once along a path. Only Sutherland–Hodgman has several, and tells of each as a `Pass`."""

    episodes: list[Episode]
    # For a line, the two ends of each visible segment.
    out: list[Vertex]
    border: Pass | None = None


class Recording(NamedTuple):
    rounds: list[Round]
    # The intersections, in the order in which they were worked out. A vertex on a border is none.
    cuts: list[Vertex]

    @classmethod
    def of(cls, method: str, vertices: list[Vertex], window: Window) -> Recording:
        rounds = (_of_line if method in LINE_METHODS else _of_ring)(method, vertices, window)
        told = (episode.told(Crossing) for own in rounds for episode in paced(own.episodes))
        points = (crossing.point for crossings in told for crossing in crossings)
        return cls(rounds, [point for point in points if not point.is_input])

    @property
    def out(self) -> list[Vertex]:
        return self.rounds[-1].out if self.rounds else []

    @property
    def thrown_away(self) -> list[Vertex]:
        kept = set(map(id, self.out))
        return [cut for cut in self.cuts if id(cut) not in kept]


def _of_line(method: str, vertices: list[Vertex], window: Window) -> list[Round]:
    found = Round([], [])
    for edge in map(Edge, paced(vertices), vertices[1:]):
        events: list[Any] = []
        visible = list(LINE_METHODS[method].clip_segment(*edge, window, events.append) or ())
        found.episodes.append(Episode(edge, events, visible, len(found.out)))
        found.out.extend(visible)
    return [found]


def _of_ring(method: str, vertices: list[Vertex], window: Window) -> list[Round]:
    rounds, of_edges = [], list[list[Any]]()

    def ended(out: list[Vertex], border: Pass | None = None) -> None:
        counts = [*(events[0].count_before for events in of_edges), len(out)]
        episodes = [
            Episode(Edge(*events[0][:2]), events, out[before:after], before)
            for events, before, after in zip(of_edges, counts, counts[1:])
        ]
        rounds.append(Round(episodes, out, border))
        of_edges.clear()

    def tell(event: Any) -> None:
        if isinstance(event, (Sides, Parameters, ExtendedCodes)):
            of_edges.append([event])
        elif isinstance(event, Pass):
            ended(event.after, event)
        else:
            of_edges[-1].append(event)

    out = POLYGON_METHODS[method].clip_ring(vertices, window, tell)
    if of_edges:
        ended(out)
    return rounds
