"""What the functions need to know of one kind of geometry object."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ...classic.window import Box, Window
from ...geometry.batch.arrays.clipped import objects
from ...geometry.placements.triage import FeatureBoxes
from ...geometry.shapes import wkb
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.ranges import changes
from ...geometry.shapes.shape import Indices, Objects, emptied


class Adapter(ABC):
    @abstractmethod
    def read(self, item: Any) -> wkb.Parsed:
        """One geometry as arrays."""

    @abstractmethod
    def boxes(self, items: Objects, reach: Window) -> FeatureBoxes:
        """The box round each geometry. One that misses `reach` may hide a stray vertex."""

    @abstractmethod
    def to_wkb(self, items: Objects) -> list[bytes]:
        """The WKB of each, or an empty string for one that the batch path should not take."""

    @abstractmethod
    def from_wkb(self, blobs: Objects) -> Objects:
        """Make geometry objects of pieces' WKB."""

    @abstractmethod
    def types(self, items: Objects) -> Indices:
        """A number for each geometry, which is the same for those of one type."""

    def box(self, item: Any) -> Box | None:
        """Round one geometry's vertices, if they are all finite and that is quick to tell."""
        return None

    def made_like(self, blobs: Objects, sources: Objects) -> Objects:
        """Make objects of pieces' WKB, each with whatever its source has beside its geometry."""
        return self.from_wkb(blobs)

    def copies(self, items: Objects) -> Objects:
        """What the caller gets for geometries that are not changed."""
        return items

    def empty_like(self, item: Any) -> Any:
        """An empty geometry of the same type."""
        parsed = self.read(item)
        blob = wkb.write(emptied(parsed.exact), parsed.dialect)
        return self.made_like(objects([blob]), objects([item]))[0]

    def by_type(self, items: Objects) -> list[Indices]:
        """The positions of the geometries of each type."""
        types = self.types(items)
        order = types.argsort(kind="stable")
        return np.split(order, changes(types[order]).nonzero()[0])[1:]


def numbered_alike(values: Iterable[Hashable]) -> Indices:
    """Give equal values equal numbers."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def unknown_boxes(count: int) -> FeatureBoxes:
    """With these, the triage has every geometry opened."""
    return FeatureBoxes(Boxes(*np.full((2, 2, count), np.nan)), np.zeros(count, bool))
