"""Split by XYZ tiles, checked against mercantile."""

import math

import mercantile
import numpy as np
import pytest
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingException,
    QgsProject,
)

from globe import moved
from layers import Log, column, counts, extent, layer, opened, run, shapes, world

HALF = mercantile.xy_bounds(0, 0, 0).right


def tiles(source, zoom, **values):
    output = run("splitbytiles", INPUT=source, ZOOM=zoom, **values)["OUTPUT"]
    addresses = zip(*(column(output, name) for name in ("tile_x", "tile_y", "zoom")))
    assert output.crs() == source.crs()
    return list(zip(map(mercantile.Tile._make, addresses), shapes(output)))


def degrees(*geometries):
    return layer(*geometries, crs="EPSG:4326")


@pytest.mark.parametrize("zoom", [0, 1, 7, 14, 22])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32633", "ESRI:54030"])
def test_addresses(crs, zoom):
    box = (12, 45, 18, 55) if crs == "EPSG:32633" else (-179, -84, 179, 84)
    places = np.random.default_rng(zoom).uniform(box[:2], box[2:], (100, 2))
    source = layer(*moved(shapely.points(places), "EPSG:4326", crs), crs=crs)
    assert [tile for tile, _ in tiles(source, zoom)] == [mercantile.tile(*p, zoom) for p in places]


@pytest.mark.parametrize(
    ("crs", "bounds", "tolerance"),
    [("EPSG:4326", mercantile.bounds, 1e-13), ("EPSG:3857", mercantile.xy_bounds, 1e-8)],
)
def test_bounds(crs, bounds, tolerance):
    box = (-180, -90, 180, 90) if crs == "EPSG:4326" else (-HALF, -3e7, HALF, 3e7)
    found = dict(tiles(layer(shapely.box(*box), crs=crs), 4))
    assert len(found) == 256
    for tile, piece in found.items():
        assert piece.bounds == pytest.approx(bounds(tile), abs=tolerance)


def test_a_point_on_a_border_goes_below_or_to_the_right():
    found = tiles(degrees("POINT(0 0)", "POINT(45 0)", "POINT(180 1)", "POINT(-180 1)"), 3)
    assert [tile[:2] for tile, _ in found] == [(4, 4), (5, 4), (7, 3), (0, 3)]


@pytest.mark.parametrize(
    "box", [(5, 45, 17, 56), (0, 0, 45, 40), (170, -20, -170, -10), (-200, 1, 200, 2)]
)
def test_an_extent_picks_whole_tiles(box):
    found = dict(tiles(degrees(shapely.box(-180, -85, 180, 85)), 5, EXTENT=extent(box)))
    assert found.keys() == set(mercantile.tiles(*box, 5))
    assert all(p.bounds == pytest.approx(mercantile.bounds(tile)) for tile, p in found.items())


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        (extent(mercantile.xy_bounds(536, 358, 10), "EPSG:3857"), [(536, 358)]),
        ("2.003e7,2.004e7,1,2 [EPSG:3857]", [(0, 511), (1023, 511)]),
    ],
)
def test_an_extent_in_another_crs(window, expected):
    found = tiles(degrees(shapely.box(-180, -85, 180, 85)), 10, EXTENT=window)
    assert sorted(tile[:2] for tile, _ in found) == expected


def test_the_buffer_is_in_pixels_and_stops_at_the_poles():
    found = dict(tiles(layer(shapely.box(-HALF, -3e7, HALF, 3e7)), 1, BUFFER=16))
    near, far = np.array([[-1, -1 / 16, 1 / 16, 1], [15 / 16, -1 / 16, 1, 1]]) * HALF
    assert sorted(shapely.bounds(found[0, 0, 1].geoms).tolist()) == [
        pytest.approx(near),
        pytest.approx(far),
    ]


WRAPPING = ["EPSG:4326", "EPSG:4979", "EPSG:4269", "OGC:CRS84", "EPSG:4284", "EPSG:3857"]


def round_the_world(crs, *shapes_in_degrees):
    """Only x matters here, so Web Mercator's y need not be exact."""
    scale = HALF / 180 if crs == "EPSG:3857" else 1
    return layer(*(shapely.transform(s, lambda xy: xy * scale) for s in shapes_in_degrees), crs=crs)


def columns_meeting(west, east, zoom, buffer):
    first, last = ((x + 180) / 360 * 2**zoom for x in (west, east))
    margin = buffer / 256
    return sorted(
        {n % 2**zoom for n in range(math.floor(first - margin), math.floor(last + margin) + 1)}
    )


