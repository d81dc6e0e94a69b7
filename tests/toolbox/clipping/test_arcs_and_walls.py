"""Arcs and upright faces through the tools: their shares, whole features, repairs and files."""

import math
import random

import numpy as np
import pytest
import shapely
from osgeo import ogr
from qgis.core import QgsGeometry

import arc_shapes
import curves
import foreign
import globe
import rectclip
from layers import Log, clip, column, counts, layer, opened, run, saved, shapes, wkts
from solids import area_in_space, house, pyramid
from strength import seeds

FLAT = [(499985, 5500000), (500000, 5500000.056), (500015, 5500000)]
ARC = "CIRCULARSTRING(499985 5500000,500000 5500000.056,500015 5500000)"
PARCELS = [
    f"CURVEPOLYGON(COMPOUNDCURVE({ARC},(500015 5500000,500015 {y},499985 {y},499985 5500000)))"
    for y in (5500040, 5499990)
]
SWISS = "EPSG:2056"
WALL = "POLYGON Z((5 7 0,15 7 0,15 7 6,5 7 6,5 7 0))"
BUILDING = (
    "MULTIPOLYGON Z(((5 2 0,17 2 0,17 7 0,5 7 0,5 2 0)),((5 2 6,17 2 6,17 7 6,5 7 6,5 2 6)),"
    "((5 2 0,17 2 0,17 2 6,5 2 6,5 2 0)),((5 7 0,17 7 0,17 7 6,5 7 6,5 7 0)))"
)


def blobs(result):
    return [bytes(feature.geometry().asWkb()) for feature in result.getFeatures()]


@pytest.mark.parametrize("tool", ["cliptoextent", "maillot", "liangbarsky", "sutherlandhodgman"])
@pytest.mark.parametrize("repair", [False, True])
def test_two_parcels_still_share_their_arc(tool, repair):
    log, source = Log(), layer(*PARCELS, crs="EPSG:25832")
    cut, whole = blobs(
        clip(source, (499900, 5499900, 500100, 5500020), tool, log=log, REPAIR=repair)
    )
    assert (FLAT in curves.edges_of(cut), FLAT in curves.edges_of(whole)) == (True, True)
    assert (curves.area(cut) + curves.area(whole), log.warnings) == (pytest.approx(900), [])


def test_a_border_below_the_top_of_a_flat_arc_cuts_it():
    source = layer(ARC, ARC, crs="EPSG:25832")
    assert counts(run("cliptoextent", INPUT=source, EXTENT="499900,500100,5499900,5500000.02")) == (
        0,
        2,
        0,
    )


def test_an_arc_that_qgis_takes_for_straight_is_cut():
    source = layer("CIRCULARSTRING(8 50,8.000001 50.000001,8.000002 50)", crs="EPSG:4326")
    (blob,) = blobs(clip(source, (7, 49, 9, 50.0000005)))
    assert curves.length(blob) == pytest.approx(math.pi / 3e6, rel=1e-6)


@pytest.mark.parametrize("measure", [0, 1])
@pytest.mark.parametrize(
    "text",
    [
        ARC,
        PARCELS[1],
        f"CURVEPOLYGON(COMPOUNDCURVE({ARC},(500015 5500000,499985 5500000)))",
        "CURVEPOLYGON(CIRCULARSTRING(499990 5500000.3,500012.1 5500003,499990 5500000.3))",
    ],
    ids=["arc", "parcel", "lens", "disc"],
)
def test_sizes_and_shares_add_up_in_a_grid_of_the_layers_own_extent(text, measure):
    source, log = layer(text, crs="EPSG:25832"), Log()
    values = {"HSPACING": 7, "VSPACING": 7, "ADD_SHARE": True, "MEASURE": measure}
    result = run("splitbygrid", log, INPUT=source, **values)["OUTPUT"]
    size = curves.length if text == ARC else curves.area
    whole = size(bytes(QgsGeometry.fromWkt(text).asWkb()))
    expected = [size(blob) / whole for blob in blobs(result)]
    assert (sum(expected), log.warnings) == (pytest.approx(1, abs=2e-7), [])
    assert column(result, "share") == pytest.approx(expected, abs=2e-7)


