"""Counts what became of the features, and reports it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...geometry.batch.arrays.clipped import Clipped
from ...geometry.engine import Changes
from ...geometry.shapes.shape import Change
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer

COUNT_OUTPUTS = {
    "WHOLE_COUNT": tr("Features kept whole"),
    "CUT_COUNT": tr("Features cut"),
    "DROPPED_COUNT": tr("Features dropped"),
}

_CHANGES = {
    Change.NON_FINITE: tr("Vertices with a non-finite X or Y were left out of {} feature(s)"),
    Change.SEGMENTED: tr("Arcs were segmented in {} feature(s)"),
    Change.REPAIRED: tr("Polygons were rebuilt with GEOS to make them valid in {} feature(s)"),
    Change.OVERLAID: tr(
        "At a seam or the edge of a CRS's map, GEOS cut {} feature(s) by the rectangle's outline"
    ),
    Change.UNMEASURED: tr(
        "{} feature(s) reach off the globe in their layer's CRS, so they are shared out in the "
        "plane, and a summary has no size or mean for their cells"
    ),
}
_IDS_NAMED = 5


class Tally:
    def __init__(self) -> None:
        self.whole = self.cut = self.dropped = 0
        self._changed: Counter[Change] = Counter()
        self._first_ids: dict[Change, list[str]] = {}

    @property
    def total(self) -> int:
        return self.whole + self.cut + self.dropped

    def counting(
        self, parts: Iterable[Clipped], size: int, id_of: Callable[[int], int], changes: Changes
    ) -> Iterator[Clipped]:
        """Yield the pieces of `size` features, then count those as whole, cut or dropped."""
        has_piece, is_cut = np.zeros((2, size), bool)
        for pieces in parts:
            has_piece[pieces.source] = is_cut[pieces.source[~pieces.is_whole]] = True
            yield pieces
        kept, cut = int(np.count_nonzero(has_piece)), int(np.count_nonzero(is_cut))
        self.whole += kept - cut
        self.cut += cut
        self.dropped += size - kept
        for number, own in sorted(changes.items()):
            for change in own:
                self._changed[change] += 1
                if self._changed[change] <= _IDS_NAMED:
                    self._first_ids.setdefault(change, []).append(str(id_of(number)))

    def add_unread(self, layer: InputLayer, read: int, feedback: QgsProcessingFeedback) -> None:
        """Count as dropped the features that the spatial filter left out."""
        total = layer.count(at_least=read)
        if total is None:
            message = tr(
                "Counting all of “{}” would mean reading it from its server, so the counts cover "
                "only the {} feature(s) read near the extent."
            )
            feedback.pushInfo(message.format(layer.name, read))
        else:
            self.dropped += total - read

    def add(self, other: Tally, layer_name: str) -> None:
        self.whole += other.whole
        self.cut += other.cut
        self.dropped += other.dropped
        self._changed += other._changed
        for change, ids in other._first_ids.items():
            named = tr("{} in “{}”").format(", ".join(ids), layer_name)
            self._first_ids.setdefault(change, []).append(named)

    def report(self, feedback: QgsProcessingFeedback) -> dict[str, int]:
        """Log one warning for all changes, then the counts, and return them as outputs."""
        sentences = [
            tr("{} (first ids: {}).").format(text.format(count), ", ".join(self._first_ids[change]))
            for change, text in _CHANGES.items()
            if (count := self._changed[change])
        ]
        if sentences:
            feedback.pushWarning(" ".join(sentences))
        counts = self.whole, self.cut, self.dropped
        feedback.pushInfo(tr("Features: {} kept whole, {} cut, {} dropped.").format(*counts))
        return dict(zip(COUNT_OUTPUTS, counts))
