"""Takes from a shape what a clip would keep of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Callable

from ...classic.methods import Methods
from ...classic.window import Window
from ..shapes.flat import FlatShape
from ..shapes.shape import Kind, Part
from ..stepwise.passage import UnsureError
from ..stepwise.small import clip_small
from ..stepwise.splitter import StepwiseSplitter
from ..tiles.tiling import Key, ShapeSplitter, Tiling
from .lines import rest_of
from .polygons import outside
from .small import erase_small


class Eraser:
    """A shape splitter with one tile: all that `clip` leaves. Polygons go to their own function."""

    def __init__(
        self, clip: ShapeSplitter, erase_polygons: Callable[[FlatShape], list[Part]]
    ) -> None:
        self._clip = clip
        self._erase_polygons = erase_polygons

    def __call__(self, flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
        is_polygon = flat.shape.kind == Kind.POLYGON
        if parts := self._erase_polygons(flat) if is_polygon else rest_of(flat, self._clip):
            yield 0, parts


def straight_eraser(tilings: Sequence[Tiling], methods: Methods) -> Eraser:
    """For a window, or its copies on either side of the antimeridian."""
    windows, stepwise = [tiling.window for tiling in tilings], StepwiseSplitter(tilings, methods)

    def clip(flat: FlatShape) -> Iterator[tuple[Key, list[Part]]]:
        if len(windows) == 1:
            with suppress(UnsureError):
                return iter([(0, clip_small(flat.shape, windows[0], methods).parts)])
        return stepwise(flat)

    return Eraser(clip, partial(_outside_all, windows=windows, methods=methods))


def _outside_all(flat: FlatShape, windows: Sequence[Window], methods: Methods) -> list[Part]:
    try:
        parts = erase_small(flat.shape, windows[0], methods.clip_ring)
    except UnsureError:
        parts = outside(flat, windows[0], methods.clip_ring)
    if not (parts and windows[1:]):
        return parts
    return _outside_all(FlatShape(flat.shape.with_parts(parts)), windows[1:], methods)
