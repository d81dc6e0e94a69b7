"""`rectclip.clip`: whole geometries in, the same kind out."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..classic.methods import FASTEST, LINE_METHODS, POLYGON_METHODS, Methods
from ..classic.window import Window
from ..geometry.shapes import wkb
from ..geometry.shapes.shape import Change, Kind, shapes_in
from ..geometry.tiles.sheets import Sheets
from .many_blobs import clipped_together
from .visible import visible_part

_BYTES = (bytes, bytearray, memoryview)


def clip(geometry: Any, window: Sequence[float], method: str | None = None) -> Any:
    """Clip a QgsGeometry, a Shapely geometry or WKB to `(xmin, ymin, xmax, ymax)`.

    The result is of the same kind and dimension, and empty when nothing is visible. A valid
    polygon gives a valid result; an invalid one keeps its even-odd fill and is not repaired.
    Z and M are interpolated. A single geometry becomes a multi only when it falls into pieces.

    Given a sequence, it returns a list; given an array, an object array of the same shape. None
    stays None.

    `method` names one of the five algorithms. It must suit the geometry's dimension, or in a
    collection that of some member. With none, many geometries are clipped at once. All give the
    same result on valid input, though a ring may start at another vertex.

    Bad arguments raise ValueError. Cutting an arc, or leaving out a vertex that is not finite,
    gives one RuntimeWarning for the call.

    >>> from shapely.geometry import LineString
    >>> print(clip(LineString([(-2, 1), (6, 3)]), (0, 0, 4, 3)))
    LINESTRING (0 1.5, 4 2.5)
    """
    call = _Call(Window.checked(window), method)
    result = call.clip(geometry)
    if call.changes:
        changes = "; ".join(sorted(change.value for change in call.changes))
        warnings.warn(f"While clipping, {changes}", RuntimeWarning, stacklevel=2)
    return result


class _Call:
    """One call of `clip`: its window and method, and what it had to change."""

    def __init__(self, window: Window, method: str | None) -> None:
        self.changes: set[Change] = set()
        self._method = method
        self._kind: Kind | None
        if method is None:
            self._kind, methods = None, Methods()
        elif method in list(LINE_METHODS):
            self._kind, methods = Kind.LINE, Methods(method, FASTEST.polygon)
        elif method in list(POLYGON_METHODS):
            self._kind, methods = Kind.POLYGON, Methods(FASTEST.line, method)
        else:
            known = ", ".join([*LINE_METHODS, *POLYGON_METHODS])
            raise ValueError(f"Unknown method {method!r}: choose from {known}")
        self._tilings, self._methods = [Sheets([window])], methods

    def clip(self, geometry: Any) -> Any:
        if geometry is None:
            return None
        if _is_wkb(geometry):
            return self._clip_wkb(bytes(geometry))
        if _is_qgis(geometry):
            return self._clip_qgis([geometry])[0]
        if _is_shapely(geometry):
            return self._clip_shapelies([geometry])[0]
        if hasattr(geometry, "__array__") and np.ndim(geometry):
            many = np.asarray(geometry, dtype=object)
            results = np.empty(many.shape, dtype=object)
            for index, result in zip(np.ndindex(many.shape), self._clip_many(list(many.flat))):
                results[index] = result
            return results
        if isinstance(geometry, Iterable) and not isinstance(geometry, (str, dict)):
            return self._clip_many(list(geometry))
        raise TypeError(
            f"Cannot clip a {type(geometry).__name__}: "
            "give a QgsGeometry, a Shapely geometry, WKB bytes, or a sequence of them"
        )

    def _clip_wkb(self, data: bytes) -> bytes:
        source, dialect, had_arcs = wkb.read(data)
        self._check_dimension({shape.kind for shape in shapes_in(source)})
        piece = visible_part(source, had_arcs, self._tilings, self._methods, self.changes)
        return data if piece is source else wkb.write(piece, dialect)

    def _clip_many(self, items: list[Any]) -> list[Any]:
        """Geometries of one kind are clipped together, as far as they can be."""
        results: dict[int, Any] = {}
        for is_of_kind, clip_together in (
            (_is_qgis, self._clip_qgis),
            (_is_shapely, self._clip_shapelies),
            (_is_wkb, self._clip_wkbs),
        ):
            if numbers := [number for number, item in enumerate(items) if is_of_kind(item)]:
                results.update(zip(numbers, clip_together([items[number] for number in numbers])))
        return [results[n] if n in results else self.clip(item) for n, item in enumerate(items)]

    def _clip_wkbs(self, blobs: list[Any]) -> list[bytes]:
        sources = list(map(bytes, blobs))
        if self._method is not None or len(sources) == 1:
            return list(map(self._clip_wkb, sources))
        return clipped_together(sources, self._tilings, self._clip_wkb)

    def _clip_shapelies(self, geometries: list[Any]) -> list[Any]:
        from shapely.wkb import loads

        results = list(geometries)
        numbers = [number for number, geometry in enumerate(geometries) if not geometry.is_empty]
        sources = [geometries[number].wkb for number in numbers]
        for number, source, clipped in zip(numbers, sources, self._clip_wkbs(sources)):
            if clipped is not source:
                results[number] = loads(clipped)
        return results

    def _clip_qgis(self, geometries: list[Any]) -> list[Any]:
        from . import qgis_geometries  # Only now that a QgsGeometry shows that QGIS is there.

        if self._kind is not None:
            for kinds in qgis_geometries.kinds(geometries):
                self._check_dimension(kinds)
        return qgis_geometries.clipped(geometries, self._tilings, self._methods, self.changes)

    def _check_dimension(self, kinds: set[Kind]) -> None:
        if self._kind is not None and kinds and self._kind not in kinds:
            raise ValueError(
                f"Method {self._method!r} clips {self._kind.name.lower()}s, "
                f"the wrong dimension for a {max(kinds).name.lower()}"
            )


def _is_wkb(value: object) -> bool:
    return isinstance(value, _BYTES) or _is_a(value, "qgis.PyQt.QtCore", "QByteArray")


def _is_qgis(value: object) -> bool:
    return _is_a(value, "qgis.core", "QgsGeometry")


def _is_shapely(value: object) -> bool:
    return _is_a(value, "shapely.geometry.base", "BaseGeometry")


def _is_a(value: object, module: str, name: str) -> bool:
    """Like isinstance, without importing: a library that is not loaded has made no objects."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))
