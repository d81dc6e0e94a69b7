"""The way in to this layer: clip a geometry to a window, or split it among many."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import is_
from typing import Callable, Protocol

import numpy as np

from ..classic.methods import Methods
from ..classic.pacing import checkpoint
from .shapes.flat import Paths
from .shapes.shape import Change, Collection, Geometry, Kind, Part, Shape, without_non_finite
from .stepwise.lines import LineCutter
from .stepwise.points import PointCutter
from .stepwise.polygons import PolygonCutter
from .stepwise.thin import Thinned, crossing_edges, narrowed
from .tiles.tiling import Block, Key, Tiling

# A block of this many tiles is worth clipping once as a whole, to see if it can be skipped.
_WORTH_PROBING = 16

# Yields the parts that each tile gets of a shape whose coordinates are finite.
ShapeSplitter = Callable[[Paths], Iterator[tuple[Key, list[Part]]]]


class _Cutter(Protocol):
    thinned: Thinned

    def clip(self, thinned: Thinned, block: Block) -> list[Part]: ...


def split(
    geometry: Geometry, split_shape: ShapeSplitter, changes: set[Change]
) -> Iterator[tuple[Key, Geometry]]:
    """Yield each tile's piece of a geometry. A piece that is all of it is the same object.

    Anything done to the geometry besides clipping is added to `changes`.
    """
    if isinstance(geometry, Collection):
        members: dict[Key, list[Geometry]] = {}
        for member in geometry.members:
            for key, piece in split(member, split_shape, changes):
                members.setdefault(key, []).append(piece)
        for key, pieces in members.items():
            is_whole = _same(pieces, geometry.members)
            yield key, geometry if is_whole else geometry._replace(members=pieces)
    elif geometry.parts:
        paths = Paths(geometry)
        if paths.is_finite:
            for key, parts in split_shape(paths):
                yield key, geometry if _same(parts, geometry.parts) else geometry.with_parts(parts)
        else:
            changes.add(Change.NON_FINITE)
            yield from split(without_non_finite(geometry), split_shape, changes)


def among(tilings: Sequence[Tiling], methods: Methods) -> ShapeSplitter:
    """Split among tiles. Several tilings are copies of one, on either side of the antimeridian."""

    def split_shape(paths: Paths) -> Iterator[tuple[Key, list[Part]]]:
        blocks = [block for tiling in tilings if (block := tiling.block(paths.box))]
        if len(blocks) > 1:
            return _split_among_copies(paths.shape, blocks, methods)
        return _split_block(paths, blocks[0], methods) if blocks else iter(())

    return split_shape


def _same(these: Sequence[object], those: Sequence[object]) -> bool:
    return len(these) == len(those) and all(map(is_, these, those))


def _split_block(paths: Paths, block: Block, methods: Methods) -> Iterator[tuple[Key, list[Part]]]:
    """Thin once for all the tiles, then halve the block, passing down only what each half needs."""
    if block.size == 1 and block.window.contains(paths.box):
        yield block.key(), paths.shape.parts
        return
    cutter = _cutter(paths, block, methods)
    pending = [(block, cutter.thinned)]
    while pending:
        block, thinned = pending.pop()
        if block.size == 1:
            if parts := cutter.clip(thinned, block):
                yield block.key(), parts
            continue
        checkpoint()
        if block.size >= _WORTH_PROBING and _is_blank(cutter, thinned, block):
            continue
        for half in block.halves()[::-1]:
            if remaining := narrowed(thinned, block.window, half.window):
                pending.append((half, remaining))


def _cutter(paths: Paths, block: Block, methods: Methods) -> _Cutter:
    if paths.shape.kind == Kind.POINT:
        return PointCutter(paths)
    crossing = crossing_edges(paths, *block.lines())
    if paths.shape.kind == Kind.LINE:
        return LineCutter(paths, crossing, methods.clip_segment)
    return PolygonCutter(paths, crossing, methods.clip_ring, block.size)


def _is_blank(cutter: _Cutter, thinned: Thinned, block: Block) -> bool:
    """A shape can go round a block, or past it at a slant, without entering it."""
    xmin, ymin, xmax, ymax = block.window
    for _, vertices in thinned:
        for x, y, _ in vertices:
            if xmin <= x <= xmax and ymin <= y <= ymax:
                return False
    return not cutter.clip(thinned, block)


def _split_among_copies(
    shape: Shape, blocks: list[Block], methods: Methods
) -> Iterator[tuple[Key, list[Part]]]:
    """Gather each tile's parts from every copy, in the order of the shape.

    A column of vertex numbers rides along like an M value, to sort by afterwards.
    """
    numbered: list[Part] = []
    count = 0
    for part in shape.parts:
        numbered.append([np.column_stack([r, count + np.arange(len(r))]) for r in part])
        count += max(map(len, part))
    paths = Paths(shape.with_parts(numbered))
    originals = {id(copy): part for copy, part in zip(numbered, shape.parts)}

    gathered: dict[Key, list[Part]] = {}
    for block in blocks:
        for key, parts in _split_block(paths, block, methods):
            gathered.setdefault(key, []).extend(parts)
    for key, parts in gathered.items():
        parts.sort(key=lambda part: np.nan_to_num(part[0][0, -1]))
        yield key, [originals.get(id(part)) or [rows[:, :-1] for rows in part] for part in parts]
