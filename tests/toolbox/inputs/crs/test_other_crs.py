"""Extents, grids and sheets in a CRS that is not the layer's."""

import functools
import math

import numpy as np
import pytest
import shapely

from globe import moved
from layers import Log, clip, column, extent, layer, run, shapes, world


def outline(window, source, target):
    return moved(shapely.box(*window).segmentize((window[2] - window[0]) / 2000), source, target)


@functools.cache
def countries(crs="EPSG:4326", within=(-180, -90, 180, 90)):
    parts = (shape for shape in shapes(clip(world(), within, REPAIR=True)))
    if crs == "EPSG:4326":
        return list(parts)
    return [s for part in parts if (s := moved(part.segmentize(1), "EPSG:4326", crs)).is_valid]


def assert_follows(sources, crs, window, region, tolerance=1e-4):
    """Each piece is valid, and is what lies in `region`: the window drawn in the layer's CRS."""
    results = shapes(clip(layer(*sources, crs=crs, kind="MultiPolygon"), window), "n")
    assert results
    for number, source in enumerate(sources, 1):
        result, expected = results.get(number, shapely.Polygon()), source & region
        assert result.is_valid
        assert (result ^ expected).area <= tolerance * max(expected.area, region.area / 1000)
    return results


EUROPE = (-30, 30, 60, 80)


def test_the_rectangle_is_followed_as_drawn_and_matches_the_built_in():
    window, sources = (20, 50, 30, 60), countries("EPSG:3035", EUROPE)
    text, region = extent(window, "EPSG:4326"), outline(window, "EPSG:4326", "EPSG:3035")
    results = assert_follows(sources, "EPSG:3035", text, region)
    built_in = clip(layer(*sources, crs="EPSG:3035"), text, "native:extractbyextent", CLIP=True)
    assert sum(s.area for s in results.values()) == pytest.approx(
        sum(s.area for s in shapes(built_in)), rel=1e-3
    )
    inner = region.buffer(-1)
    for number, result in results.items():
        own, kept = (shapely.get_coordinates(s) for s in (sources[number - 1], result))
        own, kept = (xy[shapely.contains_xy(inner, *xy.T)].tolist() for xy in (own, kept))
        assert set(map(tuple, kept)) == set(map(tuple, own))


@pytest.mark.parametrize(
    ("crs", "window"),
    [
        ("EPSG:32637", (200_000, 5_500_000, 800_000, 6_500_000)),
        ("EPSG:32636", (300_000, 6_600_000, 700_000, 7_800_000)),
        ("EPSG:3035", (2_500_000, 1_500_000, 6_000_000, 5_000_000)),
        ("EPSG:27700", (0, 0, 500_000, 700_000)),
        ("ESRI:54030", (-2e6, 1e6, 9e6, 6e6)),
    ],
)
def test_the_world_against_a_local_window(crs, window):
    region = outline(window, crs, "EPSG:4326")
    assert_follows(countries(), "EPSG:4326", extent(window, crs), region)


def unwrapped(window, crs, pole=None):
    """A window's outline in degrees, cut at the antimeridian and closed over a pole."""
    xy = shapely.get_coordinates(outline(window, crs, "EPSG:4326"))
    xy[:, 0] = np.degrees(np.unwrap(np.radians(xy[:, 0])))
    if pole:
        xy = np.vstack([xy, (xy[-1, 0], pole), (xy[0, 0], pole)])
    copies = [shapely.Polygon(xy + np.array([turn, 0])) for turn in (-360, 0, 360)]
    return shapely.union_all(copies)


