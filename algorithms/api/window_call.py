"""A call of `clip` or `erase`: one window, and whatever holds the caller's geometries."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ..classic.methods import FASTEST, LINE_METHODS, POLYGON_METHODS, Methods
from ..classic.window import Window
from ..geometry.batch.arrays.clipped import objects
from ..geometry.operations import Operation
from ..geometry.placements.straight import Placement
from ..geometry.shapes.ranges import up_to
from ..geometry.shapes.shape import Change, Collection, Indices, Kind, Objects, shapes_in
from ..geometry.tiles.sheets import Sheets
from . import frames
from .adapters.base import Adapter
from .adapters.recognition import adapter_of, as_array, by_adapter, is_missing
from .chunks import CallersChunk, Found

_METHODS: dict[str | None, tuple[Kind | None, Methods]] = {
    None: (None, Methods()),
    **{name: (Kind.LINE, Methods(name, FASTEST.polygon)) for name in LINE_METHODS},
    **{name: (Kind.POLYGON, Methods(FASTEST.line, name)) for name in POLYGON_METHODS},
}
# For fewer, setting up a batch would take longer than the clip.
_WORTH_A_BATCH = 16


class WindowCall:
    """Applies one window to a geometry, a sequence, an array or a GeoDataFrame."""

    def __init__(
        self, window: Window, operation: Callable[[Methods], Operation], method: str | None = None
    ) -> None:
        if method not in list(_METHODS):
            known = ", ".join([*LINE_METHODS, *POLYGON_METHODS])
            raise ValueError(f"Unknown method {method!r}: choose from {known}")
        self._window, self._placement = window, Placement([Sheets([window])])
        self._method, self._operation = method, operation
        # The dimension that the method is for.
        self._kind, self._methods = _METHODS[method]
        self.changes: set[Change] = set()

    def apply(self, geometry: Any) -> Any:
        if adapter := adapter_of(geometry):
            return self._one(geometry, adapter)
        if is_missing(geometry):
            return None
        if frames.is_frame(geometry):
            return self._frame(geometry)
        if hint := frames.hint_for_a_table(geometry):
            raise TypeError(f"Cannot clip {hint}")
        items = as_array(geometry)
        if items is None:
            raise TypeError(
                f"Cannot clip a value of type {type(geometry).__name__}: "
                "give a QgsGeometry, a Shapely geometry, WKB bytes, or a sequence of them"
            )
        results = self._many(items.ravel()).reshape(items.shape)
        return results if hasattr(geometry, "__array__") else results.tolist()

    def _one(self, item: Any, adapter: Adapter) -> Any:
        items, operation = objects([item]), self._operation(self._methods.by_name())
        if self._kind is None and (box := adapter.box(item)):
            is_outside = self._window.misses(box)
            if is_outside or self._window.contains(box):
                is_kept = is_outside == operation.keeps_outside
                return adapter.copies(items)[0] if is_kept else adapter.empty_like(item)
        for found in self._pieces(adapter, items, up_to(1), operation):
            return found.geometry[0]
        return adapter.empty_like(item)

    def _many(self, items: Objects) -> Objects:
        results, operation = np.empty(len(items), object), self._operation(self._methods)
        is_unseen = np.ones(len(items), bool)
        for adapter, numbers in by_adapter(items):
            if adapter is None or len(numbers) < _WORTH_A_BATCH:
                results[numbers] = objects(list(map(self.apply, items[numbers])))
                continue
            own = items if len(numbers) == len(items) else items[numbers]
            for found in self._pieces(adapter, own, numbers, operation):
                results[found.source], is_unseen[found.source] = found.geometry, False
            unseen = numbers[is_unseen[numbers]]
            for alike in adapter.by_type(items[unseen]):
                empty = objects([adapter.empty_like(items[unseen[alike[0]]])])
                results[unseen[alike]] = adapter.copies(empty.repeat(len(alike)))
        return results

    def _frame(self, frame: Any) -> Any:
        items, operation, parts = frames.geometries_in(frame), self._operation(self._methods), []
        for adapter, numbers in by_adapter(items):
            if adapter is not None:
                parts += self._pieces(adapter, items[numbers], numbers, operation)
            elif operation.keeps_outside:  # A row with no geometry is not in the window.
                parts.append(
                    Found.of(numbers, np.zeros((len(numbers), 2), np.int64), items[numbers])
                )
        found = Found.in_order(parts)
        return frames.with_pieces(frame, found.source, found.geometry)

    def _pieces(
        self, adapter: Adapter, items: Objects, positions: Indices, operation: Operation
    ) -> list[Found]:
        if self._kind is not None:
            self._check_dimensions(adapter, items, self._kind)
        return CallersChunk(adapter, items, positions).pieces(
            self._placement, operation, self.changes
        )

    def _check_dimensions(self, adapter: Adapter, items: Objects, kind: Kind) -> None:
        for alike in adapter.by_type(items):
            for item in items[alike]:
                geometry = adapter.read(item).exact
                kinds = {shape.kind for shape in shapes_in(geometry)}
                if kinds and kind not in kinds:
                    raise ValueError(
                        f"Method {self._method!r} clips {kind.name.lower()}s, "
                        f"the wrong dimension for a {max(kinds).name.lower()}"
                    )
                if not isinstance(geometry, Collection):  # It speaks for all of its type.
                    break
