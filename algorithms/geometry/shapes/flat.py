"""All the paths of one shape, numbered in order."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np

from ...classic.window import Window
from .paths import Paths
from .shape import Shape


class FlatShape(Paths):
    """The shape must not be empty."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.arrays = [rows for part in shape.parts for rows in part]
        paths = Paths.of(self.arrays)
        super().__init__(paths.rows, paths.bounds)
        self.first_path = [0, *accumulate(map(len, shape.parts))]
        self.part_of = np.array([number for number, part in enumerate(shape.parts) for _ in part])
        self.box = Window(
            *(
                float(end(axis))
                for end in (np.minimum.reduce, np.maximum.reduce)
                for axis in (self.x, self.y)
            )
        )
        self.is_finite = all(map(math.isfinite, self.box))
