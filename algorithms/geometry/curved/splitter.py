"""Splits shapes among tiles that are rectangles in another plane, such as another CRS's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from ...classic.methods import Methods
from ...classic.window import Window
from ..batch.arrays import wkb
from ..batch.arrays.clipped import Clipped, in_order
from ..batch.arrays.features import Batch
from ..batch.settle import HandOver, Stepwise, Written, for_every_tile, settle
from ..batch.splitter import Outcome, split_batch
from ..shapes.flat import FlatShape
from ..shapes.measure import sizes
from ..shapes.shape import Change, Indices, Kind, Mask, Part, Shape
from ..stepwise.splitter import StepwiseSplitter
from ..tiles.sheets import Sheets
from ..tiles.tiling import Key, Tiling
from .geos import Geos
from .poles import Poles, edges_at_poles
from .projector import Projector, UntrustedError
from .regions import Regions
from .restore import Restorer
from .seams import sides_of_seam
from .turning import turned_like


class CurvedSplitter:
    """Clips shapes in the tiles' CRS, and brings the pieces back to the shapes' own plane.

    Shapes are first clipped to `covers`, boxes in their own plane that together hold the tiles, so
    that no far side of the world is ever transformed.
    """

    def __init__(
        self,
        tiling: Tiling,
        covers: Sequence[Window],
        projector: Projector,
        restorer: Restorer,
        regions: Regions,
        geos: Geos,
    ) -> None:
        self._tiling = tiling
        self._covers = covers
        self._projector = projector
        self._restorer = restorer
        self._regions = regions
        self._geos = geos

    def split(
        self, flat: FlatShape, hand_over: HandOver, methods: Methods, changes: set[Change]
    ) -> Iterator[tuple[Key, list[Part]]]:
        """Yield each tile's parts, clipped in the tiles' CRS, or by GEOS where that is not safe."""
        overlay = partial(self._geos.overlaid, flat.shape, changes=changes)
        lost: set[Key] = set()
        try:
            if hand_over.distrusts_projection and flat.shape.kind == Kind.POLYGON:
                raise UntrustedError
            for key, parts in self._projected_or_by_sides(flat, hand_over, methods):
                if parts is None:
                    lost.add(key)
                elif parts:
                    yield key, parts
        except UntrustedError:
            yield from overlay(self._regions.within(flat.box, hand_over.keys))
        if keys := frozenset(lost) & (hand_over.keys or lost):
            yield from overlay(self._regions.within(flat.box, keys))

    def projected(self, flat: FlatShape, methods: Methods) -> list[Part]:
        """Return what `split` clips in the tiles' CRS. It may raise UntrustedError."""
        shapes = map(flat.shape.with_parts, self._covered(flat, methods))
        return [
            part for own in shapes for parts in self._projector.draw(own).parts for part in parts
        ]

    def _covered(self, flat: FlatShape, methods: Methods) -> Iterator[list[Part]]:
        clip_to_covers = StepwiseSplitter([Sheets([cover]) for cover in self._covers], methods)
        return (parts for _, parts in clip_to_covers(flat))

    def _projected_or_by_sides(
        self, flat: FlatShape, hand_over: HandOver, methods: Methods
    ) -> Iterator[tuple[Key, list[Part] | None]]:
        """Yield each tile's piece, one side at a time if a seam breaks a polygon in the window."""
        try:
            yield from self._projected_pieces(flat, hand_over, methods)
        except UntrustedError:
            if not self._sides:
                raise
            found: dict[Key, list[Part] | None] = {}
            for side in self._sides:
                for _, parts in StepwiseSplitter([Sheets([side])], methods)(flat):
                    half = FlatShape(flat.shape.with_parts(parts))
                    for key, piece in self._projected_pieces(half, hand_over, methods):
                        found[key] = None if key in found else piece  # GEOS can join two sides.
            yield from found.items()

    @cached_property
    def _sides(self) -> list[Window]:
        return sides_of_seam(self._projector.forward, Window.around(self._covers))

    def _projected_pieces(
        self, flat: FlatShape, hand_over: HandOver, methods: Methods
    ) -> Iterator[tuple[Key, list[Part] | None]]:
        """Project, clip and restore a shape. None is a piece whose border won't transform."""
        for covered in self._covered(flat, methods):
            shape = flat.shape.with_parts(covered)
            drawing = self._projector.draw(shape)
            drawn, has_seam = drawing.parts, drawing.has_seam
            originals = {id(parts[0]): own for parts, own in zip(drawn, covered) if len(parts) == 1}
            projected = [part for parts in drawn for part in parts]
            if not projected:
                return
            poles = Poles(projected) if shape.kind == Kind.POLYGON else None
            split_projected = StepwiseSplitter([self._tiling], methods, hand_over.near)
            for key, parts in split_projected(FlatShape(shape.with_parts(projected))):
                if has_seam and shape.kind == Kind.LINE:
                    parts = self._projector.rejoined(parts)
                restored = self._restorer.parts(
                    parts, shape.kind, self._tiling.tile(key), originals
                )
                if poles and restored:
                    restored = poles.put_back(restored, self._tiling.tile(key))
                if has_seam and restored:
                    if _is_all(shape.with_parts(restored), flat.shape):
                        restored = flat.shape.parts
                    elif shape.kind == Kind.POLYGON:  # Round a pole, projecting turns rings over.
                        restored = turned_like(restored, flat.shape.parts)
                yield key, restored

    def split_batch(self, batch: Batch, is_multi: Mask, stepwise: Stepwise) -> Iterator[Clipped]:
        """Project, clip and restore a batch. Features that meet a seam go to `stepwise`."""
        if len(self._covers) > 1:
            return stepwise(for_every_tile(batch.numbers))
        (covered, cut, left), form = self._in_cover(batch), batch.form
        if covered is None:
            return stepwise(for_every_tile(left))
        numbers, is_cut = covered.numbers, np.zeros(len(is_multi), bool)
        is_cut[cut] = True

        drawn = self._projector.draw_paths(covered.paths, form.kind)
        paths, at_seam = drawn.paths, drawn.at_seam
        if form.kind == Kind.POLYGON:
            at_seam[paths.path_of(edges_at_poles(paths))] = True
        projected = Batch(form, paths, numbers[covered.feature_of_path], covered.begins_part)
        is_left = np.bincount(projected.feature_of_path[at_seam], minlength=projected.size) > 0
        if form.kind == Kind.POLYGON and (form.has_z or form.has_m):
            is_left |= is_cut[numbers]  # A corner's plane would depend on where its ring starts.

        def write(outcome: Outcome) -> Written:
            source = outcome.batch.numbers[outcome.pieces.feature]
            blobs, losses = [], []
            for pieces, is_lost in self._restorer.pieces(outcome):
                blobs += wkb.write(pieces, form, is_multi[outcome.batch.numbers[pieces.feature]])
                losses.append(is_lost)
            return Written(blobs, outcome.pieces.is_whole & ~is_cut[source], np.concatenate(losses))

        rest = stepwise(for_every_tile(np.union1d(left, numbers[is_left])))
        if is_left.all():
            return rest
        return in_order(settle(projected.only(~is_left), [self._tiling], write, stepwise), rest)

    def _in_cover(self, batch: Batch) -> tuple[Batch | None, Indices, Indices]:
        """Return what the only cover holds of a batch, and the numbers that are cut or in doubt."""
        box, nothing = batch.boxes.around(), batch.numbers[:0]
        if self._covers[0].contains(box):
            return batch, nothing, nothing
        if (cover := Sheets(self._covers).table(box)) is None:
            return None, nothing, nothing
        ((_, _, pieces, doubts),) = split_batch(batch, cover, has_neighbours=False)
        numbers, in_doubt = batch.numbers[pieces.feature], batch.numbers[np.unique(doubts.feature)]
        if not len(numbers):
            return None, nothing, in_doubt
        of_paths = numbers.repeat(np.diff(pieces.bounds))
        covered = Batch(batch.form, pieces.paths, of_paths, pieces.begins_part)
        return covered, numbers[~pieces.is_whole], in_doubt


def _is_all(piece: Shape, source: Shape) -> bool:
    """Return whether a piece is as large as its source, which a seam may have taken apart."""
    return math.isclose(sizes(piece)[source.kind], sizes(source)[source.kind], rel_tol=1e-11)