@pytest.mark.parametrize("crs", WRAPPING)
@pytest.mark.parametrize(("zoom", "buffer"), [(0, 0), (0, 8), (1, 200), (2, 0), (2, 8), (5, 64)])
def test_a_feature_is_in_each_of_its_tiles_once_whatever_else_the_layer_has(crs, zoom, buffer):
    spans = [(-179, -178.5), (178, 182), (181, 182), (179, 179.5), (-179.5, 179.5), (-200, 350)]
    lines = [shapely.LineString([(west, 4), (east, 4)]) for west, east in spans]
    row = mercantile.tile(0, 4, zoom).y
    for chosen in [*([n] for n in range(len(spans))), range(len(spans))]:
        source = round_the_world(crs, *(lines[n] for n in chosen))
        output = run("splitbytiles", INPUT=source, ZOOM=zoom, BUFFER=buffer, MODE=len(chosen) % 2)
        rows = zip(*(column(output["OUTPUT"], name) for name in ("tile_y", "n", "tile_x")))
        assert sorted((n, x) for y, n, x in rows if y == row) == [
            (number, x)
            for number, n in enumerate(chosen, 1)
            for x in columns_meeting(*spans[n], zoom, buffer)
        ]


@pytest.mark.parametrize("crs", WRAPPING)
@pytest.mark.parametrize("zoom", [0, 1, 3])
@pytest.mark.parametrize("window", [None, "170,-170,1,10 [EPSG:4326]"])
def test_pieces_add_up_across_180_degrees(crs, zoom, window):
    west = -200 if window is None else 170
    for shape in shapely.box(west, 2, 190, 9), shapely.LineString([(190, 2), (west, 5), (185, 9)]):
        source = round_the_world(crs, shape)
        found, (whole,) = tiles(source, zoom, EXTENT=window), shapes(source)
        assert len(found) == len(dict(found)) == (2**zoom if window is None else min(2, 2**zoom))
        assert all(piece.is_valid for _, piece in found)
        assert sum(p.area or p.length for _, p in found) == pytest.approx(
            whole.area or whole.length
        )


@pytest.mark.parametrize("crs", WRAPPING)
def test_points_more_than_a_world_apart(crs):
    points = round_the_world(crs, *shapely.points([(-179, 10), (182, 10), (181, 10)]))
    assert [tile.x for tile, _ in tiles(points, 3)] == [0, 0, 0]
    assert len(tiles(points, 0, BUFFER=8)) == 3


@pytest.mark.parametrize("x", [180, 180.00000000000003, 180.000001, 181, -180.00000000000003])
def test_a_line_just_past_180_degrees_is_in_one_tile(x):
    ((_, piece),) = tiles(degrees(shapely.LineString([(x, 1), (x, 2)])), 3)
    assert piece.length == 1


def test_what_runs_on_past_180_degrees_finds_its_tiles_once():
    assert [t.x for t, _ in tiles(layer("LINESTRING(19e6 1e5,21e6 1e5)"), 3)] == [7, 0]
    assert [t.x for t, _ in tiles(degrees("POINT(180 10)", "POINT(190 10)"), 2)] == [0, 0]


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [
        ("EPSG:4322", 179.9999, -17),
        ("EPSG:4284", 179.999, 67),
        ("EPSG:4267", -179.999, 52),
        ("EPSG:4720", 179.99999, -17),
        ("EPSG:4813", 80, -5),
        ("EPSG:4805", -170, 5),
        ("EPSG:4807", 190, 5),
        ("EPSG:4807", -190, 5),
    ],
)
def test_other_datums_prime_meridians_and_angles(crs, x, y):
    source, log = layer(shapely.Point(x, y), crs=crs), Log()
    globe = QgsCoordinateReferenceSystem("EPSG:4326")
    place = QgsCoordinateTransform(source.crs(), globe, QgsProject.instance()).transform(x, y)
    assert [t for t, _ in tiles(source, 8, log=log)] == [mercantile.tile(place.x(), place.y(), 8)]
    assert log.warnings == []


def test_a_shift_of_datum_past_180_degrees_loses_no_area():
    found = tiles(layer(shapely.box(179.9, 67, 180, 67.1), crs="EPSG:4284"), 8)
    assert sum(piece.area for _, piece in found) == pytest.approx(0.01)


