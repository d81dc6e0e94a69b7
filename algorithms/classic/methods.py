"""The algorithms by name. Their order is that of the tools' method lists, which models store."""

from __future__ import annotations

from typing import NamedTuple

from . import cohen_sutherland, liang_barsky, maillot, nicholl_lee_nicholl, sutherland_hodgman
from .vertex import RingClipper, SegmentClipper

LINE_METHODS = {
    "cohen_sutherland": cohen_sutherland,
    "nicholl_lee_nicholl": nicholl_lee_nicholl,
}
POLYGON_METHODS = {
    "sutherland_hodgman": sutherland_hodgman,
    "liang_barsky": liang_barsky,
    "maillot": maillot,
}


# The last choice of each list: the batch path, which runs none of the five where it is sure.
AUTOMATIC = "automatic"
LINE_CHOICES = (*LINE_METHODS, AUTOMATIC)
POLYGON_CHOICES = (*POLYGON_METHODS, AUTOMATIC)


class Methods(NamedTuple):
    """The chosen line and polygon algorithms. Automatic falls back on the fastest measured."""

    line: str = AUTOMATIC
    polygon: str = AUTOMATIC

    def by_name(self) -> Methods:
        """Return these choices with the fastest algorithms in place of Automatic."""
        return Methods(*(fast if own == AUTOMATIC else own for own, fast in zip(self, FASTEST)))

    @property
    def clip_segment(self) -> SegmentClipper:
        clipper: SegmentClipper = LINE_METHODS[self.by_name().line].clip_segment
        return clipper

    @property
    def clip_ring(self) -> RingClipper:
        clipper: RingClipper = POLYGON_METHODS[self.by_name().polygon].clip_ring
        return clipper


FASTEST = Methods("cohen_sutherland", "maillot")