def test_the_largest_share_goes_by_the_true_arc():
    lens = f"CURVEPOLYGON(COMPOUNDCURVE({ARC},(500015 5500000,499985 5500000)))"
    values = {"EXTENT": "499980,500016,5499999,5500001", "HSPACING": 12, "VSPACING": 2, "MODE": 2}
    result = run("splitbygrid", INPUT=layer(lens, crs="EPSG:25832"), **values)["OUTPUT"]
    assert column(result, "col_index") == [1]


def assert_is_near_the_arc(shape):
    points = shapely.get_coordinates(shape)
    on_arc = points[abs(points[:, 1] - 5500000.028) < 0.03].tolist()
    middles = [
        ((a + c) / 2, (b + d) / 2) for (a, b), (c, d) in zip(sorted(on_arc), sorted(on_arc)[1:])
    ]
    assert list(FLAT[1]) in on_arc
    assert max(curves.distance(FLAT, point) for point in on_arc + middles) <= 30e-5


def test_under_a_curved_border_arcs_are_segmented_closely():
    log, source = Log(), layer(PARCELS[0], crs="EPSG:25832")
    top = source.extent().yMaximum() - 20
    ((_, latitude),) = globe.moved_points([(500000, top)], "EPSG:25832", "EPSG:4326")
    (piece,) = blobs(clip(source, f"8,10,49,{latitude} [EPSG:4326]", log=log))
    assert_is_near_the_arc(curves.fine_polygon(piece))
    assert log.warnings == ["Arcs were segmented in 1 feature(s) (first ids: 1)."]


def test_a_repair_segments_them_closely():
    crossed = PARCELS[0].replace("500015 5500040,499985 5500040", "499985 5500040,500015 5500040")
    log, window = Log(), (499900, 5499900, 500100, 5500035)
    (piece,) = blobs(clip(layer(crossed, crs="EPSG:25832"), window, log=log, REPAIR=True))
    assert_is_near_the_arc(curves.fine_polygon(piece))
    assert ("Arcs were segmented" in log.warnings[0], curves.fine_polygon(piece).is_valid) == (
        True,
        True,
    )


def test_neighbours_meet_in_a_format_without_arcs(tmp_path):
    window, path = (499900, 5499900, 500100, 5500020), str(tmp_path / "out.shp")
    clip(layer(*PARCELS, crs="EPSG:25832"), window, OUTPUT=path)
    cut, whole = (row.shape for row in foreign.read(path))
    assert_is_near_the_arc(cut)
    assert ((cut & whole).area, len((cut | whole).interiors)) == (0, 0)


def test_a_geopackage_gets_the_arcs(tmp_path):
    clip(
        layer(ARC, crs="EPSG:25832"),
        (499900, 5499900, 500000, 5500020),
        OUTPUT=f"{tmp_path}/a.gpkg",
    )
    dataset = ogr.Open(f"{tmp_path}/a.gpkg")
    (row,) = dataset.GetLayer(0)
    (arc,) = curves.edges_of(bytes(row.geometry().ExportToIsoWkb(ogr.wkbNDR)))
    assert (len(arc), arc[0], arc[2]) == (3, FLAT[0], FLAT[1])


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize(
    ("tool", "text", "window", "area"),
    [
        ("eraseextent", "CIRCULARSTRING(-5 0,5 0,-5 0)", (0, 0, 3, 4), 25 * math.pi - 12),
        ("eraseextent", "CIRCULARSTRING(-5 0,5 0,-5 0)", (0, 0, 3, 3.99999), 25 * math.pi - 12),
        (
            "cliptoextent",
            "COMPOUNDCURVE(CIRCULARSTRING(-30 99.1,0 100.01,30 99.1),(30 99.1,0 0,-30 99.1))",
            (-50, 100, 50, 200),
            0.04195,
        ),
    ],
    ids=["corner on the arc", "just inside it", "flat cap"],
)
def test_qgis_finds_a_piece_with_arcs_valid(tool, text, window, area, repair):
    result = clip(layer(f"CURVEPOLYGON({text})"), window, tool, log=(log := Log()), REPAIR=repair)
    assert ([own.geometry().isGeosValid() for own in result.getFeatures()], log.warnings) == (
        [True],
        [],
    )
    assert curves.area(*blobs(result)) == pytest.approx(area, abs=5e-5)


