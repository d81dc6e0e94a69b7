"""The batch path gives what the stepwise path does, bit for bit, and seldom hands over."""

import random

import numpy as np
import pytest
import shapely

import arc_shapes
import curves
import strategies as lattice
from agreement import assert_agree
from cases import FAULTY_RINGS, FAULTY_SEGMENTS, HARD_CASES
from rectclip.algorithms.classic.methods import FASTEST, Methods
from rectclip.algorithms.classic.window import Window
from rectclip.algorithms.geometry.batch import splitter
from rectclip.algorithms.geometry.batch.assembling import lines as assembling_lines
from rectclip.algorithms.geometry.tiles.grid import Grid
from rectclip.algorithms.geometry.tiles.sheets import Sheets
from reference import LINE_METHODS, POLYGON_METHODS
from strength import seeds

SEEDS = seeds(10)
EVERY_METHOD = [Methods(*pair) for pair in zip(LINE_METHODS * 2, POLYGON_METHODS)]
BRICKS = [(0, 4, 3, 8), (3, 6, 8, 8), (3, 4, 8, 6), (0, 0, 5, 4), (5, 2, 8, 4), (1, 1, 6, 5)]

KNOWN = [
    *((window, shapely.from_wkt(text)) for window, text, _ in HARD_CASES.values()),
    *((window, shapely.Polygon(ring)) for window, ring in FAULTY_RINGS.values()),
    *((window, shapely.LineString(ends)) for window, *ends in FAULTY_SEGMENTS.values()),
]


@pytest.mark.parametrize("methods", EVERY_METHOD)
def test_every_known_case(methods):
    for window, shape in KNOWN:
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
    monkeypatch.setattr(splitter, "MOST_PAIRS", chance.choice([-(10**9), 50, 1 << 16, 1 << 16]))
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


def solids(chance):
    """Walls that are straight, bent, gabled or a mere post, with or without a floor and a roof."""
    plan, faces = places(chance, 3, 6), []
    for first in range(len(plan)):
        foot = [plan[(first + n) % len(plan)] for n in range(chance.choice([2, 2, 3]))]
        ring = [(*xy, 0) for xy in foot] + [(*xy, chance.choice([3, 4])) for xy in foot[::-1]]
        start = chance.randrange(len(ring))
        faces.append(ring[start:] + ring[:start])
    for height in chance.choice([(), (0,), (0, 3)]):
        faces.insert(chance.randrange(len(faces)), [(*xy, height) for xy in plan])
    return shapely.MultiPolygon(list(map(shapely.Polygon, faces)))


@pytest.mark.parametrize("seed", seeds(40))
def test_solids_face_by_face(seed, monkeypatch):
    chance = random.Random(seed)
    scale, offset = chance.choice([(1.0, 0.0), (0.1, 0.0), (1 / 3, 5e5)])
    monkeypatch.setattr(splitter, "MOST_PAIRS", chance.choice([50, 1 << 16, 1 << 16]))
    shapes = [solids(chance) for _ in range(12)]
    shapes = shapely.transform(shapes, lambda rows: rows * scale + offset, include_z=True)
    for tiling in tilings(chance, scale, offset):
        assert_agree(shapes, tiling, EVERY_METHOD[seed % 3], chance.choice([1, 12]), seed % 2 == 0)


@pytest.mark.parametrize("seed", seeds(20))
def test_arcs_by_their_chords(seed):
    chance = random.Random(seed)
    scale, offset = chance.choice(arc_shapes.PLACES)
    polygons = [
        [arc_shapes.moved(ring, scale, offset) for ring in arc_shapes.some_polygon(chance)]
        for _ in range(4)
    ]
    blobs = [curves.polygon(*rings) for rings in polygons]
    blobs += [curves.line(rings[0]) for rings in polygons]
    for tiling in tilings(chance, scale, offset):
        assert_agree(blobs, tiling, EVERY_METHOD[seed % 3])


def simple_polygons(chance):
    tries = (shapely.Polygon(places(chance, 3, 7)) for _ in range(99))
    return shapely.remove_repeated_points(next(polygon for polygon in tries if polygon.is_valid))


