"""Takes the geometries of one layer through the engine, and through the steps that follow it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

from qgis.core import QgsCoordinateTransformContext, QgsProcessingFeedback

from ...classic.pacing import checkpoint
from ...classic.window import Window
from ...geometry import engine
from ...geometry.batch.arrays.clipped import Clipped
from ...geometry.measuring.plane import PLANE, Surface
from ...geometry.measuring.sizer import Sizer
from ...geometry.operations import Operation
from ...geometry.placements.straight import Placement
from ...geometry.shapes.shape import Change
from ...geometry.shapes.wkb import MAX_DEPTH, NestingError
from ...qgis_geometry.chunk import QgisChunk
from ..common.text import tr
from ..inputs.crs.placing import placed
from ..inputs.layers.bad_rows import bad_rows
from ..inputs.layers.failures import read_error
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.extent import Extent
from ..inputs.parameters.tile_plan import TilePlan
from .modes import Mode, kept_whole, only_largest, with_hollow_ones
from .notices import all_or_nothing, announce, warn_of_unread_geometries
from .progress import Progress
from .repairs import with_repairs
from .tally import Tally


class _Sized(Protocol):
    @property
    def size(self) -> int: ...


_AnyChunk = TypeVar("_AnyChunk", bound=_Sized)


class ClipOptions(NamedTuple):
    operation: Operation
    repair: bool = False
    # Where to measure the pieces' shares, if those are needed.
    surface: Surface | None = None
    mode: Mode = Mode.PIECES
    # Whether the pieces' sizes are needed too, even of those that are whole.
    with_sizes: bool = False


class ClipSetup(NamedTuple):
    """How one layer is to be cut: where the tiles lie in its CRS, and with which options."""

    layer: InputLayer
    extent: Extent
    placement: Placement
    options: ClipOptions

    @classmethod
    def planned(
        cls,
        layer: InputLayer,
        plan: TilePlan,
        options: ClipOptions,
        context: QgsCoordinateTransformContext,
        feedback: QgsProcessingFeedback,
    ) -> ClipSetup:
        placement = placed(plan, layer, context, feedback)
        announce(plan.extent, layer, feedback)
        return cls(layer, plan.extent, placement, options)

    @property
    def reach(self) -> Window | None:
        """Return the box whose features have to be read, or None if all have to be."""
        return None if self.options.operation.keeps_outside else self.placement.reach

    def sizer(self, chunk: QgisChunk, surface: Surface) -> Sizer:
        return chunk.sizer(surface, keeps_arcs=not self.placement.geos)


class LayerClipper:
    """Clips one layer once, as a `ClipSetup` says, counting features and showing progress."""

    def __init__(
        self, setup: ClipSetup, feedback: QgsProcessingFeedback, progress: Progress | None = None
    ) -> None:
        self.setup, self.tally = setup, Tally()
        self._feedback, self._progress = feedback, progress or Progress()
        self._of_chunk = Progress()

    def over(self, chunks: Iterable[_AnyChunk]) -> Iterator[_AnyChunk]:
        """Yield the layer's chunks, showing progress. Then count unread features as dropped."""
        seen, layer, feedback = 0, self.setup.layer, self._feedback
        for chunk in chunks:
            total = max(layer.stated_count, seen + chunk.size)
            self._of_chunk = self._progress.part(chunk.size / total * (total == layer.stated_count))
            yield chunk
            self._of_chunk.show(1)
            seen += chunk.size
        checkpoint()
        layer.version.check()
        self._progress.show(1)
        bad, read = bad_rows(layer), self.tally.total
        warn_of_unread_geometries(layer, bad, feedback)
        self.tally.dropped += bad.number if bad.are_hidden else 0
        self.tally.add_unread(layer, read, feedback)
        self.warn_if_empty()

    def warn_if_empty(self) -> None:
        layer, extent, _, options = self.setup
        if warning := all_or_nothing(extent, layer, self.tally, options.operation):
            self._feedback.pushWarning(warning)

    def pieces(self, chunk: QgisChunk, id_of: Callable[[int], int]) -> Iterator[Clipped]:
        """Clip a chunk, and yield its pieces as the options ask. `id_of` gives ids for the log."""
        placement, options = self.setup.placement, self.setup.options
        changes: engine.Changes = defaultdict(set)
        # The changes to pieces do not show in a feature that is kept whole.
        of_pieces = changes if options.mode == Mode.PIECES else defaultdict(set)
        parts = engine.clipped(chunk, placement, options.operation, of_pieces)
        parts = self._of_chunk.following(parts, chunk, placement)
        if options.repair:
            parts = with_repairs(parts, chunk, of_pieces)
        if options.mode != Mode.PIECES:
            parts = with_hollow_ones(parts, chunk, self._uncounted)
        if options.surface:
            parts = self._with_shares(parts, self.setup.sizer(chunk, options.surface), changes)
        if options.mode == Mode.WHOLE_IN_LARGEST:
            parts = only_largest(parts, self.setup.sizer(chunk, PLANE), placement.tilings[0])
        if options.mode != Mode.PIECES:
            parts = kept_whole(parts)
            parts = with_repairs(parts, chunk, changes) if options.repair else parts
        try:
            yield from self.tally.counting(parts, chunk.size, id_of, changes)
        except NestingError:
            number = max(
                range(chunk.size), key=lambda n: chunk.geometry(n).asWkt().count("Collection")
            )
            cause = tr("feature {} has collections within collections, more than {} deep")
            raise read_error(
                self.setup.layer.name, cause.format(id_of(number), MAX_DEPTH)
            ) from None

    def _with_shares(
        self, parts: Iterable[Clipped], sizer: Sizer, changes: engine.Changes
    ) -> Iterator[Clipped]:
        for pieces in parts:
            sizes = sizer.sizes(pieces) if self.setup.options.with_sizes else None
            yield pieces._replace(share=sizer.shares(pieces, sizes), sizes=sizes)
        for number in sizer.unmeasured:
            changes[number].add(Change.UNMEASURED)

    def _uncounted(self, chunk: QgisChunk) -> Iterator[Clipped]:
        setup = self.setup
        return engine.clipped(chunk, setup.placement, setup.options.operation, defaultdict(set))
