"""Reads the WKB of many features into batches, and writes that of many pieces."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....classic.pacing import paced
from ...shapes.paths import Paths
from ...shapes.ranges import expanded, offsets
from ...shapes.shape import Array, Indices, Kind, Mask
from .features import Batch, Form
from .pieces import PiecePaths

_LITTLE_ENDIAN, _MULTI, _Z_FLAG, _M_FLAG = 1, 3, 0x80000000, 0x40000000
_HEADER, _COUNT = 5, 4
_LONG_PATH = 500
_read_count = struct.Struct("<I").unpack_from
_read_header = struct.Struct("<BI").unpack_from


def _code(form: Form) -> int:
    return form.kind + 1 + 1000 * form.has_z + 2000 * form.has_m


# By the type code of a single geometry.
_FORMS = {
    _code(Form(k, z, m)): Form(k, z, m) for k in Kind for z in (False, True) for m in (False, True)
}
_FORMS |= {_Z_FLAG * f.has_z | _M_FLAG * f.has_m | f.kind + 1: f for f in _FORMS.values()}


def read(blobs: Sequence[Any], numbers: Indices) -> Iterator[Batch]:
    """Yield a batch for each type of little-endian point, line or polygon. Other WKB is skipped."""
    data = b"".join([*blobs, bytes(32)])  # So that a look past a short one's end finds something.
    bounds = offsets(list(map(len, blobs)))
    starts, ends = bounds[:-1], bounds[1:]
    codes = _at_every_byte(data, "<u4")[starts + 1].astype(np.int64)
    codes[np.frombuffer(data, np.uint8)[starts] != _LITTLE_ENDIAN] = 0
    for code in {
        code if code in _FORMS else code - _MULTI for code in set(codes.tolist())
    } & _FORMS.keys():
        chosen = ((codes == code) | (codes == code + _MULTI)).nonzero()[0]
        first, counts, begins_part = _find_paths(data, starts[chosen], ends[chosen], code)
        if len(first):
            paths = Paths(_rows(data, first, counts, _row_size(_FORMS[code])), offsets(counts))
            own, multis = numbers[ends.searchsorted(first)], numbers[codes == code + _MULTI]
            yield Batch(_FORMS[code], paths, own, begins_part, multis)


def write(pieces: PiecePaths, form: Form, is_multi: Mask) -> list[bytes]:
    """Return each piece's WKB: a multi type if it has several parts, or if `is_multi` says so.

    It is blank for a piece that has no paths.
    """
    paths, begins_part, kind = pieces.paths, pieces.begins_part, form.kind
    if not paths.count:
        return [b""] * len(pieces.tile)
    counts, row_size = np.diff(paths.bounds), _row_size(form)
    first_of_part = begins_part.nonzero()[0]
    part_counts = np.diff(first_of_part.searchsorted(pieces.bounds))
    is_multi = part_counts > 1 - is_multi
    first_of_multi = pieces.bounds[:-1][is_multi]

    # Before a path's rows may come its piece's header, its part's header, and its own count.
    count_size = _COUNT * (kind != Kind.POINT)
    part_size = _HEADER + _COUNT * (kind == Kind.POLYGON)
    sizes = begins_part * part_size + count_size + counts * row_size
    sizes[first_of_multi] += _HEADER + _COUNT
    bounds = offsets(sizes)
    rows_at = bounds[1:] - counts * row_size
    parts_at, multis_at = rows_at[first_of_part] - count_size - part_size, bounds[first_of_multi]

    data = np.empty(bounds[-1], np.uint8)
    integers = _at_every_byte(data, "<u4")
    data[parts_at] = data[multis_at] = _LITTLE_ENDIAN
    integers[multis_at + 1], integers[parts_at + 1] = _code(form) + _MULTI, _code(form)
    integers[multis_at + _HEADER] = part_counts[is_multi]
    if kind == Kind.POLYGON:
        integers[parts_at + _HEADER] = np.diff(first_of_part, append=paths.count)
    if kind != Kind.POINT:
        integers[rows_at - _COUNT] = counts
    rows = np.ascontiguousarray(paths.rows, "<f8").view(f"V{row_size}").ravel()
    _at_every_byte(data, f"V{row_size}")[expanded(rows_at, counts, row_size)] = rows
    whole, ends = data.tobytes(), bounds[pieces.bounds].tolist()
    return [whole[start:end] for start, end in zip(ends, ends[1:])]


def _row_size(form: Form) -> int:
    return 8 * (2 + form.has_z + form.has_m)


def _at_every_byte(data: Any, dtype: str) -> np.ndarray:
    """Return a view of `data` whose items overlap, so that an offset in bytes is an index."""
    return np.ndarray(len(data) + 1 - np.dtype(dtype).itemsize, dtype, data, strides=(1,))


def _rows(data: bytes, firsts: Indices, counts: Indices, row_size: int) -> Array:
    """Gather the paths' rows: one by one, or a path at a time where they are long."""
    every = _at_every_byte(data, f"V{row_size}")
    if counts.mean() < _LONG_PATH:
        rows = every[expanded(firsts, counts, row_size)]
    else:
        places = zip(firsts.tolist(), counts.tolist())
        rows = np.concatenate([every[first::row_size][:count] for first, count in places])
    return rows.view("<f8").reshape(len(rows), -1)


def _find_paths(
    data: bytes, starts: Indices, ends: Indices, code: int
) -> tuple[Indices, Indices, Mask]:
    """Return where each path's rows begin, how many it has, and whether it begins a part."""
    form, integers = _FORMS[code], _at_every_byte(data, "<u4")

    # Most features have one path, which their length proves.
    is_multi = integers[starts + 1] != code
    part = starts + is_multi * (_HEADER + _COUNT)
    first = part + _HEADER + _COUNT * form.kind
    counts = integers[first - _COUNT].astype(np.int64) if form.kind else np.ones_like(first)
    is_single = (
        (first + counts * _row_size(form) == ends) & (counts > 0) & (integers[part + 1] == code)
    )
    is_single &= ~is_multi | (integers[starts + _HEADER] == 1)
    if form.kind == Kind.POLYGON:
        is_single &= integers[part + _HEADER] == 1

    others = zip(paced(starts[~is_single].tolist()), ends[~is_single].tolist())
    walked = [value for start, end in others for value in _walk(data, start, end, code)]
    single = np.array([first, counts, np.ones_like(first)])[:, is_single]
    found = np.concatenate([single, np.array(walked, np.int64).reshape(-1, 3).T], axis=1)
    first, counts, begins_part = found[:, found[0].argsort(kind="stable")]
    return first, counts, begins_part > 0


def _walk(data: bytes, at: int, end: int, code: int) -> list[int]:
    """Return `_find_paths`' values, flat, for one feature, or [] if a member is odd or empty."""
    kind, row_size = _FORMS[code].kind, _row_size(_FORMS[code])
    found: list[int] = []
    parts = rings = count = 1
    if _read_header(data, at)[1] != code:
        (parts,), at = _read_count(data, at + _HEADER), at + _HEADER + _COUNT
    for _ in range(parts):
        if at >= end or _read_header(data, at) != (_LITTLE_ENDIAN, code):
            return []
        at += _HEADER
        if kind == Kind.POLYGON:
            (rings,), at = _read_count(data, at), at + _COUNT
        for ring in range(rings):
            if kind != Kind.POINT:
                (count,), at = _read_count(data, at), at + _COUNT
            found += at, count, ring == 0
            at += count * row_size
            if not count or at > end:
                return []
    return found if at == end else []
