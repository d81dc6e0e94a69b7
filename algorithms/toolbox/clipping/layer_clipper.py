"""Takes the features of one layer through triage, clipping and repair."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from itertools import chain, compress, groupby
from typing import Any, Callable, Optional

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ...geometry.batch.settle import HandOver, Settled
from ...geometry.tiles.tiling import Key
from ...geometry.triage import Verdict
from ...qgis_geometry.routing import routed, with_whole
from ..crs.placing import placed
from ..reading.layers.bad_rows import bad_rows
from ..reading.layers.chunks import Chunk
from ..reading.layers.sources import Source
from ..reading.tile_plan import TilePlan
from .erasing import Erasing
from .finishing import Finisher, Options
from .geometry_types import conformer, holds_any, output_type
from .modes import Mode, largest
from .notices import all_or_nothing, announce, warn_of_unread_geometries
from .tally import CUT, WHOLE, Tally

# A feature; a tile; what that gets of it; and the share of the feature that this is, if asked for.
Piece = tuple[QgsFeature, Key, QgsGeometry, Optional[float]]


class LayerClipper:
    def __init__(
        self,
        source: Source,
        plan: TilePlan,
        options: Options,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.source = source
        self.placement = placed(plan, source, options.methods, context.transformContext())
        if options.erases:
            self.placement = Erasing(self.placement, options.methods)
        self.output_type = output_type(source.layer_type.wkb_type)
        self.tally = Tally()
        self._extent = plan.extent
        self._options = options
        self._feedback = feedback
        announce(plan.extent, source, self.placement.doubts, feedback)

    def clipped_features(self) -> Iterator[list[QgsFeature]]:
        """For a single window: yield the features that show in it, clipped, a lot at a time."""
        for chunk in self.chunks():
            (features, geometries), fates = chunk, bytearray(len(chunk.features))
            verdict, routes = self._routed(chunk)
            if self._options.repair:
                routes = with_whole(verdict, routes)
            else:  # Most lie inside. They pass with as few calls into QGIS as can be.
                np.frombuffer(fates, np.uint8)[verdict.whole] = WHOLE
                if QgsWkbTypes.isMultiType(self.output_type):
                    conformed = self._conformer()
                    for feature, geometry in compress(zip(features, geometries), fates):
                        feature.setGeometry(conformed(geometry))
            for feature, _, geometry, _ in self._pieces(chunk, routes, fates, self.tally):
                feature.setGeometry(geometry)
            geometries.clear()  # The sources make room for the writer's copies.
            yield list(compress(features, fates))

    def chunks(self) -> Iterator[Chunk]:
        """Yield the features near the tiles, with progress. Afterwards, complete the tally."""
        feedback, source, seen = self._feedback, self.source, 0
        for chunk in source.chunks(self.placement.reach):
            yield chunk
            seen += len(chunk.features)
            feedback.setProgress(100 * seen / max(source.stated_count, seen))
        checkpoint()
        feedback.setProgress(100)
        bad = bad_rows(source)
        warn_of_unread_geometries(source, bad, feedback)
        self.tally.dropped += bad.number if bad.are_hidden else 0
        self.tally.add_unread(source, seen, feedback)
        self.warn_if_empty()

    def pieces(self, chunk: Chunk, mode: Mode = Mode.CUT) -> Iterator[Piece]:
        """Yield what each tile gets of each feature, in the features' order, and count them."""
        routes, fates = with_whole(*self._routed(chunk)), bytearray(len(chunk.features))
        if mode == Mode.CUT:
            return self._pieces(chunk, routes, fates, self.tally)
        return self._uncut(self._pieces(chunk, routes, fates, Tally()), len(fates), mode)

    def types_of_pieces(self) -> set[Any]:
        """Found by a trial run, which counts and logs nothing."""
        trial = copy(self)
        trial.tally, trial._feedback = Tally(), QgsProcessingFeedback()
        pieces = (piece for chunk in trial.chunks() for _, _, piece, _ in trial.pieces(chunk))
        return {piece.wkbType() for piece in pieces if not piece.isNull()}

    def pieces_of(self, feature: QgsFeature) -> list[QgsGeometry]:
        """For one feature at a time, setting up a batch would take longer than the clip."""
        chunk = Chunk([feature], [feature.geometry()])
        routes = with_whole(*self._routed(chunk, is_batched=False))
        return [piece for _, _, piece, _ in self._pieces(chunk, routes, bytearray(1), self.tally)]

    def _routed(self, chunk: Chunk, is_batched: bool = True) -> tuple[Verdict, Iterator[Settled]]:
        placement, geometries = self.placement, chunk.geometries
        verdict = placement.verdict(geometries, self.source.layer_type.wkb_type)
        as_multi = QgsWkbTypes.isMultiType(self.output_type)
        methods = self._options.methods if is_batched and not self._options.erases else None
        return verdict, routed(geometries, verdict, placement.split_batch, methods, as_multi)

    def _conformer(self) -> Callable[[QgsGeometry], QgsGeometry]:
        return conformer(self.source.layer_type.wkb_type, self.output_type)

    def _finisher(self, tally: Tally) -> Finisher:
        as_multi = QgsWkbTypes.isMultiType(self.output_type)
        return Finisher(self.placement, self._options, as_multi, tally)

    def _uncut(self, pieces: Iterator[Piece], count: int, mode: Mode) -> Iterator[Piece]:
        """Put each feature itself in place of its pieces, or of the largest."""
        finisher, conformed, kept = self._finisher(self.tally), self._conformer(), 0
        for _, own in groupby(pieces, lambda piece: id(piece[0])):
            first = next(own)
            feature, claims = first[0], (piece[1:] for piece in chain([first], own))
            source = feature.geometry()
            if (whole := finisher.uncut(feature, source)) is None:
                continue
            kept, whole = kept + 1, conformed(whole)
            if mode == Mode.WHOLE_IN_LARGEST:
                key, _, share = largest(source, claims, self._tile)
                yield feature, key, whole, share
            else:
                yield from ((feature, key, whole, share) for key, _, share in claims)
        self.tally.count(bytearray([WHOLE] * kept + [0] * (count - kept)))

    def _tile(self, key: Key) -> Window:
        return self.placement.tilings[0].tile(key)

    def _pieces(
        self, chunk: Chunk, routes: Iterator[Settled], fates: bytearray, tally: Tally
    ) -> Iterator[Piece]:
        (features, geometries), options, conformed = chunk, self._options, self._conformer()
        finisher = self._finisher(tally)
        is_plain = not (options.repair or options.with_share or self.placement.is_curved)
        is_as_written = not holds_any(self.output_type)  # The batch path writes multi types.
        for number, key, content, is_whole in routes:
            feature, geometry = features[number], geometries[number]
            if isinstance(content, HandOver) or not is_plain:
                for tile, piece, share, fate in finisher.pieces(
                    feature, geometry, key, content, is_whole
                ):
                    fates[number] |= fate
                    yield feature, tile, conformed(piece), share
            elif is_whole:
                fates[number] |= WHOLE
                yield feature, key, conformed(geometry), None
            else:
                fates[number] |= CUT
                piece = QgsGeometry()
                piece.fromWkb(content)
                yield feature, key, piece if is_as_written else conformed(piece), None
        tally.count(fates)

    def warn_if_empty(self) -> None:
        if warning := all_or_nothing(self._extent, self.source, self.tally, self._options.erases):
            self._feedback.pushWarning(warning)
