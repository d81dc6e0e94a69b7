"""The hard shapes under rectangles that curve, judged by sizes and by single points."""

import random

import mercantile
import numpy as np
import pytest
import shapely

import strategies as lattice
from globe import depth, moved, moved_points
from layers import LINE_TOOLS, POLYGON_TOOLS, Log, clip, column, extent, layer, run, shapes
from reference import fills, probes
from strength import seeds

SEEDS = seeds(1)
# For each CRS, where the lattice begins and how long its step is. All are near 15° east, 50° north.
LATTICES = {
    "EPSG:4326": (14.5, 49.5, 0.125),
    "EPSG:32633": (468_000, 5_490_000, 8000),
    "EPSG:3035": (4_650_000, 2_940_000, 8000),
    "EPSG:31468": (4_680_000, 5_490_000, 8000),
}
PAIRS = [
    ("EPSG:32633", "EPSG:4326"),
    ("EPSG:4326", "EPSG:32633"),
    ("EPSG:4326", "EPSG:3035"),
    ("EPSG:3035", "EPSG:31468"),
]


def on_lattice(shape, crs):
    x, y, step = LATTICES[crs]
    return shapely.transform(shape, lambda xy: xy * step + (x, y))


def polygon(chance):
    if chance.random() < 0.75:
        return lattice.random_valid_polygon(chance)
    places = [(chance.randint(0, 7), chance.randint(0, 7)) for _ in range(40)]
    return shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in places]).simplify(0)


def line(chance):
    """It may retrace itself."""
    places = [(chance.randint(0, 8), chance.randint(0, 8)) for _ in range(chance.randint(3, 6))]
    return shapely.LineString(places + places[-2::-1] * (chance.random() < 0.3))


def height(xy):
    """A Z that no plane gives."""
    return np.round(50 + 40 * np.sin(xy[:, 0] * 77 + xy[:, 1] * 31))


def hard_shapes(make, chance, crs, tile_crs, count):
    """Half touch themselves exactly. The rest have their vertices on the tiles' borders."""
    while count:
        shape = make(chance)
        shape = (
            on_lattice(shape, crs)
            if count % 2
            else moved(on_lattice(shape, tile_crs), tile_crs, crs)
        )
        if shape.is_valid and shape.length:
            count -= 1
            if make is polygon:
                shape = shapely.orient_polygons(shape, exterior_cw=chance.random() < 0.5)
            solid = shapely.force_3d(shape)
            yield shapely.transform(
                solid, lambda r: np.column_stack([r[:, :2], height(r)]), include_z=True
            )


def size(shape):
    return shape.area or shape.length


def by_source(output, count):
    pieces = [[] for _ in range(count)]
    for number, piece, feature in zip(column(output), shapes(output), output.getFeatures()):
        pieces[number - 1].append((piece, feature))
    return pieces


def assert_is_sound(piece, source):
    """It is valid, its rings run as the source's do, and the source's vertices keep their Z."""
    said = shapely.to_wkt(source, -1)
    if source.area:
        assert piece.is_valid, said
        is_clockwise = not shapely.get_parts(source)[0].exterior.is_ccw
        assert piece.equals_exact(shapely.orient_polygons(piece, exterior_cw=is_clockwise), 0), said
    heights = {(x, y): z for x, y, z in shapely.get_coordinates(source, include_z=True).tolist()}
    found = {}
    for x, y, z in shapely.get_coordinates(piece, include_z=True).tolist():
        found.setdefault((x, y), []).append(z)
    # Where a vertex touches an edge, that edge has a Z of its own there too.
    edges = source.boundary if source.area else source
    for place in heights.keys() & found.keys():
        rest = edges.intersection(shapely.Point(place).buffer(1e-5 * source.length, 1))
        if rest.length < 2.01e-5 * source.length and source.area:
            assert heights[place] in found[place], said


def assert_holds_the_right_points(piece, source, tile, pair, is_outside=False):
    if source.area:
        points = np.random.default_rng(1).uniform(source.bounds[:2], source.bounds[2:], (40, 2))
        is_held, is_filled = (shapely.contains_xy(s, *points.T) for s in (piece, source))
    else:
        samples = shapely.line_interpolate_point(
            source, np.linspace(0.011, 0.99, 30), normalized=True
        )
        points, is_filled = shapely.get_coordinates(samples), True
        is_held = shapely.distance(piece, samples) < 1e-9 * source.length
    depths = depth(moved_points(points, *pair), tile) * (-1 if is_outside else 1)
    is_wrong = (is_held != (is_filled & (depths > 0))) & (abs(depths) > 1e-5)
    assert not is_wrong.any(), (shapely.to_wkt(source, -1), tile)


