"""A call of `clip` or `erase`: one window, and whatever holds the caller's geometries."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..classic.methods import FASTEST, LINE_METHODS, POLYGON_METHODS, Methods
from ..classic.window import Window
from ..geometry.batch.settle import HandOver, Settled, handing_over
from ..geometry.erasing.eraser import straight_eraser
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.ranges import up_to
from ..geometry.shapes.shape import Collection, Geometry, Kind, Mask, shapes_in
from ..geometry.split import split
from ..geometry.tiles.tiling import Key
from ..geometry.triage import Verdict, inverted
from . import frames
from .formats.base import Format, Objects, objects
from .formats.recognition import as_array, by_format, format_of
from .job import WORTH_A_BATCH, Found, Job, boxes_of, joined

_METHODS = {
    **{name: (Kind.LINE, Methods(name, FASTEST.polygon)) for name in LINE_METHODS},
    **{name: (Kind.POLYGON, Methods(FASTEST.line, name)) for name in POLYGON_METHODS},
}


class Clip(Job):
    erases = False

    def __init__(self, window: Window, method: str | None = None) -> None:
        self._window, self._method = window, method
        self._kind: Kind | None = None
        if method is None:
            super().__init__(window)
        elif method in list(_METHODS):
            self._kind, methods = _METHODS[method]
            super().__init__(window, methods)
        else:
            raise ValueError(f"Unknown method {method!r}: choose from {', '.join(_METHODS)}")

    def apply(self, geometry: Any) -> Any:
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
            is_within = self._window.contains(box)
            if is_within or self._window.misses(box):
                return form.copy(item) if is_within != self.erases else form.empty_like(item)
        parsed = form.read(item)
        self._check_dimension(parsed.geometry)
        for _, piece in self.stepwise(item, form, parsed):
            return piece
        return form.empty_like(item, parsed)

    def _many(self, items: Objects) -> Objects:
        results = np.empty(len(items), object)
        for form, numbers in by_format(items):
            if form is None or len(numbers) < WORTH_A_BATCH:
                results[numbers] = objects(list(map(self.apply, items[numbers])))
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
            elif self.erases:  # A row with no geometry is not in the window.
                parts.append(Found(numbers, self._cells([0] * len(numbers)), items[numbers]))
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


class Erase(Clip):
    erases = True

    def _triage(self, boxes: tuple[Boxes, Mask]) -> Verdict:
        return inverted(super()._triage(boxes))

    def _routed(self, items: Objects, form: Format) -> Iterable[Settled]:
        return handing_over(up_to(len(items)))

    def _split(self, source: Geometry, wanted: HandOver) -> Iterable[tuple[Key, Geometry]]:
        if not any(shape.parts for shape in shapes_in(source)):
            return [(0, source)]
        return split(source, straight_eraser(self._tilings(), self._methods), self._changes)