def test_a_repair_leaves_nothing_that_qgis_calls_invalid():
    lens = f"CURVEPOLYGON(COMPOUNDCURVE({ARC},(500015 5500000,499985 5500000)))"
    source = layer(lens, crs="EPSG:25832")
    result = clip(source, (499900, 5499900, 500100, 5500020), REPAIR=True)
    valid = [own.geometry().isGeosValid() for one in (source, result) for own in one.getFeatures()]
    assert valid == [False, True]


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize(("scale", "offset"), arc_shapes.PLACES)
def test_what_qgis_finds_valid_gives_pieces_that_it_finds_valid(seed, scale, offset):
    chance, tried = random.Random(seed), 0
    while tried < 6:
        discs = [arc_shapes.circle(6, 6, radius, chance) for radius in (5, 4.99)]
        rings = chance.choice([discs, discs[:1], arc_shapes.some_polygon(chance)])
        blob = curves.polygon(*(arc_shapes.moved(ring, scale, offset) for ring in rings))
        (source := QgsGeometry()).fromWkb(blob)
        if source.isGeosValid():
            tried, window = tried + 1, arc_shapes.some_window(chance, scale, offset)
            pieces = [rectclip.clip(source, window), rectclip.erase(source, window)]
            pieces += list(rectclip.split([source], None, 3 * scale).geometry)
            assert [own.asWkt() for own in pieces if not (own.isEmpty() or own.isGeosValid())] == []


def test_a_wall_is_clipped_and_erased():
    (left,), (right,) = (
        wkts(clip(layer(WALL), (0, 0, 10, 10), t)) for t in ("maillot", "eraseextent")
    )
    assert left.endswith("(((5 7 0, 10 7 0, 10 7 6, 5 7 6, 5 7 0)))")
    assert right.endswith("(((10 7 0, 15 7 0, 15 7 6, 10 7 6, 10 7 0)))")


HOLLOW = {
    "wall": WALL,
    "flat": "POLYGON((5 7,15 7,9 7,5 7))",
    "there and back": "POLYGON((5 7,8 7,8 4,11 4,15 4,11 4,8 4,8 7,5 7))",
    "all hole": "POLYGON((5 7,15 7,15 4,5 4,5 7),(5 7,15 7,15 4,5 4,5 7))",
}


@pytest.mark.parametrize("output", ["memory:", "out.gpkg"])
@pytest.mark.parametrize("measure", [0, 1])
@pytest.mark.parametrize("name", HOLLOW)
def test_a_polygon_with_no_area_is_kept_whole_by_its_length(name, measure, output, tmp_path):
    far = HOLLOW[name].replace(" 7", " 77").replace(" 4", " 74")
    source = layer(far, HOLLOW[name], far)
    if output != "memory:":
        source, output = saved(source, tmp_path / "in.gpkg"), str(tmp_path / output)
    values = {"EXTENT": "0,24,0,12", "HSPACING": 12, "VSPACING": 12, "ADD_SHARE": True}
    share = {"there and back": 10 / 13, "all hole": 17 / 26}.get(name, 0.7)
    for mode, expected in (1, [share, 1 - share]), (2, [share]):
        results = run(
            "splitbygrid", INPUT=source, MODE=mode, MEASURE=measure, OUTPUT=output, **values
        )
        result = opened(results["OUTPUT"])
        assert column(result, "share") == pytest.approx(expected, abs=1e-3 * measure + 1e-12)
        assert (column(result, "col_index")[0], counts(results)) == (0, (1, 0, 2))
        del result


