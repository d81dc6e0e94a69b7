"""Clips the lines of a shape edge by edge, joining the visible edges that follow each other."""

from __future__ import annotations

from collections.abc import Iterator

from ...classic.pacing import paced
from ...classic.vertex import Edge, SegmentClipper, Vertex, cut
from ...classic.window import Window, X, Y
from ..shapes.flat import FlatShape
from ..shapes.shape import Indices, Part
from ..tiles.tiling import TileBlock, owns
from .refill import Refill
from .thin import Thinned, thin


class LineClipper:
    def __init__(self, flat: FlatShape, crossing: Indices, clip_segment: SegmentClipper) -> None:
        self._flat = flat
        self._clip_segment = clip_segment
        thinning = thin(flat, crossing)
        self.thinned, runs = thinning.kept, thinning.runs
        self._refill = Refill(flat.rows, flat.shape, runs)

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]:
        firsts, lasts = self._flat.firsts, self._flat.lasts
        parts = []
        for path, vertices in paced(thinned):
            for piece in paced(self._pieces(vertices, block)):
                is_whole = piece[0].number == firsts[path] and piece[-1].number == lasts[path]
                part = self._flat.shape.parts[path] if is_whole else [self._refill(piece)]
                place = piece[0].place
                has_length = place != piece[-1].place or (part[0][:, :2] != place).any()
                if has_length or (is_whole and owns(block, *place)):
                    parts.append(part)
        return parts

    def _pieces(self, vertices: list[Vertex], block: TileBlock) -> list[list[Vertex]]:
        window, clip_segment = block.window, self._clip_segment
        _, bottom, right, _ = window
        pieces: list[list[Vertex]] = []
        reached = None
        for start, end in zip(paced(vertices), vertices[1:]):
            visible = clip_segment(start, end, window)
            if visible is None:
                continue
            spans = [visible]
            if (start.x == end.x == right) != (start.y == end.y == bottom) and block.size == 1:
                spans = list(_not_owned_by(block.rivals(), Edge(start, end), visible))
            for first, last in spans:
                if first is not reached:
                    pieces.append([first])
                if last is not first:
                    pieces[-1].append(last)
                reached = last
        return pieces


def _not_owned_by(rivals: list[Window], edge: Edge, visible: Edge) -> Iterator[Edge]:
    """Yield the stretches of an edge along a border that no neighbouring tile owns."""
    first, last = visible
    if first.place == last.place:
        yield visible
        return
    along, across = (Y, X) if first.x == last.x else (X, Y)
    onward = 1 if last.place[along] > first.place[along] else -1
    owned = sorted(
        sorted((onward * rival[along], onward * rival[along + 2]))
        for rival in rivals
        if rival[across] <= first.place[across] <= rival[across + 2]
    )
    for begin, end in owned:
        if begin >= onward * last.place[along]:
            break
        if begin > onward * first.place[along]:
            yield Edge(first, cut(*edge, along, onward * begin))
        if end >= onward * last.place[along]:
            return
        if end > onward * first.place[along]:
            first = cut(*edge, along, onward * end)
    yield Edge(first, last)
