"""Reads and writes well-known binary: either byte order, ISO or extended type codes."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, groupby, repeat
from typing import Any, NamedTuple

import numpy as np

from ...classic.pacing import paced
from .arcs import is_arc, marked
from .chords import segmented
from .shape import Array, Collection, Geometry, Kind, Part, Shape, closed

MAX_DEPTH = 32

_POINT, _LINE, _POLYGON, _COLLECTION = 1, 2, 3, 7
_CIRCULAR_STRING, _COMPOUND_CURVE, _CURVE_POLYGON, _TRIANGLE = 8, 9, 10, 17
_MULTI_CURVE, _MULTI_SURFACE = 11, 12
_CURVES = (_LINE, _CIRCULAR_STRING, _COMPOUND_CURVE)
_SURFACES = (_POLYGON, _CURVE_POLYGON, _TRIANGLE)
_KINDS = {
    _POINT: Kind.POINT,
    **dict.fromkeys(_CURVES, Kind.LINE),
    **dict.fromkeys(_SURFACES, Kind.POLYGON),
}
_MULTI_KINDS = {
    4: Kind.POINT,
    5: Kind.LINE,
    6: Kind.POLYGON,
    _MULTI_CURVE: Kind.LINE,
    _MULTI_SURFACE: Kind.POLYGON,
    15: Kind.POLYGON,  # polyhedral surface
    16: Kind.POLYGON,  # TIN
}
_Z_FLAG, _M_FLAG, _SRID_FLAG = 0x80000000, 0x40000000, 0x20000000
_SMALLEST_GEOMETRY = 9


class NestingError(ValueError):
    """Collections lie within each other more than MAX_DEPTH deep."""


class Dialect(NamedTuple):
    """The flavour of WKB, ISO or extended, so that a result can be written as its input was."""

    extended: bool = False
    srid: int | None = None


ISO = Dialect()


class Parsed(NamedTuple):
    """A geometry as it was read, with its arcs unless it had curves of some other kind."""

    exact: Geometry
    dialect: Dialect
    had_arcs: bool

    @property
    def geometry(self) -> Geometry:
        """The geometry with any arcs replaced by straight segments."""
        return segmented(self.exact) if self.had_arcs else self.exact


def read(data: bytes | memoryview) -> Parsed:
    """Parse WKB, or raise ValueError. Arrays are views of `data` wherever they can be."""
    reader = _Reader(data)
    geometry = reader.geometry(depth=1)
    if reader.offset < len(data):
        raise ValueError(f"The WKB has {len(data) - reader.offset} bytes after its geometry")
    return Parsed(geometry, reader.dialect, reader.had_arcs)


def write(geometry: Geometry, dialect: Dialect = ISO) -> bytes:
    """Return little-endian WKB."""
    return b"".join(_chunks(geometry, dialect))


class _Header(NamedTuple):
    order: str
    code: int
    has_z: bool
    has_m: bool


class _Reader:
    def __init__(self, data: bytes | memoryview) -> None:
        self.data = data
        self.offset = 0
        self.dialect = ISO
        self.had_arcs = self._has_marks = False

    def geometry(self, depth: int) -> Geometry:
        if depth > MAX_DEPTH:
            raise NestingError(f"The WKB nests geometries more than {MAX_DEPTH} deep")
        header = self._header()
        _, code, has_z, has_m = header
        if code == _COLLECTION:
            count = self._count(header, _SMALLEST_GEOMETRY)
            return Collection([self.geometry(depth + 1) for _ in range(count)], has_z, has_m)
        if code in _MULTI_KINDS:
            kind = _MULTI_KINDS[code]
            allowed = ((_POINT,), _CURVES, _SURFACES)[kind]
            parts = [self._part(member) for member in self._members(header, allowed)]
        elif code in _KINDS:
            kind, parts = _KINDS[code], [self._part(header)]
        else:
            raise ValueError(f"The WKB has an unknown geometry type, {code}")
        shape = Shape(kind, [part for part in parts if part], has_z, has_m, code in _MULTI_KINDS)
        return self._with_marks(shape) if self._has_marks else shape

    def _with_marks(self, shape: Shape) -> Shape:
        """Give every path of a shape the column that marks arcs, or none if it has no arc."""
        width, self._has_marks = 2 + shape.has_z + shape.has_m, False
        has_arcs = any(rows[:, width:].any() for part in shape.parts for rows in part)
        self.had_arcs |= has_arcs

        def fitted(rows: Array) -> Array:
            if not has_arcs:
                return rows[:, :width]
            return rows if rows.shape[1] > width else marked(rows, False)

        return shape._replace(parts=[list(map(fitted, p)) for p in shape.parts], has_arcs=has_arcs)

    def _part(self, header: _Header) -> Part:
        if header.code == _POINT:
            row = self._rows(header, 1)
            is_empty = np.isnan(row[0, 0]) and np.isnan(row[0, 1])
            return [] if is_empty else [row]
        if header.code in _CURVES:
            line = self._curve(header)
            return [line] if len(line) else []
        if header.code == _CURVE_POLYGON:
            rings = [self._curve(member) for member in self._members(header, _CURVES)]
        else:
            rings = [self._line(header) for _ in paced(range(self._count(header, 4)))]
        return [closed(ring) for ring in rings if len(ring)]

    def _curve(self, header: _Header, needs_marks: bool = False) -> Array:
        if header.code == _COMPOUND_CURVE:
            members = self._members(header, (_LINE, _CIRCULAR_STRING))
            stretches = [self._curve(member, needs_marks=True) for member in members]
            first, *rest = [rows for rows in stretches if len(rows)] or [np.empty(0)]
            rows = np.concatenate([first, *(rows[1:] for rows in rest)])
            return _with_true_marks(rows) if rest else rows
        points, is_circular = self._line(header), header.code == _CIRCULAR_STRING
        if is_circular and len(points) and len(points) % 2 == 0:
            raise ValueError("The WKB has a circular string with an even number of points")
        if not (is_circular or needs_marks):
            return points
        self._has_marks = True
        return marked(points, is_circular)

    def _members(self, parent: _Header, allowed: tuple[int, ...]) -> Iterator[_Header]:
        """Yield each member's header. The caller reads its body before taking the next."""
        for _ in paced(range(self._count(parent, _SMALLEST_GEOMETRY))):
            member = self._header()
            if member.code not in allowed:
                raise ValueError(f"WKB type {parent.code} cannot hold type {member.code}")
            if member[2:] != parent[2:]:
                raise ValueError("The WKB mixes parts with and without Z or M")
            yield member

    def _header(self) -> _Header:
        is_outermost = self.offset == 0
        mark = self.data[self._take(1)]
        if mark > 1:
            raise ValueError(f"Not WKB: the byte order mark is {mark}, where 0 or 1 belongs")
        order = "<" if mark else ">"
        flagged = self._integer(order)
        srid = self._integer(order) if flagged & _SRID_FLAG else None
        plain = flagged & ~(_Z_FLAG | _M_FLAG | _SRID_FLAG)
        if is_outermost and plain != flagged:
            self.dialect = Dialect(True, srid)
        thousands, code = divmod(plain, 1000)
        if thousands > 3:
            raise ValueError(f"The WKB has an unknown geometry type, {plain}")
        has_z = bool(flagged & _Z_FLAG or thousands & 1)
        return _Header(order, code, has_z, bool(flagged & _M_FLAG or thousands & 2))

    def _line(self, header: _Header) -> Array:
        return self._rows(header, self._count(header, 16))

    def _rows(self, header: _Header, count: int) -> Array:
        width = 2 + header.has_z + header.has_m
        start = self._take(8 * width * count)
        rows = np.frombuffer(self.data, header.order + "f8", width * count, start)
        # Many NumPy calls would each copy an array that is not aligned in memory.
        return rows.reshape(count, width).astype(float, copy=not rows.flags.aligned)

    def _count(self, header: _Header, smallest_item: int) -> int:
        count, left = self._integer(header.order), len(self.data) - self.offset
        if count * smallest_item > left:
            raise ValueError(f"The WKB is truncated: it claims {count} items in {left} bytes")
        return count

    def _integer(self, order: str) -> int:
        value: int = struct.unpack_from(order + "I", self.data, self._take(4))[0]
        return value

    def _take(self, size: int) -> int:
        start = self.offset
        self.offset += size
        if self.offset > len(self.data):
            raise ValueError(f"The WKB is truncated: it ends after {len(self.data)} bytes")
        return start