CASES = pytest.mark.parametrize(
    ("pair", "make", "seed"),
    [(pair, make, seed) for pair in PAIRS for make in (polygon, line) for seed in SEEDS],
    ids=lambda value: getattr(value, "__name__", None) or str(value),
)


@CASES
def test_clip_and_erase(pair, make, seed):
    chance, (crs, tile_crs) = random.Random(seed), pair
    sources = list(hard_shapes(make, chance, *pair, 16))
    for tool in "cliptoextent", chance.choice(POLYGON_TOOLS if make is polygon else LINE_TOOLS):
        (west, east), (south, north) = (sorted(chance.sample(range(1, 8), 2)) for _ in "xy")
        window = on_lattice(shapely.box(west, south, east, north), tile_crs).bounds
        source = layer(
            *sources, crs=crs, kind=f"Multi{make(chance).geom_type.removeprefix('Multi')}Z"
        )
        kept, rests = (
            shapes(clip(source, extent(window, tile_crs), name), "n")
            for name in (tool, "eraseextent")
        )
        for number, shape in enumerate(sources, 1):
            pieces = [result.get(number, shapely.MultiPoint()) for result in (kept, rests)]
            assert sum(map(size, pieces)) == pytest.approx(size(shape), rel=1e-6), (
                shape.wkt,
                window,
            )
            for piece, is_outside in zip(pieces, (False, True)):
                assert_holds_the_right_points(piece, shape, window, pair, is_outside)
                assert_is_sound(piece, shape)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("pair", PAIRS, ids=str)
def test_invalid_polygons_keep_their_fill(pair, seed):
    chance, (crs, tile_crs) = random.Random(seed), pair

    def ring():
        return [(chance.randint(0, 8), chance.randint(0, 8)) for _ in range(chance.randint(3, 6))]

    # A hole has to lie in its shell's box, which is all that QGIS's spatial filter goes by.
    tangles = [shapely.Polygon([(0, 0), *ring(), (8, 8)], [ring()] * (n % 2)) for n in range(12)]
    sources = [on_lattice(shape, crs) for shape in tangles]
    window = on_lattice(shapely.box(2, 1, 6, 5), tile_crs).bounds
    points = np.array(probes(on_lattice(shapely.box(0, 0, 8, 8), crs).bounds, 7))
    depths = depth(moved_points(points, *pair), window)
    for tool, sign in ("cliptoextent", 1), ("eraseextent", -1):
        pieces = shapes(clip(layer(*sources, crs=crs), extent(window, tile_crs), tool), "n")
        for number, source in enumerate(sources, 1):
            piece = pieces.get(number, shapely.Polygon())
            expected = [fills(source, p) and sign * d > 0 for p, d in zip(points, depths)]
            assert [fills(piece, point) for point in points] == expected, source.wkt


def test_an_invalid_polygons_clip_and_rest_add_up():
    shell = [(0, 0), (7, 6), (8, 0), (1, 3), (4, 5), (5, 6), (4, 1), (8, 8)]
    shape = shapely.Polygon(shell, [[(3, 5), (5, 5), (8, 8), (2, 0), (6, 6)]])
    source = layer(on_lattice(shape, "EPSG:3035"), crs="EPSG:3035")
    window = extent(on_lattice(shapely.box(2, 1, 6, 5), "EPSG:31468").bounds, "EPSG:31468")
    kept, rest = (shapes(clip(source, window, tool))[0] for tool in ("cliptoextent", "eraseextent"))
    (whole,) = shapes(clip(source, "0,1e7,0,1e7", REPAIR=True))
    assert kept.area + rest.area == pytest.approx(whole.area, rel=1e-7)


def grid(source, tile_crs):
    x, y, step = LATTICES[tile_crs]
    window = extent((x - 9 * step, y - 9 * step, x + 18 * step, y + 18 * step), tile_crs)
    output = clip(source, window, "splitbygrid", HSPACING=3 * step, VSPACING=3 * step)

    def tile(feature):
        left, top = (
            x + (3 * feature["col_index"] - 9) * step,
            y + (18 - 3 * feature["row_index"]) * step,
        )
        return left, top - 3 * step, left + 3 * step, top

    return output, tile, tile_crs


def sheets(source, tile_crs):
    bricks = [(-9, -9, 3, 4), (3, -9, 18, 2), (3, 2, 18, 4), (-9, 4, 5, 18), (5, 4, 18, 18)]
    frames = [on_lattice(shapely.box(*brick), tile_crs) for brick in bricks]
    output = run("splitbysheets", INPUT=source, SHEETS=layer(*frames, crs=tile_crs))["OUTPUT"]
    return output, lambda feature: frames[feature["n_2"] - 1].bounds, tile_crs


