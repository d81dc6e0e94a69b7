"""A run's progress bar, which moves within one feature too, and never goes back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Callable

from qgis.core import QgsProcessingFeedback

from ...geometry.batch.arrays.clipped import Clipped
from ...geometry.placements.straight import Placement
from ...qgis_geometry.chunk import QgisChunk
from .forecast import expected_pieces

# A feature with fewer is done in a moment.
_MANY_PIECES = 1000


class Progress:
    """Tracks how far one stage has come. Its parts add to it, in whatever order they are done."""

    def __init__(self, report: Callable[[float], None] = lambda _: None) -> None:
        self._report, self._done = report, 0.0

    @classmethod
    def of(cls, feedback: QgsProcessingFeedback) -> Progress:
        return cls(lambda done: feedback.setProgress(100 * min(done, 1)))

    def show(self, done: float) -> None:
        """Say that this fraction of the stage is done."""
        if done > self._done:
            self._done = done
            self._report(done)

    def part(self, fraction: float) -> Progress:
        """Return a stage that makes up this fraction of this one."""
        added = 0.0

        def add(done: float) -> None:
            nonlocal added
            step, added = fraction * done - added, fraction * done
            self.show(self._done + step)

        return Progress(add)

    def following(
        self, parts: Iterable[Clipped], chunk: QgisChunk, placement: Placement
    ) -> Iterator[Clipped]:
        """Yield a chunk's pieces unchanged, and advance the progress as they pass."""
        expected = lru_cache(maxsize=1)(lambda n: expected_pieces([chunk.geometry(n)], placement))
        source = made = 0
        for pieces in filter(lambda part: part.size, parts):
            yield pieces
            before, source = source, int(pieces.source[-1])
            made = made * (source == before) + int((pieces.source == source).sum())
            within = made / max(expected(source), 1.05 * made) if made > _MANY_PIECES else 0
            self.show((source + within) / chunk.size)
