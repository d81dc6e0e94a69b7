"""Compares the batch path with the stepwise path."""

from collections import Counter, defaultdict

import numpy as np
import pytest
import shapely

from rectclip.algorithms.classic.methods import FASTEST
from rectclip.algorithms.classic.window import Window
from rectclip.algorithms.geometry.automatic import batch_splitter, split_many
from rectclip.algorithms.geometry.batch.settle import HandOver
from rectclip.algorithms.geometry.shapes import wkb
from rectclip.algorithms.geometry.shapes.shape import Kind
from rectclip.algorithms.geometry.split import split
from rectclip.algorithms.geometry.stepwise.splitter import StepwiseSplitter
from rectclip.algorithms.geometry.tiles.sheets import Sheets

_pieces = Counter()


@pytest.fixture(autouse=True)
def enough_are_compared():
    """The two paths would agree on anything if the batch path handed it all over."""
    _pieces.clear()
    yield
    assert _pieces["compared"] >= _pieces["expected"] / 10, "Too much was handed over"


def fingerprint(shape):
    """The same for the same bits and directions, wherever rings start and in whatever order."""

    def ring(rows):
        vertices = [row.tobytes() for row in np.where(np.isnan(rows), np.nan, rows)[:-1]]
        least = min(vertices, default=b"")
        return min(
            (vertices[n:] + vertices[:n] for n, v in enumerate(vertices) if v == least), default=[]
        )

    if shape.kind == Kind.POLYGON:
        parts = sorted((ring(shell), sorted(map(ring, holes))) for shell, *holes in shape.parts)
    else:
        parts = [np.where(np.isnan(rows), np.nan, rows).tobytes() for (rows,) in shape.parts]
    return shape._replace(parts=parts)


def with_measures(shape):
    """Add an M that is NaN at some places."""

    def measured(rows):
        m = np.cos(rows[:, 0] - 3 * rows[:, 1])
        return np.column_stack([rows, np.where(m > 0.95, np.nan, m)])

    return shape._replace(has_m=True, parts=[list(map(measured, part)) for part in shape.parts])


def assert_agree(shapes, tiling, methods, batch_size=10**9, with_m=False, is_odd=False):
    """Return how many pieces there are, and how many of them were handed over.

    A tenth of a test's pieces must be compared, not counting those of calls that are `is_odd`.
    """
    sources = [wkb.read(shapely.to_wkb(shape, flavor="iso")).geometry for shape in shapes]
    sources = list(map(with_measures, sources)) if with_m else sources
    found, handed = defaultdict(dict), defaultdict(list)
    for first in range(0, len(sources), batch_size):
        some = sources[first : first + batch_size]
        results = list(
            split_many(
                list(map(wkb.write, some)),
                np.arange(len(some), dtype=np.int64),
                np.array([s.multi for s in some]),
                batch_splitter([tiling]),
            )
        )
        assert [number for number, *_ in results] == sorted(number for number, *_ in results)
        for number, key, piece, is_whole in results:
            if isinstance(piece, HandOver):
                handed[first + number].append(piece.keys)
            else:
                assert key not in found[first + number]
                found[first + number][key] = fingerprint(wkb.read(piece).geometry), is_whole

    total = settled = 0
    for number, source in enumerate(sources):
        pieces = dict(split(source, StepwiseSplitter([tiling], methods), set()))
        expected = {
            key: (fingerprint(piece), piece is source)
            for key, piece in pieces.items()
            if not any(keys is None or key in keys for keys in handed[number])
        }
        for key in expected.keys() | found[number].keys():
            assert found[number].get(key) == expected.get(key), (
                shapely.to_wkt(shapes[number], -1),
                tiling.tile(key),
            )
        total, settled = total + len(pieces), settled + len(expected)
    _pieces.update({} if is_odd else {"expected": total, "compared": settled})
    return total, total - settled


def assert_agree_in(window, shape, is_odd=False):
    assert_agree([shape], Sheets([Window.checked(window)]), FASTEST, is_odd=is_odd)
