"""Stand-ins for other libraries' classes, so that the types hold without those being installed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol, TypeVar, Union

Wkb = Union[bytes, bytearray, memoryview]


class _GeoDataFrame(Protocol):
    def rename_geometry(self, col: Any, /) -> Any: ...


class _QgsGeometry(Protocol):
    def asWkb(self) -> Any: ...


class ShapelyGeometry(Protocol):
    @property
    def wkb_hex(self) -> str: ...


class ArrayLike(Protocol):
    def __array__(self) -> Any: ...


class _Bounded(Protocol):
    @property
    def total_bounds(self) -> Any: ...


Rectangle = Union[Iterable[float], ShapelyGeometry, _Bounded]
Frame = TypeVar("Frame", bound=_GeoDataFrame)
QgisGeometry = TypeVar("QgisGeometry", bound=_QgsGeometry)