def _with_true_marks(rows: Array) -> Array:
    """Unmark arcs that are arcs no longer, since a gap in a compound curve moved their start."""
    for middle in rows[:, -1].nonzero()[0].tolist():
        rows[middle, -1] = is_arc(*rows[middle - 1 : middle + 2].tolist())
    return rows


_DOUBLE = np.dtype("<f8")
_pack_count = struct.Struct("<I").pack


def _chunks(geometry: Geometry, dialect: Dialect) -> list[Any]:
    has_z, has_m = geometry.has_z, geometry.has_m
    inner = dialect if dialect.srid is None else Dialect(dialect.extended)
    if isinstance(geometry, Collection):
        chunks: list[Any] = [_header(_COLLECTION, has_z, has_m, dialect)]
        chunks.append(_pack_count(len(geometry.members)))
        for member in geometry.members:
            chunks += _chunks(member, inner)
        return chunks

    kind, parts = geometry.kind, geometry.parts
    if geometry.has_arcs:
        return list(_curved_chunks(geometry, dialect, inner))
    if geometry.multi:
        chunks = [_header(kind + 4, has_z, has_m, dialect), _pack_count(len(parts))]
        header = _header(kind + 1, has_z, has_m, inner)
    else:
        chunks, header = [], _header(kind + 1, has_z, has_m, dialect)
        if not parts:
            nowhere = np.full(2 + has_z + has_m, np.nan, _DOUBLE)
            return [header, nowhere if kind == Kind.POINT else _pack_count(0)]
    counts_rings, counts_rows = kind == Kind.POLYGON, kind != Kind.POINT
    for part in paced(parts):
        chunks.append(header + _pack_count(len(part)) if counts_rings else header)
        for rows in part:
            if counts_rows:
                chunks.append(_pack_count(len(rows)))
            chunks.append(np.ascontiguousarray(rows, _DOUBLE))
    return chunks


