"""The slower way of a piece: the stepwise path, repair, and its share of the source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

from qgis.core import QgsFeature, QgsGeometry, QgsWkbTypes

from ...classic.methods import Methods
from ...classic.pacing import checkpoint
from ...geometry.batch.settle import HandOver
from ...geometry.shapes import wkb
from ...geometry.shapes.measure import share, sizes
from ...geometry.shapes.shape import Change, Geometry, Kind, Shape
from ...geometry.split import handed_over
from ...geometry.tiles.tiling import Key
from ...qgis_geometry import convert
from ..crs.placement import Placement
from .overlay import overlaid
from .repair import repaired
from .tally import CUT, WHOLE, Tally

# As a fraction of a feature's area.
_SLIVER = 1e-7


class Options(NamedTuple):
    methods: Methods
    repair: bool = False
    with_share: bool = False
    erases: bool = False


class Finished(NamedTuple):
    key: Key
    geometry: QgsGeometry
    share: float | None
    # WHOLE or CUT.
    fate: int


class _Opened:
    """A feature as arrays, and what has been done to it besides clipping."""

    def __init__(self, feature: QgsFeature, geometry: QgsGeometry, as_multi: bool) -> None:
        self.feature = feature
        self.geometry = geometry
        self.source, self.had_arcs = convert.from_qgis(geometry)
        if as_multi and isinstance(self.source, Shape):
            self.source = self.source._replace(multi=True)  # Saves converting each piece.
        self.changes: set[Change] = set()

    @cached_property
    def sizes(self) -> list[float]:
        return filled_sizes(self.source)

    @cached_property
    def _is_valid(self) -> bool:
        return repaired(self.source) is self.source

    def is_misdrawn(self, piece: Geometry, mended: Geometry | None) -> bool:
        """Whether an invalid piece is more than a sliver off, through no fault of its source."""
        before, after = (sizes(shape)[Kind.POLYGON] if shape else 0 for shape in (piece, mended))
        return self._is_valid and abs(after - before) > _SLIVER * self.sizes[Kind.POLYGON]


class Finisher:
    def __init__(
        self, placement: Placement, options: Options, as_multi: bool, tally: Tally
    ) -> None:
        self._placement = placement
        self._options = options
        self._as_multi = as_multi
        self._tally = tally
        self._opened: _Opened | None = None

    def pieces(
        self,
        feature: QgsFeature,
        geometry: QgsGeometry,
        key: Key,
        content: bytes | HandOver | None,
        is_whole: bool,
    ) -> Iterator[Finished]:
        """Finish one thing that was routed. All those of a feature must come in a row."""
        checkpoint()
        if is_whole and (not self._options.repair or geometry.isEmpty() or geometry.isGeosValid()):
            yield Finished(key, geometry, 1.0, WHOLE)
            return
        if isinstance(content, bytes) and not (is_whole or self._options.with_share):
            piece = QgsGeometry()
            piece.fromWkb(content)
            if piece.type() != QgsWkbTypes.GeometryType.PolygonGeometry or piece.isGeosValid():
                yield Finished(key, piece, None, CUT)
                return

        if self._opened is None or self._opened.feature is not feature:
            self._opened = _Opened(feature, geometry, self._as_multi)
        opened, known = self._opened, set(self._opened.changes)
        clipped: Iterable[tuple[Key, Geometry]]
        if isinstance(content, bytes):
            clipped = [(key, opened.source if is_whole else wkb.read(content).geometry)]
        else:  # An invalid polygon that seems whole by its shell's box may have a hole beyond it.
            clipped = self._stepwise(opened, content or HandOver())
        for tile, piece in clipped:
            if finished := self._finished(opened, tile, piece):
                yield finished
        for change in opened.changes - known:
            self._tally.note(change, feature.id())

    def uncut(self, feature: QgsFeature, geometry: QgsGeometry) -> QgsGeometry | None:
        """All of a feature, repaired if that was asked for."""
        if not self._options.repair or geometry.isGeosValid():
            return geometry
        source = convert.from_qgis(geometry)[0]
        mended = repaired(source)
        if mended is source:
            return geometry
        self._tally.note(Change.REPAIRED, feature.id())
        return None if mended is None else convert.to_qgis(mended)

    def _stepwise(self, opened: _Opened, hand_over: HandOver) -> Iterator[tuple[Key, Geometry]]:
        overlay = partial(overlaid, changes=opened.changes)
        split_shape = self._placement.shape_splitter(hand_over, overlay)
        return handed_over(opened.source, hand_over, split_shape, opened.changes)

    def _finished(self, opened: _Opened, key: Key, clipped: Geometry) -> Finished | None:
        is_cut = clipped is not opened.source
        piece: Geometry | None = clipped
        is_charted = self._placement.is_curved and is_cut
        if self._options.repair or is_charted:
            piece = repaired(clipped)
        if piece is not clipped and is_charted and opened.is_misdrawn(clipped, piece):
            again = HandOver(frozenset([key]), distrusts_chart=True)
            piece = dict(self._stepwise(opened, again)).get(key)
            is_cut = piece is not opened.source
        elif piece is not clipped:
            opened.changes.add(Change.REPAIRED)
        if piece is None:
            return None
        if piece is opened.source:
            return Finished(key, opened.geometry, 1.0, WHOLE)
        if opened.had_arcs:
            opened.changes.add(Change.SEGMENTED)
        fraction = (
            share(filled_sizes(piece), opened.sizes) if is_cut and self._options.with_share else 1.0
        )
        return Finished(key, convert.to_qgis(piece), fraction, CUT if is_cut else WHOLE)


def filled_sizes(geometry: Geometry) -> list[float]:
    """An invalid polygon's signed area says little about what it fills."""
    valid = repaired(geometry)
    return sizes(valid) if valid is not None else [0.0, 0.0, 0.0]
