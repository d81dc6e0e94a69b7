"""Clips the lines of a shape edge by edge, joining the visible edges that follow each other."""

from __future__ import annotations

from collections.abc import Iterator

from ...classic.pacing import paced
from ...classic.vertex import Edge, SegmentClipper, Vertex, cut
from ...classic.window import Window, X, Y
from ..shapes.flat import FlatShape
from ..shapes.shape import Part
from ..tiles.tiling import TileBlock, owns
from .refill import Refill
from .thin import Thinned, thin


class LineClipper:
    def __init__(self, flat: FlatShape, crossing: list[int], clip_segment: SegmentClipper) -> None:
        self._flat = flat
        self._clip_segment = clip_segment
        self.thinned, runs = thin(flat, crossing)
        self._refill = Refill(flat, runs)

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]:
        firsts = self._flat.first_vertex
        parts = []
        for path, vertices in paced(thinned):
            for piece in paced(self._pieces(vertices, block)):
                is_whole = piece[0][2] == firsts[path] and piece[-1][2] == firsts[path + 1] - 1
                part = self._flat.shape.parts[path] if is_whole else [self._refill(piece)]
                place = piece[0][:2]
                has_length = place != piece[-1][:2] or (part[0][:, :2] != place).any()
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
            if (start[0] == end[0] == right) != (start[1] == end[1] == bottom) and block.size == 1:
                spans = list(_not_owned_by(block.rivals(), (start, end), visible))
            for first, last in spans:
                if first is not reached:
                    pieces.append([first])
                if last is not first:
                    pieces[-1].append(last)
                reached = last
        return pieces


def _not_owned_by(rivals: list[Window], edge: Edge, visible: Edge) -> Iterator[Edge]:
    """Yield the stretches of an edge along a border that no rival tile lies beside."""
    first, last = visible
    if first[:2] == last[:2]:
        yield visible
        return
    along, across = (Y, X) if first[0] == last[0] else (X, Y)
    onward = 1 if last[along] > first[along] else -1
    owned = sorted(
        sorted((onward * rival[along], onward * rival[along + 2]))
        for rival in rivals
        if rival[across] <= first[across] <= rival[across + 2]
    )
    for begin, end in owned:
        if begin >= onward * last[along]:
            break
        if begin > onward * first[along]:
            yield first, cut(*edge, along, onward * begin)
        if end >= onward * last[along]:
            return
        if end > onward * first[along]:
            first = cut(*edge, along, onward * end)
    yield first, last
