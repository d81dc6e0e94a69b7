"""All the paths of one shape, numbered in order."""

from __future__ import annotations

import math

import numpy as np

from ...classic.window import Window
from .paths import Paths
from .ranges import offsets, owners
from .shape import Shape


class FlatShape(Paths):
    """The shape must not be empty."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.arrays = [rows for part in shape.parts for rows in part]
        paths = Paths.of(self.arrays)
        super().__init__(paths.rows, paths.bounds)
        counts = np.array(list(map(len, shape.parts)))
        self.first_path: list[int] = offsets(counts).tolist()
        self.part_of = owners(counts)
        self.box: Window = self.spans.boxes.around()
        self.is_finite = all(map(math.isfinite, self.box))
