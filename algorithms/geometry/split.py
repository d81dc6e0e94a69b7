"""Splits any geometry among tiles, using a splitter that takes only finite, arc-free shapes."""

from __future__ import annotations

from collections.abc import Iterator

from .faces import Faces
from .shapes.chords import Borders, Chords
from .shapes.flat import FlatShape
from .shapes.shape import Change, Collection, Geometry, Kind, Shape, are_same, without_non_finite
from .tiles.tiling import Key, ShapeSplitter


def split(
    geometry: Geometry,
    split_shape: ShapeSplitter,
    changes: set[Change],
    borders: Borders | None = None,
    by_faces: bool = False,
) -> Iterator[tuple[Key, Geometry]]:
    """Yield each tile's piece of a geometry. A piece that is all of it is the same object.

    Anything done to the geometry besides clipping is added to `changes`. Arcs need `borders`.
    Polygons with Z are split face by face if they have walls, or if `by_faces` asks for that.
    """

    def pieces_of(shape: Shape) -> Iterator[tuple[Key, Shape]]:
        if not shape.parts:
            return
        if not (flat := FlatShape(shape)).is_finite:
            changes.add(Change.NON_FINITE)
            yield from pieces_of(without_non_finite(shape))
            return
        faces = Faces(flat) if shape.kind == Kind.POLYGON and shape.has_z else None
        is_solid = faces and (by_faces or faces.has_walls)
        for key, parts in faces.split(split_shape) if faces and is_solid else split_shape(flat):
            yield key, shape if are_same(parts, shape.parts) else shape.with_parts(parts)

    if isinstance(geometry, Collection):
        members: dict[Key, list[Geometry]] = {}
        for member in geometry.members:
            for key, piece in split(member, split_shape, changes, borders, by_faces):
                members.setdefault(key, []).append(piece)
        for key, pieces in members.items():
            is_whole = are_same(pieces, geometry.members)
            yield key, geometry if is_whole else geometry._replace(members=pieces)
    elif geometry.has_arcs:
        chords = Chords(geometry, borders)
        for key, cut in pieces_of(chords.shape):
            yield key, geometry if cut is chords.shape else chords.restored(cut)
    else:
        yield from pieces_of(geometry)