@pytest.mark.parametrize(("text", "shares"), [(WALL, [0.5, 0.5]), (BUILDING, [5 / 12, 7 / 12])])
def test_the_pieces_of_walls_and_buildings_have_shares(text, shares):
    values = {"EXTENT": "0,20,0,10", "HSPACING": 10, "VSPACING": 10, "ADD_SHARE": True}
    assert column(run("splitbygrid", INPUT=layer(text), **values)["OUTPUT"], "share") == shares


@pytest.mark.parametrize(("tool", "sides"), [("cliptoextent", (5, 10)), ("eraseextent", (10, 17))])
def test_a_building_keeps_its_faces_under_a_curved_border(tool, sides):
    moved = shapely.transform(
        shapely.from_wkt(BUILDING), lambda p: p + np.array([499990, 5e6, 0]), include_z=True
    )
    source, log = layer(moved, moved, crs="EPSG:25832"), Log()
    piece, _ = shapes(clip(source, "8,9,45,46 [EPSG:4326]", tool, log=log))
    found = [(face.bounds[0] - 499990, face.bounds[2] - 499990) for face in piece.geoms]
    assert (found, log.warnings) == ([pytest.approx(sides, abs=0.02)] * 4, [])


def extent_in(crs, west, south, east, north):
    """Return an extent in another CRS, given two of its corners in EPSG:2056."""
    (left, bottom), (right, top) = globe.moved_points([(west, south), (east, north)], SWISS, crs)
    return f"{left},{right},{bottom},{top} [{crs}]"


@pytest.mark.parametrize("crs", [SWISS, "EPSG:3857", "EPSG:4326"])
@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize("north", [1_200_200, 1_200_070])
def test_terrain_keeps_its_faces_under_any_border(crs, count, north):
    hill, log = pyramid(2_600_000, 1_200_000), Log()
    extent = extent_in(crs, 2_600_010, 1_199_900, 2_600_200, north)
    source = layer(*[hill] * count, crs=SWISS)
    inside, outside = (
        shapes(clip(source, extent, tool, log=log))[0] for tool in ("cliptoextent", "eraseextent")
    )
    top = shapely.get_coordinates(inside, include_z=True)[:, 2].max()
    assert (len(inside.geoms), top, log.warnings) == (4, 80, [])
    assert area_in_space(inside) + area_in_space(outside) == pytest.approx(area_in_space(hill))


@pytest.mark.parametrize("suffix", ["shp", "gdb", "gpkg"])
@pytest.mark.parametrize("has_walls", [False, True])
def test_a_file_keeps_the_faces_or_a_warning_says_that_it_may_not(has_walls, suffix, tmp_path):
    shape = shapely.MultiPolygon(house(3, 9 + 9j, 3)) if has_walls else pyramid(0, 0)
    path, log = str(tmp_path / f"out.{suffix}"), Log()
    clip(layer(shape, crs=SWISS), (-200, -200, 200, 200), log=log, OUTPUT=path)
    (row,) = foreign.read(path)
    is_whole = area_in_space(row.shape) == pytest.approx(area_in_space(shape))
    is_told = any("of a 3D building for holes" in line for line in log.warnings)
    assert (is_told, is_whole) == (has_walls and suffix != "gpkg", not is_told)


