"""Turns an algorithm's work on one ring or line into slides, and picks those worth showing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ....classic.events import Sides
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
from .drawing import FILLED, Scene
from .narrators.by_method import NARRATORS
from .recording import Recording, Round
from .story.steps import Episode, Mark, line
from .story.words import Words

# A path with more vertices is thinned, as the tool itself thins every one.
_MOST_UNTHINNED = 200
# A path with no more edges is shown whole.
_MOST_UNFOLDED = 12
# Of a longer one, so many edges in a row are shown though nothing happens, and so many steps.
_MOST_QUIET, _MOST_STEPS = 3, 24
_MOST_LISTED = 10


class Slide(NamedTuple):
    """One step on the page. In its `lines`, an equation stands between backticks."""

    title: str
    lines: Sequence[str]
    picture: str
    # What has come out before and what comes out now, or None where there is no such list.
    output: tuple[Sequence[str], Sequence[str]] | None = None


def region_code(method: str, window: Window, x: float, y: float) -> str:
    """Return the label of a point's region, for the algorithms that have codes."""
    if method in LINE_METHODS:
        return f"{window.region(x, y):04b}"
    return "{0:05b} = {0}".format(extended_code(x, y, window)) if method == "maillot" else ""


class Chapter:
    """The trace of one ring or line, which is path `number` of `part`. Paths have only x and y."""

    def __init__(self, method: str, part: Part, number: int, tiling: Tiling) -> None:
        self._method, self._part, self._tiling = method, part, tiling
        rows, window = part[number], tiling.window
        self._is_ring = method in POLYGON_METHODS
        self._is_reversed = self._is_ring and direction(rows) != CLOCKWISE
        self._rows = rows[::-1] if self._is_reversed else rows
        self._count = len(rows) - self._is_ring
        paths = Paths.of([self._rows])
        lines = np.array(window[::2], float), np.array(window[1::2], float)
        edges = paths.edges_meeting(*lines) if len(rows) > _MOST_UNTHINNED else paths.edges
        ((_, vertices),), self._runs = thin(paths, edges)
        self._vertices = vertices[:-1] if self._is_ring else vertices
        self.recording = Recording.of(method, self._vertices, window)

    @cached_property
    def words(self) -> Words:
        detail = float(np.median(np.hypot(*np.diff(self._rows, axis=0).T)))
        return Words(self._tiling.window, detail, self._vertices, self.recording.cuts)

    @cached_property
    def _scene(self) -> Scene:
        window = self._tiling.window
        return Scene(window, self._rows, self._is_ring, partial(region_code, self._method, window))

    @property
    def meets_a_border(self) -> bool:
        """Whether an edge's box meets the window's border, or a ring encloses the window."""
        rows, window = self._rows, self._tiling.window
        edges, box = Boxes.of_edges(rows, up_to(len(rows) - 1)), Boxes.of_windows([window])
        is_inside = ((edges.lows > box.lows) & (edges.highs < box.highs)).all(axis=0)
        if (is_near := box.meet(edges)).any():
            return bool((is_near & ~is_inside).any())
        return self._is_ring and any(map(len, enclosing([np.array(window.corners, float)], [rows])))

    def slides(self) -> Iterator[Slide]:
        yield self._opening()
        for own in self.recording.rounds:
            yield from self._of_round(own)
        yield from self._results()

    def _opening(self) -> Slide:
        vertices, count = self._vertices, self._count
        lines = [tr("It has {:,} vertices: {}.").format(count, self._listed(vertices))]
        if self._is_reversed:
            lines.append(tr("They are numbered backwards, since the algorithm goes clockwise."))
        if len(vertices) < count:
            text = tr(
                "As in the tool, the algorithm gets only {:,} of them: a run of vertices within "
                "one region counts as one edge."
            )
            lines.append(text.format(len(vertices)))
        return Slide(tr("The input"), lines, self._picture(self.words.dots("end", vertices)))

    def _of_round(self, own: Round) -> Iterator[Slide]:
        title, marks, words = "{}", [], self.words
        if border := own.border:
            title = tr("Pass for {}: ").format(words.border(border.axis, border.at)) + title
            ends = [corner for corner in words.window.corners if corner[border.axis] == border.at]
            marks = [Mark("border", [ends]), line("before", border.before)]
        is_short = len(self._rows) - 1 <= _MOST_UNFOLDED
        room = np.inf if is_short else _MOST_STEPS / len(self.recording.rounds)
        for is_quiet, group in groupby(own.episodes, partial(self._is_quiet, own.out)):
            run = list(group)
            count = sum(self._edges_in(episode.edge) for episode in run)
            if is_quiet and count > _MOST_QUIET and room > 0 and not is_short:
                text = tr(
                    "The {:,} edges from {} on are folded away. Each is wholly inside or beyond "
                    "one border, and none adds a new corner."
                ).format(count, words.briefly(run[0].edge.start))
                done = run[-1].count_before + len(run[-1].added)
                yield self._slide(title.format(tr("Folded away")), [text], marks, own.out[:done])
                continue
            for episode in run:
                if room <= 0:
                    text = tr("The remaining edges, from {} on, are left out.")
                    lines = [text.format(words.briefly(episode.edge.start))]
                    yield self._slide(title.format(tr("Left out")), lines, marks, own.out)
                    return
                name = tr("Edge {}–{}").format(*map(words.briefly, episode.edge))
                so_far = own.out[: episode.count_before]
                for said, more, added in NARRATORS[self._method].steps(episode, words):
                    both = [*marks, *more]
                    yield self._slide(title.format(name), said, both, so_far, added, episode.edge)
                    so_far, room = [*so_far, *added], room - 1

    def _results(self) -> Iterator[Slide]:
        out, words, lost = self.recording.out, self.words, self.recording.thrown_away
        lines = [tr("Thrown away: {}.").format(self._listed(lost))] * bool(lost)
        marks = [*words.by_role(out), *words.dots("dropped", lost)]
        if not self._is_ring:
            lines.insert(0, tr("Visible segments: {:,}.").format(len(out) // 2))
            yield self._slide(tr("The result"), lines, marks, out)
            return
        text = tr("One ring came out, with {:,} vertices: {}.").format(len(out), self._listed(out))
        few = tr("Too little came out to make a ring: {}.").format(self._listed(out))
        lines.insert(0, text if len(out) > 2 else few if out else tr("Nothing came out."))
        yield Slide(tr("The result"), lines, self._picture([line("after", out), *marks]))
        flat = FlatShape(Shape(Kind.POLYGON, [self._part]))
        found = StepwiseSplitter([self._tiling], Methods(polygon=self._method))(flat)
        pieces = [piece for _, parts in found for piece in parts]
        text = tr(
            "This is what RectClip makes of the polygon, with any holes and with no bridges along "
            "the border. It is valid if the polygon was. Pieces with an area: {:,}."
        )
        valid = Mark("after", [ring for piece in pieces for ring in piece])
        yield Slide(tr("Untangled"), [text.format(len(pieces))], self._scene.picture([valid]))

    def _slide(
        self,
        title: str,
        lines: Sequence[str],
        marks: Sequence[Mark],
        earlier: Sequence[Vertex],
        added: Sequence[Vertex] = (),
        focus: Edge | None = None,
    ) -> Slide:
        out = [*earlier, *added]
        paths = [out] if self._is_ring else list(map(list, zip(out[::2], out[1::2])))
        marks = [*marks, Mark("so-far", paths), *self.words.by_role(added)]
        shown = self._items(earlier[-_MOST_LISTED:])
        output = ["…"] * (len(earlier) > _MOST_LISTED) + shown, self._items(added)
        return Slide(title, lines, self._picture(marks, focus), output)

    def _items(self, out: Sequence[Vertex]) -> list[str]:
        """Return output as text: a ring's vertices, or a line's visible segments."""
        names = list(map(self.words.briefly, out))
        return names if self._is_ring else list(map("{}–{}".format, names[::2], names[1::2]))

    def _listed(self, vertices: Sequence[Vertex]) -> str:
        names = ", ".join(map(self.words.vertex, vertices[:_MOST_LISTED])) or tr("none")
        more = len(vertices) - _MOST_LISTED
        return names + (tr(" and {:,} more").format(more) if more > 0 else "")

    def _is_quiet(self, out: list[Vertex], episode: Episode) -> bool:
        if isinstance(sides := episode.events[0], Sides):
            return (sides.start_side > 0) == (sides.end_side > 0)
        first, second = (self._tiling.window.region(*vertex.place) for vertex in episode.edge)
        before = out[episode.count_before - 1].place if episode.count_before else None
        turns = any(vertex.is_corner and vertex.place != before for vertex in episode.added)
        return bool(first & second or not first | second) and not turns

    def _edges_in(self, edge: Edge) -> int:
        """Return how many of the path's original edges an edge stands for, as it may be thinned."""
        return self._run_end(*edge) - edge.start.number if self._run_end(*edge) else 1

    def _run_end(self, vertex: Vertex, following: Vertex) -> int:
        """Return the row at which a thinned edge's run of vertices ends, or 0 for another edge."""
        end = self._runs.get(vertex.number)
        return end if end is not None and end % self._count == following.number else 0

    def _picture(self, marks: Sequence[Mark], focus: Edge | None = None) -> str:
        refilled = [
            mark._replace(paths=[self._refilled(path, mark.style in FILLED) for path in mark.paths])
            for mark in marks
        ]
        return self._scene.picture(refilled, focus)

    def _refilled(self, path: Sequence[Vertex], is_closed: bool) -> Sequence[Vertex] | Array:
        """Return a path of vertices as rows, with those that thinning removed put back."""
        if not (path and isinstance(path[0], Vertex)):
            return path
        ends = map(self._run_end, path, [*path[1:], path[0] if is_closed else path[-1]])
        rows = (self._rows[v.number : end] if end else [v.place] for v, end in zip(path, ends))
        return np.concatenate(list(rows))
