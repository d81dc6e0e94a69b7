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


class Methods(NamedTuple):
    """One algorithm for lines and one for polygons. The defaults are the fastest measured."""

    line: str = "cohen_sutherland"
    polygon: str = "maillot"

    @property
    def clip_segment(self) -> SegmentClipper:
        clipper: SegmentClipper = LINE_METHODS[self.line].clip_segment
        return clipper

    @property
    def clip_ring(self) -> RingClipper:
        clipper: RingClipper = POLYGON_METHODS[self.polygon].clip_ring
        return clipper