def tiles(source, _):
    output = run("splitbytiles", INPUT=source, ZOOM=9)["OUTPUT"]
    return output, lambda f: tuple(mercantile.bounds(f["tile_x"], f["tile_y"], 9)), "EPSG:4326"


@CASES
@pytest.mark.parametrize("split", [grid, sheets, tiles])
def test_splits(pair, make, seed, split):
    chance, (crs, tile_crs) = random.Random(seed), pair
    sources = list(hard_shapes(make, chance, *pair, 8))
    kind = "MultiPolygonZ" if make is polygon else "MultiLineStringZ"
    output, tile_of, tile_crs = split(layer(*sources, crs=crs, kind=kind), tile_crs)
    for source, pieces in zip(sources, by_source(output, len(sources))):
        total = sum(size(piece) for piece, _ in pieces)
        assert total == pytest.approx(size(source), rel=1e-6), shapely.to_wkt(source, -1)
        for piece, feature in pieces:
            assert_holds_the_right_points(piece, source, tile_of(feature), (crs, tile_crs))
            assert_is_sound(piece, source)


@pytest.mark.parametrize("eighths", range(1, 8))
@pytest.mark.parametrize("tool", ["splitbygrid", "splitbytiles", "cliptoextent"])
def test_a_hole_that_touches_the_middle_of_an_edge(eighths, tool):
    hole = [(500_000 + 1000 * eighths, 5_500_000), (502_000, 5_506_000), (506_000, 5_506_000)]
    shell = shapely.box(500_000, 5_500_000, 508_000, 5_508_000).exterior
    source = layer(shapely.Polygon(shell, [hole]), crs="EPSG:32633")
    window = (
        "14.9,15.2,49.6,49.7 [EPSG:4326]"
        if tool == "cliptoextent"
        else "14.9,15.2,49.6,49.8 [EPSG:4326]"
    )
    pieces = shapes(clip(source, window, tool, HSPACING=0.1, VSPACING=0.1, ZOOM=12))
    pieces += shapes(clip(source, window, "eraseextent"))
    assert sum(piece.area for piece in pieces) == pytest.approx(52_000_000, abs=1)


@pytest.mark.parametrize("tool", ["cliptoextent", *LINE_TOOLS])
def test_a_line_whose_apex_is_on_the_border(tool):
    source = layer("LINESTRING(14.99 49.66,15 49.655,14.98 49.66)", crs="EPSG:4326")
    window = "498000,500000,5500000,5502000 [EPSG:32633]"
    assert shapes(clip(source, window, tool))[0].geoms[0] == shapes(source)[0]
    assert shapes(clip(source, window, "eraseextent")) == []


@pytest.mark.parametrize("step", [1, -1])
def test_rings_round_a_pole_keep_their_direction(step):
    shell = [(-2e6, -2e6), (-2e6, 1.5e6), (2e6, 1.5e6), (2e6, -2e6)][::step]
    source = layer(
        shapely.Polygon(shell, [[(1e6, -5e5), (-5e5, 5e5), (-1.5e6, 1e6)]]), crs="EPSG:3031"
    )
    (piece,) = shapes(clip(source, "-180,0,-90,-84 [EPSG:4326]"))
    assert [part.exterior.is_ccw for part in piece.geoms] == [step == -1] * 2


@pytest.mark.parametrize("step", [1, -1])
def test_a_piece_that_geos_rebuilds_keeps_its_direction(step):
    holes = [shapely.box(2, 2, 6, 6).exterior, shapely.box(4, 4, 7, 7).exterior]
    shape = on_lattice(
        shapely.Polygon(shapely.box(0, 0, 8, 8).exterior.coords[::step], holes), "EPSG:32633"
    )
    log = Log()
    (piece,) = shapes(clip(layer(shape, crs="EPSG:32633"), "14,15.2,49,51 [EPSG:4326]", log=log))
    assert "rebuilt with GEOS" in log.warnings[0]
    assert {part.exterior.is_ccw for part in piece.geoms} == {step == 1}


@pytest.mark.parametrize("tool", ["cliptoextent", *POLYGON_TOOLS])
def test_a_vertex_at_the_corner_keeps_its_z(tool):
    corner = [*moved_points([(4121000, 3410000)], "EPSG:3035", "EPSG:4326")[0].tolist(), 64]
    source = layer(shapely.Polygon([corner, (5, 56, 0), (12, 56, 0), (12, 52, 0)]), crs="EPSG:4326")
    (piece,) = shapes(clip(source, "4121000,4921000,3410000,4210000 [EPSG:3035]", tool))
    rows = shapely.get_coordinates(piece, include_z=True).tolist()
    assert {z for *place, z in rows if place == corner[:2]} == {64}
