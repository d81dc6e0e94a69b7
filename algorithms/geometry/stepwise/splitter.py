"""Splits one shape among tiles, by halving their block until each part of it is one tile."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from ...classic.methods import Methods
from ...classic.pacing import checkpoint
from ..shapes.flat import FlatShape
from ..shapes.shape import Kind, Part, Shape
from ..tiles.tiling import Key, ShapeSplitter, TileBlock, Tiling
from .lines import LineClipper
from .points import PointClipper
from .polygons import PolygonClipper
from .thin import Thinned, crossing_edges, narrowed

# A block of this many tiles is worth clipping once as a whole, to see if it can be skipped.
_WORTH_PROBING = 16


class _ShapeClipper(Protocol):
    thinned: Thinned

    def clip(self, thinned: Thinned, block: TileBlock) -> list[Part]: ...


def stepwise_splitter(tilings: Sequence[Tiling], methods: Methods) -> ShapeSplitter:
    """Split among tiles. Several tilings are copies of one, on either side of the antimeridian."""

    def split_shape(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
        blocks = [block for tiling in tilings if (block := tiling.block(flat.box))]
        if len(blocks) > 1:
            return _split_among_copies(flat.shape, blocks, methods)
        return _split_block(flat, blocks[0], methods) if blocks else iter(())

    return split_shape


def _split_block(
    flat: FlatShape, block: TileBlock, methods: Methods
) -> Iterator[tuple[Key, list[Part]]]:
    """Thin once for all the tiles, then halve the block, passing down only what each half needs."""
    if block.size == 1 and block.window.contains(flat.box):
        yield block.key(), flat.shape.parts
        return
    clipper = _clipper_for(flat, block, methods)
    pending = [(block, clipper.thinned)]
    while pending:
        block, thinned = pending.pop()
        if block.size == 1:
            if parts := clipper.clip(thinned, block):
                yield block.key(), parts
            continue
        checkpoint()
        if block.size >= _WORTH_PROBING and _is_blank(clipper, thinned, block):
            continue
        for half in block.halves()[::-1]:
            if remaining := narrowed(thinned, block.window, half.window):
                pending.append((half, remaining))


def _clipper_for(flat: FlatShape, block: TileBlock, methods: Methods) -> _ShapeClipper:
    if flat.shape.kind == Kind.POINT:
        return PointClipper(flat)
    crossing = crossing_edges(flat, *block.lines())
    if flat.shape.kind == Kind.LINE:
        return LineClipper(flat, crossing, methods.clip_segment)
    return PolygonClipper(flat, crossing, methods.clip_ring, block.size)


def _is_blank(clipper: _ShapeClipper, thinned: Thinned, block: TileBlock) -> bool:
    """A shape can go round a block, or past it at a slant, without entering it."""
    xmin, ymin, xmax, ymax = block.window
    for _, vertices in thinned:
        for x, y, _ in vertices:
            if xmin <= x <= xmax and ymin <= y <= ymax:
                return False
    return not clipper.clip(thinned, block)


def _split_among_copies(
    shape: Shape, blocks: list[TileBlock], methods: Methods
) -> Iterator[tuple[Key, list[Part]]]:
    """Gather each tile's parts from every copy, in the order of the shape.

    A column of vertex numbers rides along like an M value, to sort by afterwards.
    """
    numbered: list[Part] = []
    count = 0
    for part in shape.parts:
        numbered.append([np.column_stack([r, count + np.arange(len(r))]) for r in part])
        count += max(map(len, part))
    flat = FlatShape(shape.with_parts(numbered))
    originals = {id(copy): part for copy, part in zip(numbered, shape.parts)}

    gathered: dict[Key, list[Part]] = {}
    for block in blocks:
        for key, parts in _split_block(flat, block, methods):
            gathered.setdefault(key, []).extend(parts)
    for key, parts in gathered.items():
        parts.sort(key=lambda part: np.nan_to_num(part[0][0, -1]))
        yield key, [originals.get(id(part)) or [rows[:, :-1] for rows in part] for part in parts]
