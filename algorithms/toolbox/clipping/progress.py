"""A run's progress bar, which moves within one feature too, and never goes back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

from qgis.core import QgsProcessingFeedback

from ...geometry.batch.arrays.clipped import Clipped
from ...geometry.placements.straight import Placement
from ...qgis_geometry.lot import QgisLot
from .forecast import expected_pieces

# A feature with fewer is done in a moment.
_MANY_PIECES = 1000


class Progress:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        # The stretch of the bar that the present stage has, and how much is filled.
        self._start, self._end, self._shown = 0.0, 100.0, 0.0
        # The fractions of the stage at which the present lot begins and ends.
        self.lot = 0.0, 0.0

    def leave(self, fraction: float) -> None:
        """Keep some of this stage's stretch for what follows."""
        self._end -= fraction * (self._end - self._start)

    def go_on(self) -> None:
        """Begin a stage that has the rest of the bar."""
        self._start, self._end = self._end, 100.0

    def show(self, fraction: float) -> None:
        percent = self._start + fraction * (self._end - self._start)
        if percent > self._shown:
            self._shown = percent
            self._feedback.setProgress(percent)

    def following(
        self, parts: Iterable[Clipped], lot: QgisLot, placement: Placement
    ) -> Iterator[Clipped]:
        """Pass on a lot's pieces, and show how far they have come."""
        expected = lru_cache(maxsize=1)(lambda n: expected_pieces([lot.geometry(n)], placement))
        (first, last), source, made = self.lot, 0, 0
        for pieces in filter(lambda part: part.size, parts):
            yield pieces
            before, source = source, int(pieces.source[-1])
            made = made * (source == before) + int((pieces.source == source).sum())
            within = made / max(expected(source), 1.05 * made) if made > _MANY_PIECES else 0
            self.show(first + (last - first) * (source + within) / lot.size)
