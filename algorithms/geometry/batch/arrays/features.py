"""Many geometries of one kind, in one array."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...shapes.boxes import Boxes
from ...shapes.leaning import are_leaning
from ...shapes.paths import Paths
from ...shapes.ranges import changes, group_of, owners, up_to
from ...shapes.shape import Indices, Kind, Mask, Shape
from ...shapes.walls import are_walls

_NONE = up_to(0)


class Form(NamedTuple):
    kind: Kind
    has_z: bool
    has_m: bool
    # Whether the parts are the faces of a solid, which are cut one by one.
    is_solid: bool = False


class Batch:
    """Many geometries of one type as paths, each with its feature's number and its part.

    `of_multi_type` has the numbers of the features that came as multi types.
    """

    def __init__(
        self,
        form: Form,
        paths: Paths,
        number_of_path: Indices,
        begins_part: Mask,
        of_multi_type: Indices = _NONE,
    ) -> None:
        self.form = form
        self.of_multi_type = of_multi_type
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

    @classmethod
    def of_shape(cls, shape: Shape, number: int) -> Batch:
        """Return a batch of one shape, which must not be empty. A single path is not copied."""
        paths = Paths.of([rows for part in shape.parts for rows in part])
        begins_part = changes(owners(list(map(len, shape.parts))))
        numbers = np.full(paths.count, number, np.int64)
        form = Form(shape.kind, shape.has_z, shape.has_m)
        return cls(form, paths, numbers, begins_part, numbers[: shape.multi])

    @cached_property
    def part_boxes(self) -> Boxes:
        return self.paths.boxes.merged(self.first_path)

    @cached_property
    def boxes(self) -> Boxes:
        return self.part_boxes.merged(changes(self.feature_of_part).nonzero()[0])

    @property
    def shell_boxes(self) -> Boxes:
        """Each feature's box round its shells: as `boxes`, unless a hole is outside its shell."""
        shells = self.paths.boxes.take(self.first_path)
        return shells.merged(changes(self.feature_of_part).nonzero()[0])

    def only(self, features: Mask) -> Batch:
        if features.all():
            return self
        kept = features[self.feature_of_path].nonzero()[0]
        paths, numbers = self.paths.take(kept), self._number_of_path[kept]
        return Batch(self.form, paths, numbers, self.begins_part[kept], self.of_multi_type)

    def faces(self, parts: Mask, kind: Kind) -> Batch:
        """Return some parts as features of their own, numbered as those parts are here."""
        kept, form = parts[self.part_of_path].nonzero()[0], Form(kind, True, self.form.has_m)
        return Batch(form, self.paths.take(kept), self.part_of_path[kept], self.begins_part[kept])

    def as_solids(self) -> Batch:
        form = self.form._replace(is_solid=True)
        return Batch(form, self.paths, self._number_of_path, self.begins_part, self.of_multi_type)

    @cached_property
    def is_wall(self) -> Mask:
        """Whether each part is an upright face."""
        if self.form.kind == Kind.POLYGON and self.form.has_z:
            return are_walls(self.paths.take(self.first_path))
        return np.zeros(len(self.first_path), bool)

    def have_walls(self) -> tuple[Mask, Mask]:
        """Return which features have an upright or leaning face, and which have an odd one.

        A face is odd if it leans, or is upright and has a hole. Only the stepwise path cuts those.
        """
        is_odd = self.is_wall & (np.bincount(self.part_of_path) > 1)
        if self.form.kind == Kind.POLYGON and self.form.has_z and not self.is_wall.all():
            others = self.faces(~self.is_wall, Kind.POLYGON)
            is_odd[others.numbers] = are_leaning(others.paths, others.begins_part)[
                others.first_path
            ]
        return self._have(self.is_wall | is_odd), self._have(is_odd)

    def _have(self, parts: Mask) -> Mask:
        return np.bincount(self.feature_of_part[parts], minlength=self.size) > 0

    def are_ordinary(self) -> Mask:
        """Return which features are finite, with lines of 2+ vertices and closed rings of 3+."""
        paths, kind = self.paths, self.form.kind
        is_sound = np.isfinite(np.concatenate(paths.boxes)).all(axis=0)
        is_sound &= paths.lasts - paths.firsts >= (0, 1, 3)[kind]
        if kind == Kind.POLYGON:
            first, last = (
                paths.rows.take(at, axis=0).view(np.int64) for at in (paths.firsts, paths.lasts)
            )
            is_sound &= (first == last).all(axis=1)
        return np.bincount(self.feature_of_path[~is_sound], minlength=self.size) == 0
