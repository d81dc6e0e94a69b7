"""Grids over the whole world and over the poles lose nothing, and count nothing twice."""

import zlib
from collections import defaultdict

import numpy as np
import pytest
import shapely

import globe
from layers import Log, clip, layer, run, shapes, to_shapely
from strength import seeds

CAP = shapely.box(-180, -90, 180, -70)


def split(sources, crs, grid_crs, spacing=1e6, **values):
    """By the number of each source: its pieces' shares, geometries and cells."""
    values |= {"HSPACING": spacing, "VSPACING": spacing, "ADD_SHARE": True, "GRID": "memory:"}
    source = layer(*sources, crs=crs, kind="MultiPolygon")
    results = run("splitbygrid", Log(), INPUT=source, CRS=grid_crs, **values)
    cells = {
        (cell["row_index"], cell["col_index"]): to_shapely(cell.geometry()).bounds
        for cell in results["GRID"].getFeatures()
    }
    found = defaultdict(list)
    for piece in results["OUTPUT"].getFeatures():
        cell = cells[piece["row_index"], piece["col_index"]]
        found[piece["n"] - 1].append((piece["share"], to_shapely(piece.geometry()), cell))
    return found


def assert_shared_out(sources, crs, grid_crs, spacing=1e6, **values):
    found, chance = split(sources, crs, grid_crs, spacing, **values), np.random.default_rng(1)
    for number, source in enumerate(sources):
        said = source.bounds, values
        assert sum(share for share, *_ in found[number]) == pytest.approx(1, abs=2e-5), said
        points = globe.samples(source, chance, 40)
        projected, homes = globe.projected(points, crs, grid_crs), np.zeros(len(points))
        for _, piece, cell in found[number]:
            is_held = shapely.contains_xy(piece, *points.T)
            period = globe.period(crs, grid_crs, cell)
            assert not (globe.depth(projected[is_held], cell, period) < -1e-3).any(), (said, cell)
            homes += is_held
        assert (homes == 1).all(), said