def _curved_chunks(shape: Shape, dialect: Dialect, inner: Dialect) -> Iterator[Any]:
    dialects = chain([dialect], repeat(inner))

    def opening(code: int, count: int) -> bytes:
        return _header(code, shape.has_z, shape.has_m, next(dialects)) + _pack_count(count)

    if shape.multi:
        yield opening(_MULTI_CURVE if shape.kind == Kind.LINE else _MULTI_SURFACE, len(shape.parts))
    for part in paced(shape.parts):
        if shape.kind == Kind.POLYGON:
            yield opening(_CURVE_POLYGON, len(part))
        for rows in part:
            # An edge is of an arc if one of its ends is a middle point.
            marks, first = rows[:, -1].tolist(), 0
            edges = groupby(map(any, zip(marks, marks[1:])))
            stretches = [(is_round, len(list(own))) for is_round, own in edges] or [(False, 0)]
            if len(stretches) > 1:
                yield opening(_COMPOUND_CURVE, len(stretches))
            for is_round, count in stretches:
                yield opening(_CIRCULAR_STRING if is_round else _LINE, count + 1)
                yield np.ascontiguousarray(rows[first : first + count + 1, :-1], _DOUBLE)
                first += count


@lru_cache
def _header(code: int, has_z: bool, has_m: bool, dialect: Dialect) -> bytes:
    if not dialect.extended:
        return struct.pack("<BI", 1, code + 1000 * has_z + 2000 * has_m)
    code |= _Z_FLAG * has_z | _M_FLAG * has_m
    if dialect.srid is None:
        return struct.pack("<BI", 1, code)
    return struct.pack("<BII", 1, code | _SRID_FLAG, dialect.srid)
