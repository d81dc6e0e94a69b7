"""Runs an algorithm on one shape, records its events, and picks the steps worth showing."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ....classic.maillot import extended_code
from ....classic.methods import LINE_METHODS, POLYGON_METHODS, Methods
from ....classic.vertex import Edge, Vertex
from ....classic.window import Window
from ....geometry.shapes.boxes import Boxes
from ....geometry.shapes.flat import FlatShape
from ....geometry.shapes.paths import Paths
from ....geometry.shapes.ranges import up_to
from ....geometry.shapes.rings import CLOCKWISE, direction, enclosing
from ....geometry.shapes.shape import Array, Kind, Part, Shape
from ....geometry.stepwise.splitter import StepwiseSplitter
from ....geometry.stepwise.thin import thin
from ....geometry.tiles.tiling import Tiling
from ...common.text import tr
from . import rings, segments
from .drawing import FILLED, Scene
from .story import Episode, Mark, Step, Words, bits, by_role, line, name_of

_OF_SEGMENTS = {
    "cohen_sutherland": segments.cohen_sutherland_steps,
    "nicholl_lee_nicholl": segments.nicholl_lee_nicholl_steps,
}
_OF_EDGES = {"liang_barsky": rings.liang_barsky_step, "maillot": rings.maillot_step}
# A path with more vertices is thinned, as the tool itself thins every one.
_MOST_UNTHINNED = 200
# A path with no more edges is shown whole.
_MOST_UNFOLDED = 12
# So many edges in a row are shown though nothing happens on them, and so many steps in all.
_MOST_QUIET, MOST_STEPS = 3, 24


class Entry(NamedTuple):
    """One item on the page: a step with its SVG pictures, or a note, which has no pictures."""

    title: str
    text: str
    pictures: tuple[str, ...] = ()


def meets_a_border(rows: Array, window: Window, is_ring: bool) -> bool:
    """Return True if an edge's box meets the window's border, or a ring encloses the window."""
    edges, box = Boxes.of_edges(rows, up_to(len(rows) - 1)), Boxes.of_windows([window])
    is_inside = ((edges.lows > box.lows) & (edges.highs < box.highs)).all(axis=0)
    if (is_near := box.meet(edges)).any():
        return bool((is_near & ~is_inside).any())
    return is_ring and any(map(len, enclosing([np.array(window.corners, float)], [rows])))


class Chapter:
    """The trace of one ring or line, which is path `number` of `part`. Paths have only x and y."""

    def __init__(self, method: str, part: Part, number: int, tiling: Tiling) -> None:
        self._method, self._part, self._tiling = method, part, tiling
        rows, window = part[number], tiling.window
        self._is_ring = method in POLYGON_METHODS
        self._is_reversed = self._is_ring and direction(rows) != CLOCKWISE
        self._rows = rows[::-1] if self._is_reversed else rows
        self._scene = Scene(window, rows, self._is_ring, self._code_of)
        paths = Paths.of([self._rows])
        lines = np.array(window[::2], float), np.array(window[1::2], float)
        edges = paths.edges_meeting(*lines) if len(rows) > _MOST_UNTHINNED else paths.edges
        ((_, vertices),), self._runs = thin(paths, edges)
        self._vertices = vertices[:-1] if self._is_ring else vertices
        lengths = np.hypot(*np.diff(rows, axis=0).T)
        self._words = Words.fitted_to(window, float(np.median(lengths)), vertices)

    def entries(self) -> Iterator[Entry]:
        vertices, count = self._vertices, len(self._rows) - self._is_ring
        notes = [tr("It has {:,} vertices, P1 to P{}.").format(count, count)]
        if self._is_reversed:
            notes.append(tr("They are numbered backwards, since the algorithm goes clockwise."))
        if len(vertices) < count:
            text = tr(
                "As in the tool, the algorithm gets only {:,} of them: a run of vertices within "
                "one region counts as one edge."
            )
            notes.append(text.format(len(vertices)))
        yield Entry("", " ".join(notes))
        yield from self._of_ring(vertices) if self._is_ring else self._of_line(vertices)

    def _of_line(self, vertices: list[Vertex]) -> Iterator[Entry]:
        steps, edges = _OF_SEGMENTS[self._method], map(Edge, vertices, vertices[1:])
        return self._folded([Episode(edge, partial(steps, edge, self._words)) for edge in edges])

    def _of_ring(self, vertices: list[Vertex]) -> Iterator[Entry]:
        events: list[Any] = []
        words = self._words
        out = POLYGON_METHODS[self._method].clip_ring(vertices, words.window, events.append)
        if self._method in _OF_EDGES:
            yield from self._folded(rings.by_edge(events, out, _OF_EDGES[self._method], words))
        else:
            yield from (self._drawn(rings.sutherland_hodgman_step(told, words)) for told in events)
        yield self._ending(out)

    def _ending(self, out: list[Vertex]) -> Entry:
        flat = FlatShape(Shape(Kind.POLYGON, [self._part]))
        found = StepwiseSplitter([self._tiling], Methods(polygon=self._method))(flat)
        pieces = [piece for _, parts in found for piece in parts]
        text = tr(
            "On the left is the ring that came out, with {:,} vertices: {}. Beside it is what "
            "RectClip makes of the polygon, with any holes and with no bridges along the border. "
            "That is valid if the polygon was. Pieces with an area: {:,}."
        ).format(len(out), self._words.listed(out, in_full=False), len(pieces))
        marks = [self._refilled(line("after", out)), *by_role(out)]
        valid = Mark("after", [ring for piece in pieces for ring in piece])
        return Entry(tr("The result"), text, tuple(map(self._scene.picture, [marks, [valid]])))

    def _folded(self, episodes: list[Episode]) -> Iterator[Entry]:
        shown = done = 0
        for is_quiet, group in groupby(episodes, self._is_quiet):
            run = list(group)
            count = sum(self._edges_in(episode.edge) for episode in run)
            if is_quiet and count > _MOST_QUIET and shown < MOST_STEPS:
                text = tr(
                    "Folded away: the {:,} edges from {} on. Each is within the window or beyond "
                    "one border, and none adds a new corner."
                )
                yield Entry("", text.format(count, name_of(run[0].edge.start)))
                done += count
                continue
            for episode in run:
                if shown >= MOST_STEPS:
                    text = tr("Left out: the remaining {:,} edge(s), from {} on.")
                    left = len(self._rows) - 1 - done
                    yield Entry("", text.format(left, name_of(episode.edge.start)))
                    return
                steps = episode.steps()
                yield from map(self._drawn, steps)
                shown, done = shown + len(steps), done + self._edges_in(episode.edge)

    def _is_quiet(self, episode: Episode) -> bool:
        first, second = (self._tiling.window.region(*vertex.place) for vertex in episode.edge)
        is_short = len(self._rows) - 1 <= _MOST_UNFOLDED
        return bool(first & second or not first | second) and not (episode.turns or is_short)

    def _edges_in(self, edge: Edge) -> int:
        """Return how many of the path's original edges a thinned edge stands for."""
        return (edge.end.number - edge.start.number - 1) % (len(self._rows) - self._is_ring) + 1

    def _drawn(self, step: Step) -> Entry:
        marks = list(map(self._refilled, step.marks))
        return Entry(step.title, step.text, (self._scene.picture(marks, step.focus),))

    def _refilled(self, mark: Mark) -> Mark:
        """Return the mark with the vertices that thinning removed put back in its path."""
        path = mark.paths[0]
        if not (path and isinstance(path[0], Vertex)):
            return mark
        chunks, count = [], len(self._rows) - self._is_ring
        after = [*path[1:], path[0] if mark.style in FILLED else path[-1]]
        for vertex, following in zip(path, after):
            end = self._runs.get(vertex.number)
            is_run = end is not None and end % count == following.number
            chunks.append(
                self._rows[vertex.number : end] if is_run else np.array([vertex.place], float)
            )
        return mark._replace(paths=[np.concatenate(chunks)])

    def _code_of(self, x: float, y: float) -> str:
        if self._method in LINE_METHODS:
            return bits(self._tiling.window.region(x, y))
        return str(extended_code(x, y, self._tiling.window)) if self._method == "maillot" else ""