@pytest.mark.parametrize(
    ("crs", "window", "pole"),
    [
        ("EPSG:3413", (-2.5e6, -2.5e6, 2.5e6, 2.5e6), 90),
        ("EPSG:3031", (-1.5e6, -1.5e6, 2e6, 2e6), -90),
        ("EPSG:3031", (-5e5, -5e5, 5e5, 5e5), -90),
        ("EPSG:3031", (-4e6, -4e6, 4e6, 4e6), -90),
        ("EPSG:32660", (3e5, 7e6, 9e5, 8e6), None),
        ("EPSG:3832", (2e6, -3e6, 5e6, 1e7), None),
    ],
)
def test_polar_and_pacific_windows(crs, window, pole):
    assert_follows(countries(), "EPSG:4326", extent(window, crs), unwrapped(window, crs, pole))


@pytest.mark.parametrize(
    "window",
    [(-180, -90, 180, -70), (-180, -80, 180, -60), (0, -90, 90, -60), (150, -85, 210, -65)],
)
def test_a_polar_layer_under_a_window_in_degrees(window):
    land = moved(
        shapely.union_all(countries(within=(-180, -90, 180, -60))), "EPSG:4326", "EPSG:3031"
    )
    largest = max(shapely.get_parts(land.buffer(1).buffer(-1).simplify(5)), key=lambda p: p.area)
    region = outline(window, "EPSG:4326", "EPSG:3031").buffer(0).buffer(0.01)
    text = extent(window if window[2] <= 180 else (150, -85, -150, -65), "EPSG:4326")
    (result,) = assert_follows(
        [shapely.Polygon(largest.exterior)], "EPSG:3031", text, region
    ).values()
    assert result.length == pytest.approx((largest & region).length, rel=1e-3)


def test_a_line_across_the_windows_seam_stays_one_line():
    line = "LINESTRING(-500000 -1000000,500000 -1000000,5000000 -1000000)"
    (result,) = shapes(clip(layer(line, crs="EPSG:3031"), "-180,180,-90,-70 [EPSG:4326]"))
    assert [len(part.coords) for part in result.geoms] == [3]


@pytest.mark.parametrize(
    "window",
    [
        "-180,180,-90,90 [EPSG:4326]",
        "-3e7,3e7,-3e7,3e7 [EPSG:3857]",
        "-3e7,3e7,-2e7,2e7 [ESRI:54030]",
    ],
)
@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:3035", "EPSG:3857"])
def test_a_window_larger_than_the_world_keeps_a_local_layer_whole(window, crs):
    sources = countries(crs, (10, 45, 20, 55))
    results = shapes(clip(layer(*sources, crs=crs), window))
    assert shapely.get_parts(results).tolist() == shapely.get_parts(sources).tolist()


def test_a_zoomed_out_canvas_keeps_the_whole_world():
    output = clip(world(), "-7e7,7e7,-4e7,4e7 [EPSG:3857]")
    assert len(column(output, "fid")) == world().featureCount()


@pytest.mark.parametrize(
    ("own", "other", "window"),
    [("EPSG:4326", "EPSG:3857", (1e6, 5e6, 3e6, 7e6)), ("EPSG:3857", "EPSG:4326", (5, 40, 25, 55))],
)
def test_a_rectangle_that_stays_square_takes_the_plain_path(own, other, window):
    source = layer(*countries(own, EUROPE), crs=own)
    plain = clip(source, moved(shapely.box(*window), other, own).bounds)
    assert shapes(clip(source, extent(window, other))) == shapes(plain)


def test_mercator_takes_a_window_across_the_antimeridian_and_to_the_pole():
    half = 6378137 * math.pi
    (result,) = shapes(clip(layer(shapely.box(-half, 0, half, half)), "90,-90,0,90 [EPSG:4326]"))
    bounds = sorted(part.bounds for part in result.geoms)
    assert np.array(bounds) / half == pytest.approx(np.array([(-1, 0, -0.5, 1), (0.5, 0, 1, 1)]))


UTM = (400_000, 5_500_000, 600_000, 5_700_000)


