"""`rectclip.clip` and `rectclip.erase`: whole geometries in, the same kind out."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from ..geometry.operations import Clip, Erase
from ..geometry.shapes.shape import Objects
from . import partitions
from .chunks import warn_of
from .rectangles import window_of
from .signatures import ArrayLike, Frame, QgisGeometry, Rectangle, ShapelyGeometry, Wkb
from .window_call import WindowCall

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


@overload
def clip(geometry: None, window: Rectangle, method: str | None = None) -> None: ...
@overload
def clip(geometry: Wkb, window: Rectangle, method: str | None = None) -> bytes: ...  # type: ignore[overload-overlap]
@overload
def clip(geometry: Frame, window: Rectangle, method: str | None = None) -> Frame: ...
@overload
def clip(geometry: ArrayLike, window: Rectangle, method: str | None = None) -> Objects: ...
@overload
def clip(geometry: QgisGeometry, window: Rectangle, method: str | None = None) -> QgisGeometry: ...
@overload
def clip(
    geometry: ShapelyGeometry, window: Rectangle, method: str | None = None
) -> BaseGeometry: ...
@overload
def clip(geometry: Iterable[Wkb], window: Rectangle, method: str | None = None) -> list[bytes]: ...
@overload
def clip(
    geometry: Iterable[ShapelyGeometry], window: Rectangle, method: str | None = None
) -> list[BaseGeometry]: ...
@overload
def clip(
    geometry: Iterable[QgisGeometry], window: Rectangle, method: str | None = None
) -> list[QgisGeometry]: ...
@overload
def clip(geometry: Iterable[object], window: Rectangle, method: str | None = None) -> list[Any]: ...
def clip(geometry: Any, window: Rectangle, method: str | None = None) -> Any:
    """Clip a QgsGeometry, a Shapely geometry or WKB to `(xmin, ymin, xmax, ymax)`.

    The window may also be a Shapely polygon, a GeoSeries or a GeoDataFrame that is a rectangle.

    The result is of the same kind and dimension, and empty when nothing is visible. A valid
    polygon gives a valid result; an invalid one keeps its even-odd fill and is not repaired.
    Z and M are interpolated, and arcs stay arcs.
    A single geometry becomes a multi only when it falls into pieces.

    Given a sequence, it returns a list; given an array or a GeoSeries, an object array of the
    same shape. None stays None. Given a GeoDataFrame, it returns the rows that show. Given
    one of Dask-GeoPandas, it does so lazily, and skips partitions that are known to lie outside.

    `method` names one of the five algorithms. It must suit the geometry's dimension, or in a
    collection that of some member. None means Automatic: many geometries are clipped at once. All
    give the same result on valid input, though a ring may start at another vertex.

    Bad arguments raise ValueError. Leaving out a vertex that is not finite gives one
    RuntimeWarning for the call.

    >>> from shapely.geometry import LineString
    >>> print(clip(LineString([(-2, 1), (6, 3)]), (0, 0, 4, 3)))
    LINESTRING (0 1.5, 4 2.5)
    """
    box = window_of(window, geometry)
    if partitions.is_partitioned(geometry):
        on_rows = partial(clip, window=box, method=method)
        return partitions.for_each(partitions.meeting(geometry, box), on_rows)
    call = WindowCall(box, Clip, method)
    result = call.apply(geometry)
    warn_of(call.changes)
    return result


@overload
def erase(geometry: None, window: Rectangle) -> None: ...
@overload
def erase(geometry: Wkb, window: Rectangle) -> bytes: ...  # type: ignore[overload-overlap]
@overload
def erase(geometry: Frame, window: Rectangle) -> Frame: ...
@overload
def erase(geometry: ArrayLike, window: Rectangle) -> Objects: ...
@overload
def erase(geometry: QgisGeometry, window: Rectangle) -> QgisGeometry: ...
@overload
def erase(geometry: ShapelyGeometry, window: Rectangle) -> BaseGeometry: ...
@overload
def erase(geometry: Iterable[object], window: Rectangle) -> list[Any]: ...
def erase(geometry: Any, window: Rectangle) -> Any:
    """Keep what lies outside `(xmin, ymin, xmax, ymax)`: all that `clip` does not.

    It takes and returns what `clip` does, and cuts at the same points. The window is closed, so
    points on its border and lines along it go. A window within a polygon leaves one hole.

    >>> from shapely.geometry import LineString
    >>> print(erase(LineString([(-2, 1), (6, 3)]), (0, 0, 4, 3)))
    MULTILINESTRING ((-2 1, 0 1.5), (4 2.5, 6 3))
    """
    box = window_of(window, geometry)
    if partitions.is_partitioned(geometry):
        return partitions.for_each(geometry, partial(erase, window=box))
    call = WindowCall(box, Erase)
    result = call.apply(geometry)
    warn_of(call.changes)
    return result
