"""Takes one geometry, with its collections and non-finite vertices, to a splitter of shapes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import is_

from .shapes.flat import FlatShape
from .shapes.shape import Change, Collection, Geometry, without_non_finite
from .tiles.tiling import Key, ShapeSplitter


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
            is_whole = are_same(pieces, geometry.members)
            yield key, geometry if is_whole else geometry._replace(members=pieces)
    elif geometry.parts:
        flat = FlatShape(geometry)
        if flat.is_finite:
            for key, parts in split_shape(flat):
                yield (
                    key,
                    geometry if are_same(parts, geometry.parts) else geometry.with_parts(parts),
                )
        else:
            changes.add(Change.NON_FINITE)
            yield from split(without_non_finite(geometry), split_shape, changes)


def are_same(these: Sequence[object], those: Sequence[object]) -> bool:
    return len(these) == len(those) and all(map(is_, these, those))