@pytest.mark.parametrize(("zoom", "buffer"), [(0, 0), (2, 8)])
@pytest.mark.parametrize("wkts", [["POINT(-100 40)"], []])
@pytest.mark.filterwarnings("error")
def test_another_datum_gives_no_warning_of_longitudes(zoom, buffer, wkts):
    source, log = layer("POINT(-100 40)", crs="EPSG:4269"), Log()
    if not wkts:
        source.dataProvider().truncate()
        source.updateExtents()
    assert len(tiles(source, zoom, BUFFER=buffer, log=log)) == len(wkts)
    assert not any("360°" in warning for warning in log.warnings)


@pytest.mark.parametrize("window", [None, "-90,-80,1,20"])
def test_a_border_beyond_180_degrees_belongs_to_the_column_on_its_right(window):
    assert [tile.x for tile, _ in tiles(degrees("POINT(270 10)"), 2, EXTENT=window)] == [1]


def test_longitudes_beyond_540_degrees_are_warned_of():
    log = Log()
    assert len(tiles(degrees("POINT(10 1)", "POINT(730 1)"), 2, log=log)) == 1
    assert "540°" in log.warnings[0]


@pytest.mark.parametrize("crs", [*WRAPPING, "EPSG:4284"])
@pytest.mark.parametrize(("zoom", "buffer"), [(1, 8), (2, 200), (4, 8), (3, 0)])
def test_a_band_round_the_world_has_the_same_pieces_by_either_path(crs, zoom, buffer):
    band = shapely.box(-180, 5, 180 if buffer else 200, 9)
    source = round_the_world(crs, band) if crs in WRAPPING else layer(band, crs=crs)
    batched, stepwise = (tiles(source, zoom, BUFFER=buffer, POLYGON_METHOD=n) for n in (3, 0))
    assert {t: p.normalize() for t, p in batched} == {t: p.normalize() for t, p in stepwise}
    assert len(batched) == len(stepwise) == len(dict(batched))
    assert {tile.x for tile, _ in batched} == set(range(2**zoom))
    assert all(shapely.remove_repeated_points(piece) == piece for _, piece in batched)


def test_two_laps_share_a_tiles_file(tmp_path):
    run(
        "splitbytiles", INPUT=degrees("POINT(-170 1)", "POINT(190 1)"), ZOOM=1, FOLDER=str(tmp_path)
    )
    assert column(opened(str(tmp_path / "1/0/0.gpkg"))) == [1, 2]


def test_longitudes_from_0_to_360():
    assert [t[:2] for t, _ in tiles(degrees("POINT(355 1)", "POINT(5 1)"), 2)] == [(1, 1), (2, 1)]


@pytest.mark.parametrize(
    ("make", "values", "is_warned"),
    [
        (world, {}, True),
        (world, {"EXTENT": "0,10,40,50"}, False),
        (lambda: degrees("POINT(0 85)", "POINT(0 -85)"), {}, False),
        (lambda: layer(shapely.box(-1e6, -1e6, 1e6, 1e6), crs="EPSG:3413"), {}, True),
        (lambda: layer("POINT(1e6 0)", "POINT(-1e6 0)", crs="EPSG:3413"), {}, False),
        (lambda: layer(shapely.box(*mercantile.xy_bounds(0, 0, 0))), {}, False),
    ],
)
def test_what_lies_beyond_the_tiles_is_warned_of(make, values, is_warned):
    log = Log()
    tiles(make(), 2, log=log, **values)
    assert any("beyond Web Mercator" in warning for warning in log.warnings) == is_warned


def test_such_a_feature_counts_as_dropped():
    assert counts(run("splitbytiles", INPUT=degrees("POINT(0 86)", "POINT(1 1)"))) == (1, 0, 1)


@pytest.mark.parametrize(
    ("make", "values", "cause"),
    [
        (lambda: layer("POINT(1 1)", crs=None), {}, "has no CRS"),
        (world, {"ZOOM": 20}, "100,000,000 cells. Choose a lower zoom"),
        (world, {"ZOOM": 31}, "ZOOM"),
        (world, {"ZOOM": 2.5}, "ZOOM"),
        (world, {"BUFFER": -1}, "BUFFER"),
        (world, {"EXTENT": "0,10,86,88"}, "beyond Web Mercator"),
    ],
)
def test_bad_input_is_named(make, values, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("splitbytiles", INPUT=make(), **values)
