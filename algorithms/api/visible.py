"""What one window shows of one geometry, on the stepwise path."""

from __future__ import annotations

from collections.abc import Sequence

from ..classic.methods import Methods
from ..geometry.shapes.shape import Change, Geometry, Shape
from ..geometry.split import split
from ..geometry.stepwise.splitter import StepwiseSplitter
from ..geometry.tiles.tiling import Tiling


def visible_part(
    source: Geometry,
    had_arcs: bool,
    tilings: Sequence[Tiling],
    methods: Methods,
    changes: set[Change],
) -> Geometry:
    """Return the source itself if all of it shows, and an empty one of its type if none does."""
    for _, piece in split(source, StepwiseSplitter(tilings, methods), changes):
        if had_arcs and piece is not source:
            changes.add(Change.SEGMENTED)
        return piece
    return source.with_parts([]) if isinstance(source, Shape) else source._replace(members=[])
