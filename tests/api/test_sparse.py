"""Few features among very many tiles, where a product of two indices needs over 32 bits."""

import random
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

import rectclip
import strategies as lattice
from agreement import assert_agree
from rectclip.algorithms.classic.methods import FASTEST
from rectclip.algorithms.classic.window import Window
from rectclip.algorithms.geometry.tiles.sheets import Sheets


def small(kind, x, y):
    """Shapes round the given places, a little over a cell across."""
    if kind == "points":
        return shapely.multipoints(np.array([[x - 0.6, y], [x + 0.6, y]]).transpose(2, 0, 1))
    if kind == "lines":
        ends = [[x - 0.6, y - 0.2], [x + 0.6, y + 0.3]]
        return shapely.linestrings(np.array(ends).transpose(2, 0, 1))
    boxes = shapely.box(x - 0.6, y - 0.3, x + 0.6, y + 0.3)
    holes = shapely.box(x - 0.1, y - 0.1, x + 0.1, y + 0.1)
    return shapely.difference(boxes, holes) if kind == "courtyards" else boxes


def size(shapes):
    return (shapely.get_num_geometries, shapely.length, shapely.area)[
        shapely.get_dimensions(shapes[0])
    ](shapes)


KINDS = pytest.mark.parametrize("kind", ["points", "lines", "boxes", "courtyards"])


@KINDS
@pytest.mark.parametrize("side", [1100, 40_000, 65_536])
def test_millions_of_cells(kind, side):
    sources = small(kind, *np.random.default_rng(side).uniform(1, side - 1, (2, 2048)))
    source, row, column, pieces = rectclip.split(sources, (0, 0, side, side), 1)
    cells = shapely.box(column, side - row - 1, column + 1, side - row)
    expected = shapely.intersection(sources[source], cells)
    assert shapely.hausdorff_distance(pieces, expected).max() < 1e-8
    assert np.bincount(source, size(pieces)) == pytest.approx(size(sources), abs=1e-8)
    assert {array.dtype for array in (source, row, column)} == {np.dtype(np.int64)}


@KINDS
def test_thousands_of_sheets(kind):
    """Sheets that share no border line, each with a feature across its corner."""
    x, y = np.random.default_rng(1).uniform(0, 5000, (2, 3000))
    sheets = Sheets(
        [Window(left, low, left + 2, low + 2) for left, low in zip(x.tolist(), y.tolist())]
    )
    pieces, handed_over = assert_agree(small(kind, x, y + 0.05), sheets, FASTEST)
    assert (pieces >= 3000, handed_over) == (True, 0)


@pytest.mark.skipif(np.dtype(int) == np.int64, reason="NumPy's own integer has 64 bits here")
def test_no_array_has_the_platforms_integer():
    """Looks at the variables and the result of every function of ours that these calls reach."""
    ours, seen, narrow = str(Path(rectclip.__file__).parent), set(), set()

    def look(frame, event, result):
        code = frame.f_code
        if event == "return" and code.co_filename.startswith(ours):
            seen.add(Path(code.co_filename).stem)
            for name, value in {**frame.f_locals, "its result": result}.items():
                for array in value if isinstance(value, tuple) else [value]:
                    if isinstance(array, np.ndarray) and array.dtype == np.dtype(int):
                        narrow.add(f"{Path(code.co_filename).name}, {code.co_name}: {name}")

    chance = random.Random(1)
    shapes = [lattice.random_valid_polygon(chance) for _ in range(60)]
    shapes += [*shapely.boundary(shapes), *shapely.centroid(shapes)]
    pixels = [shapely.box(x, y, x + 1, y + 1) for x in range(8) for y in range(8)]
    shapes += [shapely.union_all(chance.sample(pixels, 48)) for _ in range(20)]
    sys.setprofile(look)
    try:
        for given in shapes, shapely.to_wkb(shapely.force_3d(shapes)):
            rectclip.split(given, None, 2.5)
            rectclip.clip(given, (1, 2.5, 6, 7))
            rectclip.erase(given, (1, 2.5, 6, 7))
        assert_agree(
            shapes, Sheets(list(map(Window.checked, [(1, 1, 4.5, 5), (4.5, 1, 7, 6)]))), FASTEST
        )
    finally:
        sys.setprofile(None)
    assert {"junctions", "sheet_table", "untangle", "eraser"} <= seen
    assert not narrow, "\n".join(sorted(narrow))
