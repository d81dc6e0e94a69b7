"""`rectclip.clip`: whole geometries in, the same kind out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ..classic.methods import FASTEST, LINE_METHODS, POLYGON_METHODS, Methods
from ..classic.window import Window
from ..geometry.shapes.shape import Collection, Geometry, Kind, shapes_in
from . import frames
from .formats.base import Format, Objects, objects
from .formats.recognition import as_array, by_format, format_of
from .job import WORTH_A_BATCH, Found, Job, boxes_of, joined
from .signatures import ArrayLike, Frame, QgisGeometry, ShapelyGeometry, Wkb

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_Bounds = Iterable[float]
_METHODS = {
    **{name: (Kind.LINE, Methods(name, FASTEST.polygon)) for name in LINE_METHODS},
    **{name: (Kind.POLYGON, Methods(FASTEST.line, name)) for name in POLYGON_METHODS},
}


@overload
def clip(geometry: None, window: _Bounds, method: str | None = None) -> None: ...
@overload
def clip(geometry: Wkb, window: _Bounds, method: str | None = None) -> bytes: ...  # type: ignore[overload-overlap]
@overload
def clip(geometry: Frame, window: _Bounds, method: str | None = None) -> Frame: ...
@overload
def clip(geometry: ArrayLike, window: _Bounds, method: str | None = None) -> Objects: ...
@overload
def clip(geometry: QgisGeometry, window: _Bounds, method: str | None = None) -> QgisGeometry: ...
@overload
def clip(geometry: ShapelyGeometry, window: _Bounds, method: str | None = None) -> BaseGeometry: ...
@overload
def clip(geometry: Iterable[Wkb], window: _Bounds, method: str | None = None) -> list[bytes]: ...
@overload
def clip(
    geometry: Iterable[ShapelyGeometry], window: _Bounds, method: str | None = None
) -> list[BaseGeometry]: ...
@overload
def clip(
    geometry: Iterable[QgisGeometry], window: _Bounds, method: str | None = None
) -> list[QgisGeometry]: ...
@overload
def clip(geometry: Iterable[object], window: _Bounds, method: str | None = None) -> list[Any]: ...
def clip(geometry: Any, window: _Bounds, method: str | None = None) -> Any:
    """Clip a QgsGeometry, a Shapely geometry or WKB to `(xmin, ymin, xmax, ymax)`.

    The result is of the same kind and dimension, and empty when nothing is visible. A valid
    polygon gives a valid result; an invalid one keeps its even-odd fill and is not repaired.
    Z and M are interpolated. A single geometry becomes a multi only when it falls into pieces.

    Given a sequence, it returns a list; given an array or a GeoSeries, an object array of the
    same shape. None stays None. Given a GeoDataFrame, it returns the rows that show.

    `method` names one of the five algorithms. It must suit the geometry's dimension, or in a
    collection that of some member. None means Automatic: many geometries are clipped at once. All
    give the same result on valid input, though a ring may start at another vertex.

    Bad arguments raise ValueError. Cutting an arc, or leaving out a vertex that is not finite,
    gives one RuntimeWarning for the call.

    >>> from shapely.geometry import LineString
    >>> print(clip(LineString([(-2, 1), (6, 3)]), (0, 0, 4, 3)))
    LINESTRING (0 1.5, 4 2.5)
    """
    job = _Clip(Window.checked(window), method)
    result = job.clip(geometry)
    job.warn_of_changes()
    return result


class _Clip(Job):
    def __init__(self, window: Window, method: str | None) -> None:
        self._window, self._method = window, method
        self._kind: Kind | None = None
        if method is None:
            super().__init__(window)
        elif method in list(_METHODS):
            self._kind, methods = _METHODS[method]
            super().__init__(window, methods)
        else:
            raise ValueError(f"Unknown method {method!r}: choose from {', '.join(_METHODS)}")

    def clip(self, geometry: Any) -> Any:
        if form := format_of(geometry):
            return self._one(geometry, form)
        if geometry is None:
            return None
        if frames.is_frame(geometry):
            return self._frame(geometry)
        items = as_array(geometry)
        if items is None:
            raise TypeError(
                f"Cannot clip a {type(geometry).__name__}: "
                "give a QgsGeometry, a Shapely geometry, WKB bytes, or a sequence of them"
            )
        results = self._many(items.ravel()).reshape(items.shape)
        return results if hasattr(geometry, "__array__") else results.tolist()

    def _one(self, item: Any, form: Format) -> Any:
        if self._kind is None and (box := form.box(item)):
            if self._window.contains(box):
                return form.copy(item)
            if self._window.misses(box):
                return form.empty_like(item)
        parsed = form.read(item)
        self._check_dimension(parsed.geometry)
        for _, piece in self.stepwise(item, form, parsed):
            return piece
        return form.empty_like(item, parsed)

    def _many(self, items: Objects) -> Objects:
        results = np.empty(len(items), object)
        for form, numbers in by_format(items):
            if form is None or len(numbers) < WORTH_A_BATCH:
                results[numbers] = objects(list(map(self.clip, items[numbers])))
                continue
            own = items if len(numbers) == len(items) else items[numbers]
            source, _, pieces = self._shown(own, form)
            results[numbers[source]] = pieces
            unseen = np.delete(numbers, source)
            for alike in form.by_type(items[unseen]):
                empty = objects([form.empty_like(items[unseen[alike[0]]])])
                results[unseen[alike]] = form.copies(empty.repeat(len(alike)))
        return results

    def _frame(self, frame: Any) -> Any:
        items, parts = frames.geometries_in(frame), []
        for form, numbers in by_format(items):
            if form is not None:
                found = self._shown(items[numbers], form)
                parts.append(found._replace(source=numbers[found.source]))
        source, _, pieces = joined(parts)
        order = source.argsort(kind="stable")
        return frames.with_pieces(frame, source[order], pieces[order])

    def _shown(self, items: Objects, form: Format) -> Found:
        for alike in form.by_type(items) if self._kind is not None else ():
            for item in items[alike]:
                geometry = form.read(item).geometry
                self._check_dimension(geometry)
                if not isinstance(geometry, Collection):  # It speaks for all of its type.
                    break
        return self.pieces(items, form, boxes_of(items, form, self._window))

    def _check_dimension(self, geometry: Geometry) -> None:
        if self._kind is None:
            return
        kinds = {shape.kind for shape in shapes_in(geometry)}
        if kinds and self._kind not in kinds:
            raise ValueError(
                f"Method {self._method!r} clips {self._kind.name.lower()}s, "
                f"the wrong dimension for a {max(kinds).name.lower()}"
            )
