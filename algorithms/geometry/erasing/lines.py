"""Erases a window from lines and points, keeping what lies between the pieces of a clip."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...classic.pacing import paced
from ..shapes.flat import FlatShape
from ..shapes.ranges import up_to
from ..shapes.shape import Array, Kind, Part
from ..tiles.tiling import ShapeSplitter


def rest_of(flat: FlatShape, clip: ShapeSplitter) -> list[Part]:
    """Return the points, or the stretches of lines, that `clip` does not keep.

    A column of vertex numbers rides along like an M value, and tells where each piece was.
    """
    numbered = np.column_stack([flat.rows, up_to(len(flat.rows))])
    paths = [[rows] for rows in np.split(numbered, flat.firsts[1:])]
    taken: dict[int, list[Array]] = defaultdict(list)
    for _, pieces in clip(FlatShape(flat.shape.with_parts(paths))):
        for (piece,) in paced(pieces):
            taken[int(flat.firsts.searchsorted(piece[0, -1], "right")) - 1].append(piece)

    rest: list[Part] = []
    for path, part in enumerate(paced(flat.shape.parts)):
        if path not in taken:
            rest.append(part)
        elif flat.shape.kind == Kind.LINE and len(part[0]) > 1:
            stretches = _between(part[0], int(flat.firsts[path]), taken[path])
            rest += ([rows] for rows in stretches if (rows[:, :2] != rows[0, :2]).any())
    return rest


def _between(line: Array, first_number: int, pieces: list[Array]) -> Iterator[Array]:
    """Yield the stretches of a line before, between and after its clipped pieces.

    A cut's own number may have been rounded to a vertex's, so its neighbour's names its edge.
    """
    opening, start = line[:0], 0
    for piece in paced(sorted(pieces, key=lambda piece: (piece[0, -1], piece[-1, -1]))):
        entered = max(math.ceil(piece[1, -1]) - first_number, 1)
        yield _joined(opening, line[start:entered], piece[:1, :-1])
        opening, start = piece[-1:, :-1], math.floor(piece[-2, -1]) - first_number + 1
    yield _joined(opening, line[start:], line[:0])


def _joined(opening: Array, vertices: Array, closing: Array) -> Array:
    """Join two end points to the vertices between them, without repeating a vertex at an end."""
    if len(vertices):
        opening = opening[(opening[:, :2] != vertices[0, :2]).any(axis=1)]
        closing = closing[(closing[:, :2] != vertices[-1, :2]).any(axis=1)]
    return np.concatenate([opening, vertices, closing])