def test_lines_keep_direction_z_and_m():
    source = layer("LINESTRING ZM(40 50.5 400 4,15 50.5 150 1.5,-10 50.5 -100 -1)", crs="EPSG:4326")
    (result,) = shapes(clip(source, extent(UTM, "EPSG:32633")))
    rows = shapely.get_coordinates(result, include_z=True, include_m=True)
    assert rows[1].tolist() == [15, 50.5, 150, 1.5]
    assert rows[:, 1:] == pytest.approx(np.array([(50.5, 10 * x, x / 10) for x in rows[:, 0]]))
    eastings = shapely.get_coordinates(moved(result, "EPSG:4326", "EPSG:32633"))[:, 0]
    assert eastings == pytest.approx([600_000, 500_000, 400_000], abs=0.1)


def test_a_covering_polygon_gets_the_windows_outline_and_keeps_its_plane():
    source = layer(
        "POLYGON ZM((0 40 0 7,40 40 40 7,40 60 40 7,0 60 0 7,0 40 0 7))", crs="EPSG:4326"
    )
    (result,) = shapes(clip(source, extent(UTM, "EPSG:32633")))
    assert (result ^ outline(UTM, "EPSG:32633", "EPSG:4326")).area < 1e-6 * result.area
    x, _, z, m = shapely.get_coordinates(result, include_z=True, include_m=True).T
    assert (z, m) == (pytest.approx(x, abs=0.1), pytest.approx(7))


def test_points_are_tested_against_the_rectangle_not_its_box():
    points = [shapely.Point(x, y) for x in np.arange(15, 35, 0.7) for y in np.arange(45, 65, 0.7)]
    source = layer(*[moved(p, "EPSG:4326", "EPSG:3035") for p in points], crs="EPSG:3035")
    inside = [n for n, p in enumerate(points, 1) if 20 < p.x < 30 and 50 < p.y < 60]
    assert column(clip(source, "20,30,50,60 [EPSG:4326]")) == inside


