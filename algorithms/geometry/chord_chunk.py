"""Lets features with arcs go by the batch path, as a chunk of the chords that stand for them."""

from __future__ import annotations

from collections.abc import Iterable

from ..classic.pacing import checkpoint
from ..classic.window import Window
from .batch.arrays import wkb as many
from .batch.arrays.clipped import Clipped
from .batch.arrays.features import Batch
from .chunk import Chunk
from .shapes import wkb
from .shapes.chords import Borders, Chords
from .shapes.shape import Indices, Shape


class ChordChunk:
    """Has, under the same `numbers`, those of a chunk's features that are one part with arcs."""

    def __init__(self, chunk: Chunk, numbers: Indices, borders: Borders) -> None:
        self.size, self.kind, self.as_multi = chunk.size, chunk.kind, chunk.as_multi
        self._chords: dict[int, Chords] = {}
        self._dialects: dict[int, wkb.Dialect] = {}
        for number in numbers.tolist():
            checkpoint()
            source, dialect, _ = chunk.parsed(number)
            if isinstance(source, Shape) and source.has_arcs and len(source.parts) == 1:
                self._chords[number], self._dialects[number] = Chords(source, borders), dialect
        self.numbers = list(self._chords)

    def boxes(self, reach: Window) -> None:
        return None

    def batches(self, numbers: Indices) -> Iterable[Batch]:
        return many.read([wkb.write(self._chords[n].shape) for n in numbers.tolist()], numbers)

    def parsed(self, number: int) -> wkb.Parsed:
        return wkb.Parsed(self._chords[number].shape, wkb.ISO, had_arcs=False)

    def restored(self, pieces: Clipped) -> Clipped:
        """Turn the chords of the new pieces back into arcs, in place."""
        for index in pieces.is_new.nonzero()[0].tolist():
            checkpoint()
            number, piece = int(pieces.source[index]), wkb.read(pieces.wkb[index]).exact
            if isinstance(piece, Shape):
                piece = self._chords[number].restored(piece)
            pieces.wkb[index] = wkb.write(piece, self._dialects[number])
        return pieces
