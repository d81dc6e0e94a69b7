"""Many geometries of one kind, in one array."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...shapes.boxes import Boxes
from ...shapes.paths import Paths
from ...shapes.ranges import changes, group_of
from ...shapes.shape import Indices, Kind, Mask


class Form(NamedTuple):
    kind: Kind
    has_z: bool
    has_m: bool


class Batch:
    """Paths, with for each the caller's number of its feature and whether it begins a part."""

    def __init__(
        self, form: Form, paths: Paths, number_of_path: Indices, begins_part: Mask
    ) -> None:
        self.form = form
        self.paths = paths
        self.begins_part = begins_part
        self._number_of_path = number_of_path
        begins_feature = changes(number_of_path)
        self.numbers = number_of_path[begins_feature]
        self.size = len(self.numbers)
        self.first_path = begins_part.nonzero()[0]
        self.part_of_path = group_of(begins_part)
        self.feature_of_path = group_of(begins_feature)
        self.feature_of_part = self.feature_of_path[self.first_path]

    @cached_property
    def part_boxes(self) -> Boxes:
        return self.paths.boxes.merged(self.first_path)

    @cached_property
    def boxes(self) -> Boxes:
        return self.part_boxes.merged(changes(self.feature_of_part).nonzero()[0])

    def only(self, features: Mask) -> Batch:
        if features.all():
            return self
        kept = features[self.feature_of_path].nonzero()[0]
        return Batch(
            self.form, self.paths.take(kept), self._number_of_path[kept], self.begins_part[kept]
        )

    def are_ordinary(self) -> Mask:
        """Whether each feature is finite, with lines of two vertices and closed rings of three."""
        paths, kind = self.paths, self.form.kind
        is_sound = np.isfinite(np.concatenate(paths.boxes)).all(axis=0)
        is_sound &= paths.lasts - paths.firsts >= (0, 1, 3)[kind]
        if kind == Kind.POLYGON:
            first, last = (
                paths.rows.take(at, axis=0).view(np.int64) for at in (paths.firsts, paths.lasts)
            )
            is_sound &= (first == last).all(axis=1)
        return np.bincount(self.feature_of_path[~is_sound], minlength=self.size) == 0
