"""Split by XYZ tiles, checked against mercantile."""

import mercantile
import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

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


def test_the_buffer_is_in_pixels_and_stops_at_the_worlds_edge():
    found = dict(tiles(layer(shapely.box(-HALF, -3e7, HALF, 3e7)), 1, BUFFER=16))
    expected = np.array([-1, -1 / 16, 1 / 16, 1]) * HALF
    assert found[0, 0, 1].bounds == pytest.approx(expected)


def test_what_runs_on_past_180_degrees_finds_its_tiles_once():
    assert [t.x for t, _ in tiles(layer("LINESTRING(19e6 1e5,21e6 1e5)"), 3)] == [7, 0]
    assert [t.x for t, _ in tiles(degrees("POINT(180 10)", "POINT(190 10)"), 2)] == [0, 0]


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
