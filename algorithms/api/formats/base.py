"""What the functions need to know of one kind of geometry object."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...classic.window import Box
from ...geometry.shapes.boxes import Boxes
from ...geometry.shapes.ranges import changes
from ...geometry.shapes.shape import Geometry, Indices, Mask, emptied
from ...geometry.shapes.wkb import Dialect, Parsed

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Objects = NDArray[np.object_]
else:
    Objects = np.ndarray


def objects(items: Collection[Any]) -> Objects:
    """NumPy's own conversion would look inside those that seem to be sequences."""
    array = np.empty(len(items), object)
    for number, item in enumerate(items):
        array[number] = item
    return array


def numbered_alike(values: Iterable[Hashable]) -> Indices:
    """Give equal values equal numbers."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


class Format(ABC):
    @abstractmethod
    def read(self, item: Any) -> Parsed:
        """One geometry as arrays."""

    @abstractmethod
    def write(self, geometry: Geometry, dialect: Dialect) -> Any:
        """The other way."""

    @abstractmethod
    def boxes(self, items: Objects, reach: Box) -> tuple[Boxes, Mask]:
        """What the triage takes. A box that misses `reach` need not be sound."""

    @abstractmethod
    def to_wkb(self, items: Objects) -> list[bytes]:
        """For the batch path. An empty string leaves one to the stepwise path."""

    @abstractmethod
    def from_wkb(self, blobs: Objects) -> Objects:
        """The batch path's pieces."""

    @abstractmethod
    def types(self, items: Objects) -> Indices:
        """A number that is the same for geometries whose empty ones are."""

    def box(self, item: Any) -> Box | None:
        """Round one geometry's vertices, if they are all finite and that is quick to tell."""
        return None

    def copy(self, item: Any) -> Any:
        """What the caller gets for a geometry that is not changed."""
        return item

    def copies(self, items: Objects) -> Objects:
        return items

    def empty_like(self, item: Any, parsed: Parsed | None = None) -> Any:
        geometry, dialect, _ = parsed or self.read(item)
        return self.write(emptied(geometry), dialect)

    def by_type(self, items: Objects) -> list[Indices]:
        types = self.types(items)
        order = types.argsort(kind="stable")
        return np.split(order, changes(types[order]).nonzero()[0])[1:]


def unknown_boxes(count: int) -> tuple[Boxes, Mask]:
    """With these, the triage has every geometry opened."""
    return Boxes(*np.full((2, 2, count), np.nan)), np.zeros(count, bool)
