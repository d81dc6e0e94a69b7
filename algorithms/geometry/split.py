"""Splits any geometry among tiles, using a splitter that takes only finite, arc-free shapes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from operator import is_

from ..classic.pacing import paced
from .shapes.chords import Borders, Chords
from .shapes.flat import FlatShape
from .shapes.shape import Change, Collection, Geometry, Kind, Part, Shape, without_non_finite
from .shapes.walls import closed_up, walls_of
from .tiles.tiling import Key, ShapeSplitter


def split(
    geometry: Geometry,
    split_shape: ShapeSplitter,
    changes: set[Change],
    borders: Borders | None = None,
) -> Iterator[tuple[Key, Geometry]]:
    """Yield each tile's piece of a geometry. A piece that is all of it is the same object.

    Anything done to the geometry besides clipping is added to `changes`. Arcs need `borders`.
    """
    if isinstance(geometry, Collection):
        members: dict[Key, list[Geometry]] = {}
        for member in geometry.members:
            for key, piece in split(member, split_shape, changes, borders):
                members.setdefault(key, []).append(piece)
        for key, pieces in members.items():
            is_whole = are_same(pieces, geometry.members)
            yield key, geometry if is_whole else geometry._replace(members=pieces)
    elif geometry.has_arcs:
        chords = Chords(geometry, borders)
        for key, cut in _pieces(chords.shape, split_shape, changes):
            yield key, geometry if cut is chords.shape else chords.restored(cut)
    else:
        yield from _pieces(geometry, split_shape, changes)


def _pieces(
    shape: Shape, split_shape: ShapeSplitter, changes: set[Change]
) -> Iterator[tuple[Key, Shape]]:
    if not shape.parts:
        return
    flat = FlatShape(shape)
    if not flat.is_finite:
        changes.add(Change.NON_FINITE)
        yield from _pieces(without_non_finite(shape), split_shape, changes)
        return
    walls = walls_of(shape)
    for key, parts in _by_faces(shape, walls, split_shape) if walls else split_shape(flat):
        yield key, shape if are_same(parts, shape.parts) else shape.with_parts(parts)


def _by_faces(
    solid: Shape, walls: list[bool], split_shape: ShapeSplitter
) -> Iterable[tuple[Key, list[Part]]]:
    """Split each face by itself, since a roof and a floor overlap on the map."""
    found: dict[Key, list[Part]] = {}
    for face, is_wall in zip(paced(solid.parts), walls):
        alone = solid.with_parts([face])
        for key, parts in (
            _of_wall(alone, split_shape) if is_wall else split_shape(FlatShape(alone))
        ):
            found.setdefault(key, []).extend(parts)
    return [(key, parts) for key, parts in found.items() if parts]


def _of_wall(wall: Shape, split_shape: ShapeSplitter) -> Iterator[tuple[Key, list[Part]]]:
    """Split an upright face's rings as lines, so that one along a border goes to one side only."""
    (rings,) = wall.parts
    lines = [Shape(Kind.LINE, [[ring]], wall.has_z, wall.has_m) for ring in rings]
    pieces = [dict(split_shape(FlatShape(line))) for line in lines]
    for key in pieces[0]:
        if all(are_same(own.get(key, ()), line.parts) for own, line in zip(pieces, lines)):
            yield key, [rings]
        else:
            yield key, closed_up([[rows for (rows,) in own.get(key, ())] for own in pieces])


def are_same(these: Sequence[object], those: Sequence[object]) -> bool:
    return len(these) == len(those) and all(map(is_, these, those))
