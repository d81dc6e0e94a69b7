"""The interface through which the public functions handle one kind of geometry object."""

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
    """Reads, boxes and builds one kind of geometry object: Shapely's, QGIS's or WKB."""

    @abstractmethod
    def read(self, item: Any) -> wkb.Parsed:
        """Return one geometry as coordinate arrays."""

    @abstractmethod
    def boxes(self, items: Objects, reach: Window) -> FeatureBoxes:
        """Return each geometry's box. One that misses `reach` may hide a stray vertex."""

    @abstractmethod
    def to_wkb(self, items: Objects) -> list[bytes]:
        """Return each geometry's WKB, or b"" for one that the batch path should not take."""

    @abstractmethod
    def from_wkb(self, blobs: Objects) -> Objects:
        """Return a geometry object for each piece's WKB."""

    @abstractmethod
    def types(self, items: Objects) -> Indices:
        """Return a number for each geometry, which is equal for geometries of one type."""

    def box(self, item: Any) -> Box | None:
        """Return a geometry's box if all its vertices are finite and that is quick to tell."""
        return None

    def made_like(self, blobs: Objects, sources: Objects) -> Objects:
        """Return an object for each piece's WKB, with its source's extras, such as an SRID."""
        return self.from_wkb(blobs)

    def copies(self, items: Objects) -> Objects:
        """Return unchanged geometries for the caller: copies, if the objects are mutable."""
        return items

    def empty_like(self, item: Any) -> Any:
        """Return an empty geometry of the same type as `item`."""
        parsed = self.read(item)
        blob = wkb.write(emptied(parsed.exact), parsed.dialect)
        return self.made_like(objects([blob]), objects([item]))[0]

    def by_type(self, items: Objects) -> list[Indices]:
        """Group the geometries by type, and return each group's positions."""
        types = self.types(items)
        order = types.argsort(kind="stable")
        return np.split(order, changes(types[order]).nonzero()[0])[1:]


def numbered_alike(values: Iterable[Hashable]) -> Indices:
    """Return an integer for each value, the same one for equal values."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def unknown_boxes(count: int) -> FeatureBoxes:
    """Return boxes of NaN, which make the triage read every geometry's vertices."""
    return FeatureBoxes(Boxes(*np.full((2, 2, count), np.nan)), np.zeros(count, bool))
