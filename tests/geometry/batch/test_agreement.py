"""The batch path gives what the stepwise path does, bit for bit, and seldom hands over."""

import os
import random

import numpy as np
import pytest
import shapely

import strategies as lattice
from agreement import assert_agree
from cases import FAULTY_RINGS, FAULTY_SEGMENTS, HARD_CASES
from rectclip.algorithms.classic.methods import Methods
from rectclip.algorithms.classic.window import Window
from rectclip.algorithms.geometry.batch import splitter
from rectclip.algorithms.geometry.tiles.grid import Grid
from rectclip.algorithms.geometry.tiles.sheets import Sheets
from reference import LINE_METHODS, POLYGON_METHODS

SEEDS = range(int(os.environ.get("EXAMPLES", 300)) // 30)
EVERY_METHOD = [Methods(*pair) for pair in zip(LINE_METHODS * 2, POLYGON_METHODS)]
BRICKS = [(0, 4, 3, 8), (3, 6, 8, 8), (3, 4, 8, 6), (0, 0, 5, 4), (5, 2, 8, 4), (1, 1, 6, 5)]

KNOWN = [
    *((window, shapely.from_wkt(text)) for window, text, _ in HARD_CASES.values()),
    *((window, shapely.Polygon(ring)) for window, ring in FAULTY_RINGS.values()),
    *((window, shapely.LineString(ends)) for window, *ends in FAULTY_SEGMENTS.values()),
]


@pytest.mark.parametrize("methods", EVERY_METHOD)
@pytest.mark.parametrize(("window", "shape"), KNOWN)
def test_every_known_case(window, shape, methods):
    window = Window.checked(window)
    for tiling in Sheets([window]), Grid(window, (window.size / 4, window.size / 3)):
        assert_agree([shape, shape.reverse()], tiling, methods)


def place(chance):
    return chance.randint(0, lattice.SIZE), chance.randint(0, lattice.SIZE)


def places(chance, fewest, most):
    return [place(chance) for _ in range(chance.randint(fewest, most))]


def points(chance):
    return (
        shapely.MultiPoint(places(chance, 1, 6))
        if chance.random() < 0.5
        else shapely.Point(place(chance))
    )


def lines(chance):
    parts = [shapely.LineString(places(chance, 2, 7)) for _ in range(chance.choice([1, 1, 3]))]
    line = shapely.MultiLineString(parts) if len(parts) > 1 else parts[0]
    return line.segmentize(chance.choice([0.2, 99, 99])) if line.is_valid else line


def staircases(chance):
    pixels = [shapely.box(x, y, x + 1, y + 1) for x, y in places(chance, 1, 90)]
    union = shapely.union_all(pixels).simplify(chance.choice([0, 0.01]))
    return union.reverse() if chance.random() < 0.5 else union


def invalid_polygons(chance):
    def part():
        shell, *holes = (places(chance, 3, 7) for _ in range(chance.choice([1, 1, 2, 3])))
        return shapely.Polygon(shell, holes)

    return part() if chance.random() < 0.7 else shapely.MultiPolygon([part(), part()])


def loose_polygons(chance):
    """Invalid or not, with small rings off the lattice, which seldom touch."""

    def ring(reach):
        x, y = place(chance)
        steps = [-reach, -reach / 2, 0, reach / 3, reach]
        return [
            (x + chance.choice(steps), y + chance.choice(steps))
            for _ in range(chance.randint(3, 5))
        ]

    shell = (
        lattice.random_valid_polygon(chance) if chance.random() < 0.5 else shapely.Polygon(ring(5))
    )
    shell = shapely.get_parts(shell)[0].exterior.segmentize(chance.choice([0.1, 99, 99]))
    return shapely.Polygon(shell, [ring(0.75) for _ in range(chance.randint(0, 4))])


KINDS = [points, lines, lattice.random_valid_polygon, staircases, invalid_polygons, loose_polygons]


def tilings(chance, scale, offset):
    def window(*sides):
        return Window(*(side * scale + offset for side in sides))

    (left, right), (bottom, top) = (sorted(chance.sample(range(9), 2)) for _ in "xy")
    spacing = chance.choice([1, 2, 3, 2.5]) * scale, chance.choice([1, 2, 4]) * scale
    yield Sheets([window(left, bottom, right, top)])
    yield Grid(window(*chance.choice([(0, 0, 8, 8), (1, 1, 7, 6), (-1, -1, 11, 11)])), spacing)
    yield Grid(window(0, 0, 8, 8), (3 * scale, 4 * scale), overlap=chance.choice([0.5, 1]) * scale)
    yield Sheets(
        [window(*brick) for brick in BRICKS[: chance.choice([5, 6])]], chance.random() < 0.3
    )


def placed(shape, chance, scale, offset, ulps, with_values):
    """Move a shape, then nudge each x and y by some ulps: alike wherever it occurs."""
    nudges = {}

    def moved(rows):
        xy = rows[:, :2] * scale + offset
        for index, value in np.ndenumerate(xy):
            steps = nudges.setdefault((*rows[index[0], :2], index[1]), chance.choice(ulps))
            xy[index] = value + steps * np.spacing(value or scale)
        return xy

    shape = shapely.transform(shape, moved)
    if not with_values:
        return shape
    return shapely.transform(
        shapely.force_3d(shape),
        lambda r: np.column_stack([r[:, :2], np.sin(r[:, 0] * 7 + r[:, 1])]),
        include_z=True,
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("ulps", [[0], [0, 0, 0, 1, -1, 2, -2]], ids=["on", "off"])
def test_shapes_on_and_just_off_the_lines(kind, ulps, seed, monkeypatch):
    chance = random.Random(seed)
    scale, offset = chance.choice([(1.0, 0.0), (1.0, -4.0), (0.1, 0.0), (1 / 3, 5e5), (1e-9, 0.0)])
    monkeypatch.setattr(splitter, "MOST_PAIRS", chance.choice([-(10**9), 50, 1 << 15, 1 << 15]))
    with_values = seed % 3 == 0
    shapes = [placed(kind(chance), chance, scale, offset, ulps, with_values) for _ in range(12)]
    for tiling in tilings(chance, scale, offset):
        assert_agree(
            shapes,
            tiling,
            EVERY_METHOD[seed % 3],
            chance.choice([1, 5, 12]),
            with_m=seed % 2 == 0 and with_values,
        )
