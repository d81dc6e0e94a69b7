"""All the paths of one shape, numbered in order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from ...classic.window import Window
from .paths import Paths
from .ranges import owners
from .rings import ANTICLOCKWISE, direction
from .shape import Geometry, Shape, shapes_in, without_non_finite


class FlatShape(Paths):
    """All the paths of one shape in one array. The shape must not be empty."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.arrays = [rows for part in shape.parts for rows in part]
        paths = Paths.of(self.arrays)
        super().__init__(paths.rows, paths.bounds)
        self.first_path = [0, *accumulate(map(len, shape.parts))]
        self.part_of = owners(list(map(len, shape.parts)))
        self.box = Window(
            *(
                float(end(axis))
                for end in (np.minimum.reduce, np.maximum.reduce)
                for axis in (self.x, self.y)
            )
        )
        self.is_finite = all(map(math.isfinite, self.box))
        self._directions: dict[int, int] = {}

    def direction(self, ring: int) -> int:
        """Return which way a ring runs. One that folds back counts as anticlockwise."""
        if ring not in self._directions:
            self._directions[ring] = direction(self.arrays[ring]) or ANTICLOCKWISE
        return self._directions[ring]


def finite_boxes(geometry: Geometry) -> Iterator[Window]:
    """Yield the box round the finite vertices of each shape in a geometry, if it has any."""
    shapes = map(without_non_finite, shapes_in(geometry))
    return (FlatShape(shape).box for shape in shapes if shape.parts)
