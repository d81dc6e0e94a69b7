"""Takes the features of one layer through triage, clipping and repair."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsWkbTypes,
)

from ...classic.methods import Methods
from ...classic.pacing import checkpoint
from ...geometry.shapes.measure import share, sizes
from ...geometry.shapes.shape import Change, Geometry, Shape
from ...geometry.split import split
from ...geometry.tiles.tiling import Key
from ...qgis_geometry import convert
from ...qgis_geometry.triage import clip_by_parts, is_sound, quick_size, stays_whole
from ..common.text import describe, tr
from ..crs.placement import placed
from ..reading.layers.sources import Source
from ..reading.tile_plan import TilePlan
from .geometry_types import conformed, output_type
from .repair import repaired
from .tally import Tally

_PROGRESS_STEPS = 200


class Options(NamedTuple):
    methods: Methods
    repair: bool = False
    with_share: bool = False


# A tile, what it gets of a feature, and the share of the feature that this is, if asked for.
Piece = tuple[Key, QgsGeometry, Any]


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
        self.output_type = output_type(source.layer_type.wkb_type)
        self.tally = Tally()
        self._extent = plan.extent
        self._options = options
        self._feedback = feedback
        if plan.extent.east is not None:
            message = tr("West is greater than east, so the extent {} crosses the antimeridian.")
            feedback.pushInfo(message.format(plan.extent))
        for doubt in self.placement.doubts:
            feedback.pushWarning(doubt)
        if plan.extent.crs.isValid() and not source.crs.isValid():
            message = tr("“{}” has no CRS, so the extent's numbers are used as they are.")
            feedback.pushWarning(message.format(source.name))

    def features(self) -> Iterator[QgsFeature]:
        """Yield the features near the tiles, with progress. Afterwards, complete the tally."""
        feedback, tally, seen = self._feedback, self.tally, 0
        is_cancelled, total = feedback.isCanceled, max(self.source.stated_count, 1)
        stride = 1 + total // _PROGRESS_STEPS
        for seen, feature in enumerate(self.source.features(self.placement.reach), 1):
            if is_cancelled():
                break
            if not seen % stride:
                feedback.setProgress(min(100, 100 * seen / total))
            yield feature
        checkpoint()
        feedback.setProgress(100)
        if self.source.flaw:
            message = tr("Some geometries of “{}” could not be read, and count as dropped. {}")
            feedback.pushWarning(message.format(self.source.name, self.source.flaw))
        tally.add_unread(self.source, seen, feedback)
        self.warn_if_empty()

    def clipped_features(self) -> Iterator[QgsFeature]:
        """For a single window: yield the features that show in it, clipped."""
        placement, tally = self.placement, self.tally
        size = quick_size(self.source.layer_type.wkb_type)
        if placement.core is None or size is None or self._options.repair:
            for feature in self.features():
                yield from self._clipped(feature)
            return

        # Most features lie inside. They pass here, with as few calls into QGIS as can be.
        holds, is_multi = (
            QgsRectangle(*placement.core).contains,
            QgsWkbTypes.isMultiType(self.output_type),
        )
        for feature in self.features():
            geometry = feature.geometry()
            if holds(geometry.boundingBox()) and 0 < size(geometry) < inf:
                if is_multi and not geometry.isMultipart():
                    geometry.convertToMultiType()
                    feature.setGeometry(geometry)
                tally.whole += 1
                yield feature
            else:
                yield from self._clipped(feature, by_parts=placement.core == placement.reach)

    def pieces(self, feature: QgsFeature) -> Iterator[Piece]:
        """Yield what each tile gets of a feature, and count the feature."""
        geometry, placement, tally = feature.geometry(), self.placement, self.tally
        if geometry.isNull():
            tally.dropped += 1
            return
        box = placement.locate(geometry.boundingBox())
        if box is not None:
            home = placement.home(box)
            if home is None:
                if all(t.window.misses(box) for t in placement.tilings) and is_sound(geometry):
                    tally.dropped += 1
                    return
            elif stays_whole(geometry, box, home[1]) and (
                not self._options.repair or geometry.isGeosValid()
            ):
                tally.whole += 1
                yield home[0], conformed(geometry, self.output_type), 1.0
                return
        yield from self._cut(feature.id(), geometry)

    def warn_if_empty(self) -> None:
        source, tally = self.source, self.tally
        if tally.whole or tally.cut:
            return
        if not tally.dropped and source.count() == 0:
            message = tr("“{}” has no features, so the result is empty.")
            self._feedback.pushWarning(message.format(source.name))
            return
        message = tr("Nothing of “{}” lies in the extent. The extent is {}; the layer's is {}.")
        layer_extent = describe(source.stated_extent, source.crs)
        self._feedback.pushWarning(message.format(source.name, self._extent, layer_extent))

    def _clipped(self, feature: QgsFeature, by_parts: bool = False) -> Iterator[QgsFeature]:
        placement = self.placement
        piece = (
            clip_by_parts(feature.geometry(), placement.reach, placement.split_shape)
            if by_parts
            else None
        )
        if piece is None:
            pieces = [piece for _, piece, _ in self.pieces(feature)]
        else:
            pieces = [] if piece.isEmpty() else [piece]
            self.tally.cut += bool(pieces)
            self.tally.dropped += not pieces
        for piece in pieces:
            feature.setGeometry(piece)
            yield feature

    def _cut(self, feature_id: int, geometry: QgsGeometry) -> Iterator[Piece]:
        source, had_arcs = convert.from_qgis(geometry)
        options, placement, tally = self._options, self.placement, self.tally
        if isinstance(source, Shape) and QgsWkbTypes.isMultiType(self.output_type):
            source = source._replace(multi=True)  # Saves converting each piece.
        whole_sizes = _filled_sizes(source) if options.with_share else None
        changes: set[Change] = set()
        is_kept = is_cut = False
        for key, clipped in split(source, placement.split_shape, changes):
            piece: Geometry | None = clipped
            if options.repair or (placement.is_curved and clipped is not source):
                piece = repaired(clipped)
                if piece is not clipped:
                    changes.add(Change.REPAIRED)
            if piece is None:
                continue
            is_kept, is_cut = True, is_cut or clipped is not source
            if had_arcs and piece is not source:
                changes.add(Change.SEGMENTED)
            fraction: float | None = 1.0
            if whole_sizes and clipped is not source:
                fraction = share(_filled_sizes(piece), whole_sizes)
            result = convert.copy(geometry) if piece is source else convert.to_qgis(piece)
            yield key, conformed(result, self.output_type), fraction

        tally.whole += is_kept and not is_cut
        tally.cut += is_cut
        tally.dropped += not is_kept
        for change in changes:
            tally.note(change, feature_id)


def _filled_sizes(geometry: Geometry) -> list[float]:
    """An invalid polygon's signed area says little about what it fills."""
    valid = repaired(geometry)
    return sizes(valid) if valid is not None else [0.0, 0.0, 0.0]