def test_terrain_is_dissolved_only_by_a_repair():
    extent = extent_in("EPSG:3857", 2_600_010, 1_199_900, 2_600_200, 1_200_200)
    (piece,) = shapes(clip(layer(pyramid(2_600_000, 1_200_000), crs=SWISS), extent, REPAIR=True))
    assert (piece.is_valid, len(piece.geoms)) == (True, 1)


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("decimals", [2, 3])
def test_a_rounded_house_is_conserved_under_a_curved_border(seed, decimals):
    faces = house(seed, complex(2_600_000, 1_200_000), decimals)
    extent = extent_in("EPSG:4326", 2_600_000, 1_200_000, 2_600_004, 1_200_005)
    for shape in (*faces, shapely.MultiPolygon(faces)):
        source, whole = layer(shape, crs=SWISS), pytest.approx(area_in_space(shape), rel=1e-3)
        halves = (shapes(clip(source, extent, tool)) for tool in ("cliptoextent", "eraseextent"))
        assert sum(area_in_space(piece) for half in halves for piece in half) == whole
        cells = run(
            "splitbygrid", INPUT=source, HSPACING=3, VSPACING=3, CRS="EPSG:3857", ALIGN=True
        )
        assert sum(map(area_in_space, shapes(cells["OUTPUT"]))) == whole


GABLE = (
    "POLYGON Z((500004.538 5500004.66 0,500012.144 5500012.012 0,500012.144 5500012.012 6,"
    "500008.341 {} 9,500004.538 5500004.66 6,500004.538 5500004.66 0))"
)


@pytest.mark.parametrize("crs", [None, "EPSG:3035"])
@pytest.mark.parametrize(
    "text",
    [
        GABLE.format(5500008.336),
        GABLE.format(5500008.337),
        f"GEOMETRYCOLLECTION Z({GABLE.format(5500008.336)},LINESTRING Z(500001 5500001 1,"
        "500002 5500002 2))",
        "CURVEPOLYGON(CIRCULARSTRING(499990 5500000,500010 5500000,499990 5500000))",
    ],
    ids=["gable", "rounded gable", "collection", "disc"],
)
def test_the_shares_of_walls_and_arcs_add_up_in_any_crs(text, crs):
    values = {"HSPACING": 5, "VSPACING": 5, "ALIGN": True, "ADD_SHARE": True, "CRS": crs}
    result = run("splitbygrid", INPUT=layer(text, crs="EPSG:25832"), **values)["OUTPUT"]
    shares = column(result, "share")
    assert (len(shares) > 2, min(shares) > 0) == (True, True)
    assert sum(shares) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("decimals", [2, 3])
@pytest.mark.parametrize("crs", [SWISS, "EPSG:3857"])
def test_the_shares_of_a_rounded_wall_with_windows_add_up(seed, decimals, crs):
    wall = house(seed, complex(2_600_000, 1_200_000), decimals)[1]
    values = {"HSPACING": 3, "VSPACING": 3, "ALIGN": True, "ADD_SHARE": True, "CRS": crs}
    result = run("splitbygrid", INPUT=layer(wall, crs=SWISS), **values)["OUTPUT"]
    assert sum(column(result, "share")) == pytest.approx(1, abs=1e-3)


def test_a_roof_above_a_floor_is_warned_of_too(tmp_path):
    faces = "((0 0 0,0 9 0,9 9 0,9 0 0,0 0 0)),((2 2 3,5 2 3,5 5 3,2 5 3,2 2 3))"
    source, log = layer(f"MULTIPOLYGON Z({faces})", crs=SWISS), Log()
    clip(source, (-1, -1, 10, 10), log=log, OUTPUT=str(tmp_path / "out.gdb"))
    assert sum("of a 3D building for holes" in line for line in log.warnings) == 1


def test_a_gable_whose_ridge_was_rounded_keeps_its_foot():
    gable = layer("POLYGON Z((5 7 0,15 7 0,15 7 6,10 7.001 9,5 7 6,5 7 0))")
    (piece,) = shapes(clip(gable, (0, 0, 8, 10)))
    corners = shapely.get_coordinates(piece, include_z=True)[:, ::2].round(9)
    assert shapely.Polygon(corners).equals(shapely.Polygon([(5, 0), (8, 0), (8, 7.8), (5, 6)]))