def courtyards(chance):
    """The hole lies on lines, and touches them with its corners."""
    x, y = chance.randint(2, 6), chance.randint(2, 6)
    reach = chance.choice([0.5, 1])
    diamond = [(x - reach, y), (x + 0.25, y + 0.5), (x + 0.5, y + 0.25), (x + 0.25, y - reach)]
    hole = chance.choice([diamond, shapely.box(x, y, x + 1, y + reach).exterior])
    return shapely.Polygon(shapely.box(0, 0.5, 8, 8).exterior, [hole])


def moving_lines(chance):
    line = shapely.LineString(places(chance, 2, 9))
    return line if line.length else moving_lines(chance)


def traced_patches(chance):
    return max(shapely.get_parts(staircases(chance)), key=shapely.area)


@pytest.mark.parametrize(
    "kind",
    [points, moving_lines, simple_polygons, courtyards, traced_patches],
    ids=lambda kind: kind.__name__,
)
def test_vertices_and_edges_on_the_lines_are_ordinary(kind):
    chance = random.Random(1)
    shapes = [kind(chance) for _ in range(60)]
    cells = [Window(x, y, x + 4.0, y + 2.0) for x in (0.0, 4.0) for y in (0.0, 2.0, 4.0, 6.0)]
    for tiling in (
        Grid(Window(0.0, 0.0, 8.0, 8.0), (2.0, 2.0)),
        Sheets(cells),
        Sheets([Window(2.0, 1.0, 6.0, 5.0)]),
    ):
        pieces, handed_over = assert_agree(shapes, tiling, FASTEST)
        assert (pieces > 10, handed_over) == (True, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_traced_raster_with_many_rings_that_touch(seed):
    chance = random.Random(seed)
    pixels = [
        shapely.box(x, y, x + 1, y + 1)
        for x in range(24)
        for y in range(24)
        if chance.random() < 0.75
    ]
    patches = shapely.get_parts(shapely.union_all(pixels))
    # Holes may run either way.
    shapes = [
        shapely.Polygon(p.exterior, [h.coords[:: chance.choice([1, -1])] for h in p.interiors])
        for p in patches
    ]
    for offset in 0.0, 0.4:
        tiling = Grid(Window(offset, offset, 24.0, 24.0), (8.0, 6.0))
        pieces, handed_over = assert_agree(
            [*shapes, shapely.MultiPolygon(shapes).reverse()], tiling, FASTEST
        )
        assert handed_over <= pieces / 2


def test_only_the_tile_in_doubt_is_handed_over():
    ring = shapely.Polygon([(0.5, 0.5), (0.5, 7.5), (7.5, 7.5), (7.5, 0.5), (3, 0.5), (3, 0.5)])
    assert assert_agree([ring], Grid(Window(0.0, 0.0, 8.0, 8.0), (2.0, 2.0)), FASTEST) == (16, 1)


def test_the_work_at_one_time_is_bounded(monkeypatch):
    sizes, gathered = [], splitter.gathered
    monkeypatch.setattr(splitter, "MOST_PAIRS", 100)
    monkeypatch.setattr(
        splitter, "gathered", lambda *args: sizes.append(len(args[2].tile)) or gathered(*args)
    )
    shapes = [shapely.Point(20.1, 20.3).buffer(radius, 2) for radius in (1, 19, 2, 3)]
    pieces, handed_over = assert_agree(
        shapes, Grid(Window(0.0, 0.0, 40.0, 40.0), (1.0, 1.0)), FASTEST
    )
    assert (sum(sizes), handed_over) == (pieces, 0)
    assert max(sizes) < 150 < pieces / 7


@pytest.mark.parametrize("scale", [1.0, 0.1])
def test_a_long_slanting_edge_is_tried_only_on_the_tiles_along_it(monkeypatch, scale):
    tried, visible = [], assembling_lines.visible
    monkeypatch.setattr(
        assembling_lines, "visible", lambda *args: tried.append(len(args[1])) or visible(*args)
    )
    corners = np.array([(0, 0), (60, 60), (3, 58), (59, 0.5)]) * scale
    tiling = Grid(Window(0.0, 0.0, 60 * scale, 60 * scale), (scale, scale))
    pieces, _ = assert_agree([shapely.LineString(corners)], tiling, FASTEST)
    assert pieces < sum(tried) < 6 * pieces
    assert_agree([shapely.Polygon(corners[:3])], tiling, FASTEST)
