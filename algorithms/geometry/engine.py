"""The entry point through which every tool and every Python function clips geometries.

chunk ─► triage ─► whole ──────────────────────────────┐
           └─────► batch path ─► settled ──────────────┼─► pieces, in order
                       └───────► stepwise path ────────┘
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ..classic.pacing import checkpoint
from .batch.arrays import wkb as many
from .batch.arrays.clipped import AS_IT_IS, Clipped, in_order
from .batch.settle import HandOver, for_every_tile
from .chord_chunk import ChordChunk
from .chunk import Chunk
from .curved.geos import Geos, is_miscut
from .faces import is_of_faces
from .operations import Operation
from .placements.straight import Placement
from .shapes import wkb
from .shapes.ranges import changes as begins, up_to
from .shapes.shape import Change, Geometry, Indices, Kind, Shape, has_arcs, shapes_in
from .shapes.stars import are_stars
from .split import split
from .tiles.tiling import ONLY_TILE, Key

# By the number of a feature, what had to be done to it besides clipping. It is a defaultdict.
Changes = dict[int, set[Change]]

_OPENED_AT_ONCE = 2048
# The stepwise path passes its pieces on once their WKB has this many bytes.
_MOST_BYTES = 1_000_000


def clipped(
    chunk: Chunk, placement: Placement, operation: Operation, changes: Changes
) -> Iterator[Clipped]:
    """Yield what each tile gets of each geometry, in their order, a bounded number at a time."""
    return _Run(chunk, placement, operation, changes).clipped()


class _Run:
    def __init__(
        self, chunk: Chunk, placement: Placement, operation: Operation, changes: Changes
    ) -> None:
        self._chunk, self._placement, self._operation = chunk, placement, operation
        self._changes = changes
        self._last: tuple[int, wkb.Parsed] | None = None
        self._are_of_faces: dict[int, bool] = {}

    def clipped(self) -> Iterator[Clipped]:
        placement = self._placement
        if features := self._chunk.boxes(placement.reach):
            verdict = self._operation.triage(features, placement)
            whole = Clipped.whole(verdict.whole, verdict.homes)
            parts = in_order([whole], self._opened(verdict.opened))
        else:
            parts = self._opened(up_to(self._chunk.size))
        if geos := placement.geos:
            return (self._made_valid(part, geos) for part in parts)
        return parts

    def _opened(self, numbers: Indices) -> Iterator[Clipped]:
        batched = self._operation.batched
        if not batched or self._chunk.kind not in (None, *batched):
            return self._stepwise(for_every_tile(numbers))
        firsts = range(0, len(numbers), _OPENED_AT_ONCE)
        return chain.from_iterable(self._batched(numbers[n : n + _OPENED_AT_ONCE]) for n in firsts)

    def _batched(self, numbers: Indices) -> Iterator[Clipped]:
        chunk, streams = self._chunk, []
        is_left, is_multi = np.zeros(chunk.size, bool), np.full(chunk.size, chunk.as_multi)
        is_left[numbers] = True
        for batch in chunk.batches(numbers):
            is_multi[batch.of_multi_type] = True
            is_taken = batch.are_ordinary() & (batch.form.kind in self._operation.batched)
            has_wall, has_odd_wall = batch.have_walls()
            # Only in their own plane are walls upright.
            is_solid = is_taken & has_wall & ~has_odd_wall & (not self._placement.geos)
            for is_chosen in filter(np.any, (is_taken & ~has_wall, is_solid)):
                is_left[batch.numbers[is_chosen]] = False
                taken = batch.only(is_chosen)
                taken = taken.as_solids() if is_chosen is is_solid else taken
                streams.append(self._placement.split_batch(taken, is_multi, self._stepwise))
        if is_left.any() and chunk.kind is None and not self._placement.geos:
            chords = ChordChunk(chunk, is_left.nonzero()[0], self._placement.borders)
            if curved := chords.numbers:
                is_left[curved] = False
                run = _Run(chords, self._placement, self._operation, self._changes)
                streams.append(map(chords.restored, run._batched(np.array(curved, np.int64))))
        return in_order(*streams, self._stepwise(for_every_tile(is_left.nonzero()[0])))

    def _stepwise(self, hand_overs: Iterable[HandOver]) -> Iterator[Clipped]:
        sources, tiles, blobs, size = [], [], [], 0
        for hand_over in hand_overs:
            checkpoint()
            for tile, blob in self._pieces_of(hand_over):
                sources.append(hand_over.source)
                tiles.append(tile)
                blobs.append(blob)
                size += len(blob) + 1
                if size > _MOST_BYTES:
                    yield Clipped.of(sources, tiles, blobs)
                    sources, tiles, blobs, size = [], [], [], 0
        if sources:
            yield Clipped.of(sources, tiles, blobs)

    def _pieces_of(self, hand_over: HandOver) -> Iterator[tuple[Key, bytes]]:
        parsed, changes = self._parsed(hand_over.source), self._changes[hand_over.source]
        source, operation = parsed.exact, self._operation
        if operation.keeps_outside and not any(shape.parts for shape in shapes_in(source)):
            yield ONLY_TILE, AS_IT_IS
            return
        split_shape = operation.shape_splitter(self._placement, hand_over, changes)
        is_segmented = parsed.had_arcs and not has_arcs(source)
        by_faces = self._is_of_faces(hand_over.source)
        for key, piece in split(source, split_shape, changes, self._placement.borders, by_faces):
            if hand_over.keys is None or key in hand_over.keys:
                if is_segmented and piece is not source:
                    changes.add(Change.SEGMENTED)
                yield key, AS_IT_IS if piece is source else wkb.write(piece, parsed.dialect)

    def _parsed(self, number: int) -> wkb.Parsed:
        """Parse a feature and cache it, as a large one may come again for each group of tiles."""
        if self._last is None or self._last[0] != number:
            parsed = self._chunk.parsed(number)
            # A curved border does not meet an arc in a point that could be worked out.
            source = parsed.geometry if self._placement.geos else parsed.exact
            if self._chunk.as_multi and isinstance(source, Shape):
                source = source._replace(multi=True)
            self._last = number, parsed._replace(exact=source)
        return self._last[1]

    def _is_of_faces(self, number: int) -> bool:
        """Return whether a feature must be kept from GEOS, which only a curved border calls on."""
        geos, source = self._placement.geos, self._parsed(number).exact
        if geos and source.has_z and number not in self._are_of_faces:
            self._are_of_faces[number] = is_of_faces(source, geos)
        return self._are_of_faces.get(number, False)

    def _made_valid(self, pieces: Clipped, geos: Geos) -> Clipped:
        """Repair or drop the pieces left invalid by chords that stand for a curved border."""
        is_kept = np.ones(pieces.size, bool)
        for index in _may_be_invalid(pieces).tolist():
            checkpoint()
            if not geos.is_valid(pieces.wkb[index]):
                row, column = pieces.tile[index].tolist()
                again = HandOver(int(pieces.source[index]), frozenset([(row, column)]), None, True)
                blob = self._mended(wkb.read(pieces.wkb[index]).geometry, again, geos)
                is_kept[index], pieces.is_whole[index] = blob is not None, blob == AS_IT_IS
                pieces.wkb[index] = blob
        return pieces.take(is_kept)

    def _mended(self, piece: Geometry, again: HandOver, geos: Geos) -> bytes | None:
        """Return a piece repaired, or cut `again` if more than a sliver off. None is nothing."""
        source = self._parsed(again.source).exact
        if self._is_of_faces(again.source):
            return wkb.write(piece)
        mended = geos.repaired(piece)
        if is_miscut(source, piece, mended, geos):
            return next((blob for _, blob in self._pieces_of(again)), None)
        self._changes[again.source].add(Change.REPAIRED)
        return mended and wkb.write(mended)


def _may_be_invalid(pieces: Clipped) -> Indices:
    """Return the indices of the new pieces, less points, lines and the polygons that are stars."""
    is_open = pieces.is_new
    for batch in many.read(pieces.wkb[is_open].tolist(), is_open.nonzero()[0]):
        is_open[batch.numbers] = batch.form.kind == Kind.POLYGON
        if batch.form.kind == Kind.POLYGON:
            is_star = are_stars(batch.paths)[begins(batch.feature_of_path)]
            is_open[batch.numbers[is_star & (np.bincount(batch.feature_of_path) == 1)]] = False
    return is_open.nonzero()[0]