@pytest.mark.parametrize(
    ("crs", "window", "size"),
    [
        ("EPSG:3035", (4e6, 2e6, 5e6, 3.5e6), 5e5),
        ("EPSG:3857", (0, 5e6, 2e6, 7e6), 1e6),
        ("EPSG:3031", (-1e6, -1e6, 1e6, 1e6), 1e6),
        ("EPSG:3832", (2e6, 8e6, 5e6, 1.2e7), 1e6),
    ],
)
def test_grids_and_sheets_in_another_crs(crs, window, size):
    source, text, log = layer(*countries(), crs="EPSG:4326"), extent(window, crs), Log()
    grid = run(
        "splitbygrid", log, INPUT=source, EXTENT=text, HSPACING=size, VSPACING=size, GRID="memory:"
    )
    assert (grid["OUTPUT"].crs().authid(), grid["GRID"].crs().authid()) == ("EPSG:4326", crs)
    pieces = shapes(grid["OUTPUT"])
    assert shapely.is_valid(pieces).all()
    area = shapely.area(pieces).sum()
    assert area == pytest.approx(shapely.area(shapes(clip(source, text))).sum(), rel=1e-4)
    assert shapely.union_all(pieces).area == pytest.approx(area, rel=1e-7)
    for piece, row, col in zip(
        pieces, *(column(grid["OUTPUT"], f"{k}_index") for k in ("row", "col"))
    ):
        x, y = moved(piece.point_on_surface(), "EPSG:4326", crs).coords[0]
        assert ((window[3] - y) // size, (x - window[0]) // size) == (row, col)
    by_sheets = shapes(run("splitbysheets", INPUT=source, SHEETS=grid["GRID"])["OUTPUT"])
    assert sorted(shapely.area(by_sheets)) == pytest.approx(sorted(shapely.area(pieces)), rel=1e-3)


@pytest.mark.parametrize(
    ("own", "other", "place"),
    [
        ("EPSG:4326", "EPSG:32633", (15, 50)),
        ("EPSG:32633", "EPSG:4326", (15, 50)),
        ("EPSG:27700", "EPSG:3857", (-2, 53)),
        ("EPSG:4284", "EPSG:4326", (37, 55)),
        ("EPSG:3035", "EPSG:4326", (10, 52)),
        ("EPSG:4326", "EPSG:32760", (179.5, -17)),
        ("EPSG:3857", "EPSG:3413", (100, 60)),
        ("EPSG:5070", "EPSG:3857", (-100, 40)),
    ],
)
def test_windows_from_a_house_to_a_province_get_all_of_a_covering_polygon(own, other, place):
    chance = np.random.default_rng(1)
    ground = shapely.Point(place).buffer(0.49)
    source = layer(moved(ground, "EPSG:4326", own), crs=own)
    for size in np.geomspace(1e-4, 0.2, 12):
        spot = shapely.Point(place + chance.uniform(-0.05, 0.05, 2)).buffer(size / 2)
        window = moved(spot, "EPSG:4326", other).bounds
        (result,) = shapes(clip(source, extent(window, other)))
        region = outline(window, other, own)
        assert len(result.geoms) == 1
        assert (result ^ region).area < 1e-4 * region.area


@pytest.mark.parametrize("window", ["-4e6,5e6,-4e6,9e6", "-13e6,10.2e6,-14.4e6,4.99e6"])
def test_nonsense_far_from_a_projections_home_is_not_believed(window):
    results = shapes(clip(world(), f"{window} [EPSG:32633]"), "NAME")
    assert {"Chad", "Spain"} <= results.keys()
    assert not {"Ecuador", "Singapore"} & results.keys()
    sources = shapes(world(), "NAME")
    assert all(shape.area < 1.001 * sources[name].area for name, shape in results.items() if name)


def test_a_pole_just_inside_one_side_of_the_window():
    cap = layer(shapely.box(-180, -90, 180, -80), crs="EPSG:4326")
    (result,) = shapes(clip(cap, "-5640000,4860000,-1010000,30500 [EPSG:3031]"))
    assert shapely.contains_xy(result, range(-175, 180, 5), -89.9).all()


def test_longitudes_from_0_to_360():
    (result,) = shapes(
        clip(
            layer(shapely.box(170, -20, 190, -10), crs="EPSG:4326"),
            "7e5,9e5,80e5,82e5 [EPSG:32760]",
        )
    )
    assert result.bounds[::2] == pytest.approx((178.87, 180.78), abs=0.01)
    atlantic = layer(shapely.box(0, 40, 360, 55), crs="EPSG:4326")
    (result,) = shapes(clip(atlantic, "-1113194.9079,0,5e6,7e6 [EPSG:3857]"))
    assert result.bounds[::2] == pytest.approx((350, 360))


def test_longitudes_that_span_more_than_the_world_get_a_warning_where_it_matters():
    source, near, far = layer(shapely.box(-180, -20, 190, 60), crs="EPSG:4326"), Log(), Log()
    clip(source, "7e5,9e5,80e5,82e5 [EPSG:32760]", log=near)
    clip(source, extent(UTM, "EPSG:32633"), log=far)
    assert ("span more than 360°" in near.warnings[0], far.warnings) == (True, [])


def test_both_edges_of_the_mercator_world_are_kept_once():
    half = 6378137 * math.pi
    source = layer(*[shapely.LineString([(x, 0), (x, 1e6)]) for x in (-half, half)])
    assert column(clip(source, "-180,0,-80,80 [EPSG:4326]")) == [1]
    values = {"EXTENT": "-180,180,-80,80 [EPSG:4326]", "HSPACING": 90, "VSPACING": 160}
    assert column(run("splitbygrid", INPUT=source, **values)["OUTPUT"], "col_index") == [0, 3]


def test_the_cell_limit_counts_only_what_a_feature_spans():
    source = layer("LINESTRING(14.99 50,15.01 50,18 50)", crs="EPSG:4326")
    values = {"EXTENT": "3e5,501000,55e5,56e5 [EPSG:32633]", "HSPACING": 10, "VSPACING": 10}
    assert run("splitbygrid", INPUT=source, **values)["OUTPUT"].featureCount() == 172