WORLDWIDE = [
    ("EPSG:4326", "EPSG:3857"),
    ("EPSG:4326", "EPSG:3832"),
    ("EPSG:3832", "EPSG:3857"),
    ("EPSG:3857", "EPSG:3832"),
    ("EPSG:3832", "EPSG:4326"),
    ("EPSG:4326", "EPSG:6933"),
    ("EPSG:4326", "EPSG:8857"),
    ("EPSG:4326", "EPSG:8858"),
]
POLAR = [("EPSG:6932", -1), ("EPSG:6931", 1), ("EPSG:3031", -1), ("EPSG:3413", 1), ("EPSG:3571", 1)]
SEEDS = seeds(1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("align", [False, True])
@pytest.mark.parametrize(("crs", "grid_crs"), WORLDWIDE)
def test_a_grid_round_the_world(crs, grid_crs, align, seed):
    chance = np.random.default_rng(zlib.crc32(f"{crs} {grid_crs} {align} {seed}".encode()))
    west, _, east, _ = globe.DOMAINS[crs]
    boxes = []
    for x in west, east, 180, -30, 90, chance.uniform(west, east):
        south, (before, after, height) = chance.uniform(-70, 50), chance.uniform(0.2, 20, 3)
        boxes.append((max(x - before, west), south, min(x + after, east), south + height))
    sources = [globe.projected_box(box, crs) for box in boxes if box[0] < box[2]]
    spacing = chance.uniform(8e5, 3e6) / (1e5 if grid_crs == "EPSG:4326" else 1)
    assert_shared_out(sources, crs, grid_crs, round(spacing, 1), ALIGN=align)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("align", [False, True])
@pytest.mark.parametrize(("grid_crs", "pole"), POLAR)
def test_a_grid_over_a_pole(grid_crs, pole, align, seed):
    chance = np.random.default_rng(zlib.crc32(f"{grid_crs} {align} {seed}".encode()))
    sides = [(-180, 180), (0, 90), (-180, -45), sorted(chance.uniform(-180, 180, 2))]
    sources = [shapely.box(a, pole * chance.uniform(65, 85), b, pole * 90) for a, b in sides]
    assert_shared_out(sources, "EPSG:4326", grid_crs, chance.choice([7e5, 1e6]).item(), ALIGN=align)


def test_a_grid_a_little_wider_than_the_world_has_no_land_twice():
    boxes = [shapely.box(-179, 51, -178, 52), shapely.box(179, 51, 179.8, 52)]
    found = split(boxes, "EPSG:4326", "EPSG:3857", ALIGN=True)
    assert [[(share, cell[0]) for share, _, cell in found[n]] for n in (0, 1)] == [
        [(1, -20e6)],
        [(pytest.approx(0.8287, abs=1e-3), 19e6), (pytest.approx(0.1713, abs=1e-3), 20e6)],
    ]


@pytest.mark.parametrize("values", [{}, {"EXTENT": "3e6,4e6,-2.5e6,-1.5e6 [EPSG:3832]"}])
def test_the_extent_reaches_the_seam_of_the_grids_crs(values):
    found = split([shapely.box(3e6, -2.5e6, 4e6, -1.5e6)], "EPSG:3832", "EPSG:3857", **values)
    assert sum(share for share, *_ in found[0]) == pytest.approx(1, abs=1e-9)


def test_a_quarter_of_the_pole_on_an_equal_area_map():
    (piece,) = shapes(clip(layer(CAP, crs="EPSG:4326"), "0,1000000,0,1000000 [EPSG:6932]"))
    assert piece.bounds[:3] == pytest.approx((0, -90, 90), abs=1e-3)


@pytest.mark.parametrize("crs", ["EPSG:3031", "EPSG:6932"])
@pytest.mark.parametrize(
    "quarter", ["0,1e6,-1e6,0", "0,1e6,0,1e6", "-1e6,0,-1e6,0", "-1e6,1e6,-1e6,0"]
)
def test_a_clip_and_an_erase_at_the_pole_add_up(quarter, crs):
    source, window = layer(CAP, crs="EPSG:4326"), f"{quarter} [{crs}]"
    (piece,), (rest,) = (
        shapes(clip(source, window, tool)) for tool in ("cliptoextent", "eraseextent")
    )
    assert piece.area + rest.area == pytest.approx(CAP.area, rel=1e-6)


def test_land_across_the_seam_of_an_oval_map_needs_no_tracing():
    log, source = Log(), layer(shapely.box(70, -20, 110, 30), crs="EPSG:4326")
    values = {"CRS": "EPSG:8858", "HSPACING": 5e5, "VSPACING": 5e5}
    pieces = shapes(run("splitbygrid", log, INPUT=source, **values)["OUTPUT"])
    assert sum(piece.area for piece in pieces) == pytest.approx(2000)
    assert ["not those on the ground" in text for text in log.warnings] == [True]


@pytest.mark.parametrize("step", [999, 10])
@pytest.mark.parametrize(
    ("crs", "latitude", "corner"),
    [
        ("EPSG:32633", 90, (1e6, 1e7)),
        ("EPSG:32633", 90, (502_000, 9_999_965)),
        ("EPSG:3031", -90, (2e3, 2e3)),
        ("EPSG:3031", -90, (1e5, 1e5)),
        ("EPSG:3413", 90, (5e5, 2035)),
    ],
)
def test_borders_that_pass_near_a_pole_lose_no_area_and_keep_the_promise(
    crs, latitude, corner, step
):
    cap = shapely.segmentize(shapely.box(-180, latitude * 85 / 90, 180, latitude), step)
    x, y = corner
    extent = f"{x - 2e6},{x + 2e6},{y - 2e6},{y + 2e6} [{crs}]"
    _, pieces, cells = zip(*split([cap], "EPSG:4326", crs, EXTENT=extent)[0])
    assert sum(shapely.area(pieces)) == pytest.approx(cap.area, rel=1e-9)
    for piece, cell in zip(pieces, cells):
        points = shapely.get_coordinates(shapely.segmentize(piece, 0.05))
        places = shapely.points(globe.moved_points(points, "EPSG:4326", crs))
        assert shapely.distance(shapely.box(*cell), places).max() < 1
