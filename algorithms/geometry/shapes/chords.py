"""Replaces a shape's arcs by straight chords, and turns those that survive a clip back into arcs.

An arc is divided where it meets a border's line, so no chord is ever cut. The five algorithms then
only keep chords or drop them:

        arc            chords          clipped         restored
      ,--|-.           ,-+-.           ,-+             ,--|
     /   |  \\         /  |  \\         /  |            /   |
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...classic.pacing import paced
from ...classic.vertex import Place
from ...classic.window import Window
from .arcs import Arc, ArcVertex, Lines, arcs_in, is_arc, marked
from .boxes import Boxes, overlaps
from .joints import QGIS_STEP, Joints, joints_for
from .shape import Array, Collection, Geometry, Kind, Shape

# Gives the lines of the borders near a box.
Borders = Callable[[Window], Lines]

_MOST_REFINEMENTS = 8
# In radians. The ends of a wider arc are so close that rounding them would move its circle.
_WIDEST = 5.0


class _Chord(NamedTuple):
    """A chord, as the index of its arc and of the two vertices along the arc that it joins."""

    arc: int
    start: int
    end: int


def segmented(geometry: Geometry) -> Geometry:
    """Return a geometry with short straight segments for its arcs, or itself if it has none."""
    if isinstance(geometry, Collection):
        return geometry._replace(members=list(map(segmented, geometry.members)))
    return Chords(geometry).shape if geometry.has_arcs else geometry


class Chords:
    """Replaces the arcs of `source` by chords, in `shape`, and can restore them after a clip.

    With no `borders`, the chords are short enough to serve as a result.
    """

    def __init__(self, source: Shape, borders: Borders | None = None) -> None:
        self._source, self._arcs = source, list[Arc]()
        paths = [rows for part in source.parts for rows in part]
        # For each path, its arcs' numbers by their middle rows.
        numbers: list[dict[int, int]] = []
        for arcs in map(arcs_in, paced(paths)):
            numbers.append({middle: len(self._arcs) + n for n, middle in enumerate(arcs)})
            self._arcs += arcs.values()
        if borders and self._arcs:
            box = Window.around(arc.box for arc in paced(self._arcs))
            lines = borders(box.widened(max(arc.slack for arc in self._arcs)))
            self._arc_vertices = [arc.divided(lines) for arc in paced(self._arcs)]
        else:
            self._arc_vertices = [arc.segmented() for arc in paced(self._arcs)]
        if source.kind == Kind.POLYGON and self._arcs:
            self._keep_sides(np.concatenate([rows[rows[:, -1] == 0, :2] for rows in paths]))
        straight = map(self._straight, paced(paths), numbers)
        parts = [[next(straight) for _ in part] for part in source.parts]
        self.shape = source._replace(parts=parts, has_arcs=False)
        self._originals = dict(zip(map(id, parts), source.parts))
        self._chords: dict[tuple[Place, Place], list[_Chord]] = {}

    def restored(self, piece: Shape) -> Shape:
        """Return a clipped piece of `shape` with its chords turned back into arcs."""
        if not self._chords:
            self._list_chords()
        cut = [part for part in piece.parts if id(part) not in self._originals]
        paths = [path for part in cut for path in part]
        chords = {id(path): self._chords_in(path.tolist()) for path in paced(paths)}
        numbers = dict.fromkeys(own.arc for found in chords.values() for own in found if own)
        if not numbers and len(cut) == len(piece.parts):
            return piece
        arcs = {number: (self._arcs[number], self._arc_vertices[number]) for number in numbers}
        joints = joints_for(paths, arcs) if arcs and self._source.kind == Kind.POLYGON else {}
        parts = [
            self._originals.get(id(part))
            or [self._with_arcs(path, chords[id(path)], joints) for path in part]
            for part in paced(piece.parts)
        ]
        if not any(rows[:, -1].any() for part in parts for rows in part):
            return piece
        return piece._replace(parts=parts, has_arcs=True)

    def _keep_sides(self, vertices: Array) -> None:
        """Add vertices along the arcs until no vertex lies between a chord and its arc.

        Otherwise chords could cross other edges, or leave a hole outside its shell.
        """
        vertices = vertices[np.isfinite(vertices).all(axis=1)]
        for _ in range(_MOST_REFINEMENTS):
            added: dict[int, dict[Place, ArcVertex]] = {}
            for number, before, after, place in self._near_chords(vertices):
                if arc_vertex := self._arcs[number].beside(before, after, place):
                    added.setdefault(number, {})[arc_vertex.place] = arc_vertex
            if not added:
                return
            for number, arc_vertices in added.items():
                own = self._arc_vertices[number]
                own[1:-1] = sorted([*own[1:-1], *arc_vertices.values()], key=lambda new: new.angle)

    def _near_chords(self, vertices: Array) -> Iterator[tuple[int, ArcVertex, ArcVertex, Place]]:
        """Yield each chord, as its arc and its ends, with each other point that is in its box."""
        arc_vertices = [
            (n, arc_vertex) for n, own in enumerate(self._arc_vertices) for arc_vertex in own
        ]
        places = np.array([arc_vertex.place for _, arc_vertex in arc_vertices], float)
        owner = np.array([number for number, _ in arc_vertices], np.int64)
        firsts, points = (owner[:-1] == owner[1:]).nonzero()[0], np.concatenate([vertices, places])
        for point, chord in overlaps(Boxes.of_points(points), Boxes.of_edges(places, firsts)):
            xy, first = points[point], firsts[chord]
            is_other = (xy != places[first]).any(axis=1) & (xy != places[first + 1]).any(axis=1)
            for index, (x, y) in zip(paced(first[is_other].tolist()), xy[is_other].tolist()):
                (arc, before), (_, after) = arc_vertices[index : index + 2]
                yield arc, before, after, (x, y)

    def _straight(self, path: Array, numbers: dict[int, int]) -> Array:
        chunks, done = list[Array](), 0
        for middle, number in numbers.items():
            arc = self._arcs[number]
            inner = list(map(arc.row, self._arc_vertices[number][1:-1]))
            inner = inner[::-1] if arc.is_reversed else inner
            chunks += path[done:middle, :-1], np.reshape(inner, (-1, path.shape[1] - 1))
            done = middle + 1
        return np.concatenate([*chunks, path[done:, :-1]])

    def _list_chords(self) -> None:
        for arc, arc_vertices in enumerate(paced(self._arc_vertices)):
            for n, (before, after) in enumerate(zip(arc_vertices, arc_vertices[1:])):
                self._chords.setdefault((before.place, after.place), []).append(
                    _Chord(arc, n, n + 1)
                )
                self._chords.setdefault((after.place, before.place), []).append(
                    _Chord(arc, n + 1, n)
                )

    def _chords_in(self, rows: list[list[float]]) -> list[_Chord | None]:
        """Return for each of a path's edges the chord that it is, or None."""
        places = [(row[0], row[1]) for row in rows]
        found = enumerate(map(self._chords.get, zip(paced(places), places[1:])))
        return [self._own_chord(own, rows[n], rows[n + 1]) if own else None for n, own in found]

    def _own_chord(self, chords: list[_Chord], start: list[float], end: list[float]) -> _Chord:
        """Return which of some coinciding chords an edge is, as its Z and M tell."""

        def is_its_own(chord: _Chord) -> bool:
            arc, arc_vertices = self._arcs[chord.arc], self._arc_vertices[chord.arc]
            return (
                arc.row(arc_vertices[chord.start]) == start
                and arc.row(arc_vertices[chord.end]) == end
            )

        return max(chords, key=is_its_own) if len(chords) > 1 else chords[0]

    def _with_arcs(self, path: Array, chords: list[_Chord | None], joints: Joints) -> Array:
        """Return a path with an arc for each run of chords, and the column that marks arcs."""
        if not any(chords):
            return marked(path, is_circular=False)
        rows, begins = path.tolist(), list(map(_begins_a_run, chords[-1:] + chords, chords))
        if self._source.kind == Kind.POLYGON and not begins[0]:  # The ring starts within an arc.
            first = begins.index(True)
            turned = np.concatenate([path[first:-1], path[: first + 1]])
            return self._with_arcs(turned, chords[first:] + chords[:first], joints)
        starts = [0, *(n for n, is_first in enumerate(begins) if is_first and n), len(chords)]
        result = [[*rows[0], 0]]
        for start, end in zip(starts, starts[1:]):
            first_chord, last_chord = chords[start], chords[end - 1]
            if first_chord and last_chord:
                run = first_chord._replace(end=last_chord.end)
                is_cap = self._source.kind == Kind.POLYGON and len(starts) <= 3
                result += self._between(run, joints.get(run.arc, []), is_cap)
            result.append([*rows[end], 0])
        return np.array(result, float)

    def _between(self, run: _Chord, needed: list[ArcVertex], is_cap: bool) -> list[list[float]]:
        """Return the marked rows that make one or more arcs for a run of chords.

        It is divided at the `needed` joints. `is_cap` says that its ring has only one more edge.
        """
        arc, start, end = self._arcs[run.arc], run.start, run.end
        low, high = (self._arc_vertices[run.arc][n] for n in sorted((start, end)))
        inner, last, hair = dict[Place, ArcVertex](), low, 4 * arc.slack / arc.radius
        for joint in sorted(needed):
            if last.angle + hair < joint.angle < high.angle - hair:
                inner[joint.place] = last = joint
        is_flat = is_cap and high.angle - low.angle <= QGIS_STEP
        if (low, high) == (arc.first, arc.last) and not (inner or is_flat):
            return [[*arc.row(arc.middle), 1]]
        if low.angle < arc.middle.angle < high.angle and arc.has_kink:
            inner[arc.middle.place] = arc.middle
        elif high.angle - low.angle > _WIDEST or is_flat:
            middle = arc.at((low.angle + high.angle) / 2)
            inner[middle.place] = middle
        joints = [low, *sorted(inner.values()), high]
        rows = []
        for before, after in zip(joints, joints[1:]):
            middle = arc.at((before.angle + after.angle) / 2)
            if is_arc(before.place, middle.place, after.place):
                rows.append([*arc.row(middle), 1])
            rows.append([*arc.row(after), 0])
        return rows[:-1] if start < end else rows[-2::-1]


def _begins_a_run(before: _Chord | None, chord: _Chord | None) -> bool:
    if before is None or chord is None:
        return True
    return before.arc != chord.arc or before.end != chord.start or before.start == chord.end
