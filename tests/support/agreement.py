"""Compares the batch path with the stepwise path."""

from collections import Counter, defaultdict

import numpy as np
import pytest
import shapely

from rectclip.algorithms.classic.methods import FASTEST, Methods
from rectclip.algorithms.classic.window import Window
from rectclip.algorithms.geometry import engine
from rectclip.algorithms.geometry.batch.arrays import wkb as many
from rectclip.algorithms.geometry.operations import Clip
from rectclip.algorithms.geometry.placements.straight import Placement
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


class _Unboxed:
    """A chunk of shapes of which the triage passes none."""

    kind, as_multi = None, False

    def __init__(self, shapes):
        self._shapes, self.size = shapes, len(shapes)

    def boxes(self, reach):
        return None

    def batches(self, numbers):
        return many.read([wkb.write(self._shapes[number]) for number in numbers], numbers)

    def parsed(self, number):
        return wkb.Parsed(self._shapes[number], wkb.ISO, had_arcs=False)


def assert_agree(shapes, tiling, methods, batch_size=10**9, with_m=False, is_odd=False):
    """Return how many pieces there are, and how many of them were handed over.

    A tenth of a test's pieces must be compared, not counting those of calls that are `is_odd`.
    """
    blobs = [s if isinstance(s, bytes) else shapely.to_wkb(s, flavor="iso") for s in shapes]
    sources, borders = [wkb.read(blob).exact for blob in blobs], Placement([tiling]).borders
    sources = list(map(with_measures, sources)) if with_m else sources
    found, handed = defaultdict(dict), defaultdict(list)

    class Noting(Clip):
        """Leaves undone what is handed over."""

        def shape_splitter(self, placement, wanted, changes):
            handed[first + wanted.source].append(wanted.keys)
            return lambda flat: ()

    for first in range(0, len(sources), batch_size):
        chunk, numbers = _Unboxed(sources[first : first + batch_size]), []
        for part in engine.clipped(chunk, Placement([tiling]), Noting(Methods()), defaultdict(set)):
            numbers += part.source.tolist()
            for number, key, blob in zip(
                first + part.source, map(tuple, part.tile.tolist()), part.wkb
            ):
                assert key not in found[number]
                piece = wkb.read(blob).exact if blob else sources[number]
                found[number][key] = fingerprint(piece), not blob
        assert numbers == sorted(numbers)

    total = settled = 0
    for number, source in enumerate(sources):
        pieces = dict(split(source, StepwiseSplitter([tiling], methods), set(), borders))
        expected = {
            key: (fingerprint(piece), piece is source)
            for key, piece in pieces.items()
            if not any(keys is None or key in keys for keys in handed[number])
        }
        for key in expected.keys() | found[number].keys():
            assert found[number].get(key) == expected.get(key), (
                source,
                tiling.tile(key),
            )
        total, settled = total + len(pieces), settled + len(expected)
    _pieces.update({} if is_odd else {"expected": total, "compared": settled})
    return total, total - settled


def assert_agree_in(window, shape, is_odd=False):
    assert_agree([shape], Sheets([Window.checked(window)]), FASTEST, is_odd=is_odd)
