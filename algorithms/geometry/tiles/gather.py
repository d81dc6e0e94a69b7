"""Joins a shape's pieces from several copies of one tile, as in several copies of the world."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..shapes.flat import FlatShape
from ..shapes.ranges import up_to
from ..shapes.shape import Kind, Part, Shape
from .tiling import Key, ShapeSplitter


def joined_by_key(shape: Shape, split_shape: ShapeSplitter) -> Iterator[tuple[Key, list[Part]]]:
    """Split a shape, and yield each tile's key once, with all its parts in the shape's order.

    A column of numbers rides along like an M value, to sort by afterwards. They grow along a line,
    but not round a ring, whose last vertex must equal its first.
    """
    numbered: list[Part] = []
    count, step = 0, int(shape.kind != Kind.POLYGON)
    for part in shape.parts:
        numbered.append([np.column_stack([rows, count + step * up_to(len(rows))]) for rows in part])
        count += max(map(len, part))
    originals = {id(copy): part for copy, part in zip(numbered, shape.parts)}

    found: dict[Key, list[Part]] = {}
    for key, parts in split_shape(FlatShape(shape.with_parts(numbered))):
        found.setdefault(key, []).extend(parts)
    for key, parts in found.items():
        parts.sort(key=lambda part: np.nan_to_num(part[0][0, -1]))
        yield key, [originals.get(id(part)) or [rows[:, :-1] for rows in part] for part in parts]
