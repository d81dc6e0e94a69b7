"""Takes the features of one layer through the engine, and through the steps that follow it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from itertools import compress
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ...classic.pacing import checkpoint
from ...geometry import engine
from ...geometry.batch.arrays.clipped import Clipped
from ...geometry.operations import Operation
from ...geometry.shapes.measure import Measure, planar_sizes
from ...geometry.tiles.tiling import Key
from ...qgis_geometry.convert import from_wkb
from ...qgis_geometry.lot import QgisLot
from ..crs.placing import placed
from ..reading.layers.bad_rows import bad_rows
from ..reading.layers.chunks import Chunk, Sieve
from ..reading.layers.input_layer import InputLayer
from ..reading.tile_plan import TilePlan
from .finishing import with_repairs, with_shares
from .geometry_types import conformer, holds_any, output_type
from .modes import Mode, kept_whole, only_largest, with_hollow_ones
from .notices import all_or_nothing, announce, warn_of_unread_geometries
from .progress import Progress
from .sieve import sieve_for
from .tally import Tally


class _Sized(Protocol):
    @property
    def size(self) -> int: ...


_Chunk = TypeVar("_Chunk", bound=_Sized)


class Options(NamedTuple):
    operation: Operation
    repair: bool = False
    # How to find the pieces' shares, if those are needed.
    measure: Measure | None = None
    mode: Mode = Mode.PIECES


class Rows(NamedTuple):
    """Pieces as QGIS takes them. Each list has an item for each, and a feature may come again."""

    features: list[QgsFeature]
    tiles: list[Key]
    geometries: list[QgsGeometry]
    # NaN where there is none.
    shares: list[float]


class LayerClipper:
    def __init__(
        self,
        layer: InputLayer,
        plan: TilePlan,
        options: Options,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.layer = layer
        self.placement = placed(plan, layer, context.transformContext(), feedback)
        # The box that has to be read, or None for all.
        self.reach = None if options.operation.keeps_outside else self.placement.reach
        self.output_type = output_type(layer.layer_type.wkb_type)
        self.tally = Tally()
        self._extent = plan.extent
        self.options = options
        self._feedback = feedback
        self.progress = Progress(feedback)
        announce(plan.extent, layer, feedback)

    def chunks(self, sieve: Sieve | None = None) -> Iterator[Chunk]:
        """Yield the features near the tiles, with progress. Afterwards, complete the tally."""
        yield from self.with_progress(self.layer.chunks(self.reach, sieve))
        self.complete_tally()

    def with_progress(self, chunks: Iterable[_Chunk]) -> Iterator[_Chunk]:
        seen, progress = 0, self.progress
        for chunk in chunks:
            total = max(self.layer.stated_count, seen + chunk.size)
            progress.lot = seen / total, (seen + chunk.size) / total
            yield chunk
            seen += chunk.size
            progress.show(seen / total)
        checkpoint()
        progress.show(1)

    def start_again(self) -> None:
        self.tally = Tally()

    def complete_tally(self) -> None:
        """Count the features that were not read, and warn of what needs it."""
        feedback, layer, seen = self._feedback, self.layer, self.tally.total
        bad = bad_rows(layer)
        warn_of_unread_geometries(layer, bad, feedback)
        self.tally.dropped += bad.number if bad.are_hidden else 0
        self.tally.add_unread(layer, seen, feedback)
        self.warn_if_empty()

    def rows(self, chunk: Chunk) -> Iterator[Rows]:
        """Yield what each tile gets of each feature, in the features' order."""
        for pieces in self._clipped(chunk):
            features = list(map(chunk.features.__getitem__, pieces.source.tolist()))
            shares = [math.nan] * pieces.size if pieces.share is None else pieces.share.tolist()
            tiles = list(zip(*pieces.tile.T.tolist()))
            yield Rows(features, tiles, self._geometries(pieces, chunk), shares)

    def clipped_features(self) -> Iterator[list[QgsFeature]]:
        """For a single window: yield the features that show in it, clipped, a lot at a time."""
        core, options = self.placement.core, self.options
        if core is None or options.repair or options.operation.keeps_outside:
            return map(self.in_window, self.chunks())
        return map(self.in_window, self.chunks(sieve_for(core, self.layer.layer_type.wkb_type)))

    def in_window(self, chunk: Chunk) -> list[QgsFeature]:
        """Give a chunk's features their pieces in the one window, and return those with one."""
        features, places = chunk.features, np.array(chunk.places, np.int64)
        is_kept = np.ones(chunk.size, bool)
        is_kept[places] = False
        self.tally.whole += chunk.size - len(places)
        for pieces in self._clipped(chunk) if len(places) else ():
            is_kept[places[pieces.source]] = True
            if not QgsWkbTypes.isMultiType(self.output_type):  # What is whole needs nothing done.
                pieces = pieces.take(pieces.is_new)
            changed = places[pieces.source].tolist()
            for place, geometry in zip(changed, self._geometries(pieces, chunk)):
                features[place].setGeometry(geometry)
        chunk.geometries.clear()  # The sources make room for the writer's copies.
        return list(compress(features, is_kept.tolist()))

    def types_of_pieces(self) -> set[Any]:
        """Found by a trial run, which counts and logs nothing."""
        trial = copy(self)
        trial.tally, trial._feedback = Tally(), QgsProcessingFeedback()
        trial.progress = Progress(trial._feedback)
        every = (rows.geometries for chunk in trial.chunks() for rows in trial.rows(chunk))
        return {piece.wkbType() for some in every for piece in some if not piece.isNull()}

    def warn_if_empty(self) -> None:
        operation = self.options.operation
        if warning := all_or_nothing(self._extent, self.layer, self.tally, operation):
            self._feedback.pushWarning(warning)

    def pieces(self, lot: QgisLot, id_of: Callable[[int], int]) -> Iterator[Clipped]:
        """Take a lot through the engine and the later steps. `id_of` names features in the log."""
        options = self.options
        changes: engine.Changes = defaultdict(set)
        parts = engine.clipped(lot, self.placement, options.operation, changes)
        parts = self.progress.following(parts, lot, self.placement)
        if options.repair:
            parts = with_repairs(parts, lot, changes)
        if options.mode != Mode.PIECES:
            parts = with_hollow_ones(
                parts,
                lot,
                lambda lines: engine.clipped(
                    lines, self.placement, options.operation, defaultdict(set)
                ),
            )
        if options.measure:
            parts = with_shares(parts, lot, options.measure)
        if options.mode == Mode.WHOLE_IN_LARGEST:
            by_share = options.measure not in (None, planar_sizes)
            parts = only_largest(parts, lot, self.placement.tilings[0], by_share)
        if options.mode != Mode.PIECES:
            parts, changes = kept_whole(parts), defaultdict(set)  # The pieces' own do not show.
            parts = with_repairs(parts, lot, changes) if options.repair else parts
        return self.tally.counting(parts, lot.size, id_of, changes)

    def _clipped(self, chunk: Chunk) -> Iterator[Clipped]:
        as_multi, repair = QgsWkbTypes.isMultiType(self.output_type), self.options.repair
        lot = QgisLot(chunk.geometries, self.layer.layer_type.wkb_type, as_multi, repair)
        return self.pieces(lot, lambda number: chunk.features[chunk.places[number]].id())

    def _geometries(self, pieces: Clipped, chunk: Chunk) -> list[QgsGeometry]:
        """The pieces in the output's type. Those that were cut are multi types already."""
        layers, conformed = (
            chunk.geometries,
            conformer(self.layer.layer_type.wkb_type, self.output_type),
        )
        rows = zip(pieces.source.tolist(), pieces.wkb.tolist())
        if holds_any(self.output_type) or self.options.repair:
            return [conformed(from_wkb(blob) if blob else layers[number]) for number, blob in rows]
        return [from_wkb(blob) if blob else conformed(layers[number]) for number, blob in rows]
