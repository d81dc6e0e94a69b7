"""Layers that end on ±180° and the poles, and rectangles that reach past a CRS's map."""

import math
import zlib
from collections import defaultdict

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

import globe
from globe import DOMAINS, moved, moved_points, projected_box
from layers import Log, clip, counts, extent, layer, run, shapes, to_shapely, world

X = 20037508.342789244
THE_WORLD = "-180,180,-90,90 [EPSG:4326]"
CYLINDERS = ["EPSG:3857", "EPSG:3395", "EPSG:4087", "EPSG:6933", "EPSG:8857"]
OVALS = ["ESRI:54030", "ESRI:54009", "EPSG:8857"]


def assert_judged_right(pieces, source, points, depths):
    """Each point well within the window is in one piece, and none well outside is in any."""
    assert shapely.is_valid(pieces).all()
    found = sum((shapely.contains_xy(piece, *points.T) for piece in pieces), np.zeros(len(points)))
    assert (found[depths > 1e-5] == 1).all()
    assert not found[depths < -1e-5].any()
    assert sum((piece - source).area for piece in pieces) <= 1e-6 * source.area


def assert_clips_right(source, crs, window, window_crs, **values):
    pieces = shapes(clip(layer(source, crs=crs), extent(window, window_crs), **values))
    points = globe.samples(source, np.random.default_rng(1), 1000)
    depths = globe.depth(globe.projected(points, crs, window_crs), window)
    assert (depths > 1e-5).any()
    assert_judged_right(pieces, source, points, depths)
    return pieces


# One of each family: degrees, cylindrical, oval, polar and local.
WINDOW_CRSS = ["EPSG:4326", "EPSG:3832", "ESRI:54030", "EPSG:3413", "EPSG:32660", "EPSG:3035"]
LAYER_CRSS = ["EPSG:4326", "EPSG:3857", "EPSG:6933", *OVALS, "EPSG:3031", "EPSG:32660"]


@pytest.mark.parametrize(
    ("crs", "window_crs"), [(a, b) for a in LAYER_CRSS for b in WINDOW_CRSS if a != b]
)
def test_the_matrix(crs, window_crs):
    chance = np.random.default_rng(zlib.crc32(f"{crs} {window_crs}".encode()))
    sources = [projected_box(box, crs) for box in globe.edge_boxes(crs, chance)]
    sources += globe.long_edged(crs, chance)
    source_layer = layer(*sources, crs=crs, kind="MultiPolygon")
    points = [globe.samples(source, chance, 60) for source in sources]
    projected = [globe.projected(own, crs, window_crs) for own in points]
    for number, window in enumerate(globe.windows(window_crs, DOMAINS[crs], chance)):
        values = {"INPUT": source_layer, "EXTENT": extent(window, window_crs)}
        if number % 2:
            values.update(HSPACING=(window[2] - window[0]) / 2, VSPACING=window[3] - window[1])
        pieces = defaultdict(list)
        try:
            output = run("splitbygrid" if number % 2 else "cliptoextent", **values)["OUTPUT"]
            for feature in output.getFeatures():
                pieces[feature["n"] - 1].append(to_shapely(feature.geometry()))
        except QgsProcessingException as error:  # The judge says whether nothing is right.
            if "cannot be transformed" not in str(error):
                raise
        period = globe.period(crs, window_crs, window)
        for n, source in enumerate(sources):
            depths = globe.depth(projected[n], window, period)
            assert_judged_right(pieces[n], source, points[n], depths)


@pytest.mark.parametrize("short_by", [0, 0.003])
def test_mercator_boxes_that_end_on_the_antimeridian(short_by):
    west, east = (
        shapely.box(short_by - X, 9e6, -1.9e7, 1.1e7),
        shapely.box(1.8e7, 9e6, X - short_by, 1.05e7),
    )
    assert_clips_right(west, "EPSG:3857", (3e5, 7e6, 9e5, 7.6e6), "EPSG:32660")
    (piece,) = assert_clips_right(east, "EPSG:3857", (-2e6, 0, 0, 4e6), "EPSG:3413")
    assert 0.5 * east.area < piece.area < east.area


@pytest.mark.parametrize("method", [2, 3])
@pytest.mark.parametrize("crs", CYLINDERS)
def test_so_do_those_of_other_world_projections(crs, method):
    west, east = projected_box((-180, 62, -170, 70), crs), projected_box((161, 62, 180, 68), crs)
    assert_clips_right(west, crs, (3e5, 7e6, 9e5, 7.6e6), "EPSG:32660", POLYGON_METHOD=method)
    assert_clips_right(east, crs, (-2e6, 0, 0, 4e6), "EPSG:3413", POLYGON_METHOD=method)


@pytest.mark.parametrize("crs", [*CYLINDERS[:-1], *OVALS, "EPSG:3832", "EPSG:3413", "EPSG:3031"])
def test_what_is_within_the_extent_comes_out_whole(crs):
    boxes = list(globe.edge_boxes(crs, np.random.default_rng(1)))
    boxes += [(-180, 60, -170, 70)] * (crs != "EPSG:3031")
    sources = [projected_box(box, crs, step=0.5) for box in boxes]
    rims = [shapely.multilinestrings(shapely.get_parts(source.boundary)) for source in sources]
    corners = shapely.points(shapely.get_coordinates(sources)[::7])
    for kind, geometries in (
        ("MultiPolygon", sources),
        ("MultiLineString", rims),
        ("Point", corners),
    ):
        source, log = layer(*geometries, crs=crs, kind=kind), Log()
        results = run("cliptoextent", log, INPUT=source, EXTENT=THE_WORLD)
        assert (counts(results), log.warnings) == ((len(geometries), 0, 0), [])
        kept = shapely.get_coordinates(shapes(results["OUTPUT"]))
        assert np.array_equal(kept, shapely.get_coordinates(geometries))


@pytest.mark.parametrize("crs", OVALS)
def test_the_countries_stretched_to_the_edges_need_no_repair(crs):
    def stretched(xy):
        return moved_points(
            (xy * (180 / 179.9, 90 / 89.9)).clip((-180, -90), (180, 90)), "EPSG:4326", crs
        )

    source, log = layer(*shapely.transform(shapes(world()), stretched), crs=crs), Log()
    results = run("cliptoextent", log, INPUT=source, EXTENT=THE_WORLD)
    assert (counts(results), log.warnings) == ((source.featureCount(), 0, 0), [])


@pytest.mark.parametrize("crs", ["EPSG:3413", "EPSG:3031"])
@pytest.mark.parametrize(
    "box", [(-1e6, -1e6, 1e6, 1e6), (-1e6, 0, 1e6, 1e6), (-3.85e6, -5.35e6, 3.75e6, 5.85e6)]
)
def test_long_edges_round_a_pole_under_a_world_grid(crs, box):
    source = shapely.box(*box)
    for shape, size in (
        (source, shapely.area),
        (shapely.LineString(source.exterior), shapely.length),
    ):
        values = {"EXTENT": THE_WORLD, "HSPACING": 10, "VSPACING": 5}
        pieces = shapes(run("splitbygrid", INPUT=layer(shape, crs=crs), **values)["OUTPUT"])
        assert size(pieces).sum() == pytest.approx(size(shape), rel=1e-9)
    assert_clips_right(source, crs, (-180, -85, 180, 85), "EPSG:4326")
    assert_clips_right(source, crs, (-100, -90, 80, 90), "EPSG:4326")


def test_a_window_with_both_sides_of_a_seam_is_cut_by_outline_and_counted():
    """Robinson's map ends on the antimeridian, which this Pacific band crosses."""
    band, log = projected_box((150, -20, 210, 10), "EPSG:3832"), Log()
    (piece,) = assert_clips_right(band, "EPSG:3832", (1.5e7, -1e6, 2e7, 3e6), "ESRI:54030", log=log)
    assert piece.bounds[2] == pytest.approx(math.radians(30) * 6378137, abs=1)
    assert log.warnings == []
    assert_clips_right(band, "EPSG:3832", (-2e7, -1e6, 2e7, 3e6), "ESRI:54030", log=log)
    (warning,) = log.warnings
    assert "cut 1 feature(s) by the rectangle's outline" in warning


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("west", [1.5e7, -2e7], ids=["one side", "both sides"])
def test_a_cut_at_a_seam_keeps_direction_z_and_m(step, west):
    ring = ["0 -2e6 5 7", "7e6 -2e6 5 7", "7e6 1e6 5 7", "0 1e6 5 7", "0 -2e6 5 7"][::step]
    source = layer(f"POLYGON ZM(({','.join(ring)}))", crs="EPSG:3832")
    (piece,) = shapes(clip(source, f"{west},2e7,-1e6,3e6 [ESRI:54030]"))
    assert piece.geoms[0].exterior.is_ccw == (step == 1)
    values = shapely.get_coordinates(piece, include_z=True, include_m=True)[:, 2:]
    assert (values == (5, 7)).all()


def test_a_cut_by_outline_can_be_cancelled():
    class Impatient(Log):
        checks = 0

        def isCanceled(self):
            self.checks += 1
            return self.checks > 100

    band = layer(projected_box((150, -20, 210, 10), "EPSG:3832"), crs="EPSG:3832")
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        clip(band, "1.5e7,2e7,-1e6,3e6 [ESRI:54030]", log=Impatient())


@pytest.mark.parametrize(
    ("crs", "box", "window_crs", "window"),
    [
        # Round the far side of the globe, where a ring turns inside out.
        ("EPSG:4326", (-179, -70, -150, -35), "EPSG:3035", (-9e6, -1e7, 4.3e6, 1.6e7)),
        # Mercator leaves out the pole, however wide the window.
        ("EPSG:3031", (-180, -90, 180, -71), "EPSG:3857", (-2.2e7, -2.2e7, 2.2e7, 2.2e7)),
        ("ESRI:54030", (-180, 6, 180, 90), "EPSG:3035", (3.17e6, 6.77e6, 4.58e6, 7.54e6)),
        ("ESRI:54009", (-10, -90, 6, -56), "EPSG:6933", (-8.9e5, -7.7e6, 2.8e5, -6.9e6)),
        ("ESRI:54009", (-81, 83, 176, 90), "EPSG:8857", (9.88e6, 8.2e6, 1.1e7, 8.7e6)),
        ("ESRI:54009", (-180, 77, 180, 90), "EPSG:6933", (-2.4e7, 2.7e5, -1.55e7, 1.2e7)),
    ],
)
def test_poles_and_antipodes(crs, box, window_crs, window):
    assert_clips_right(projected_box(box, crs), crs, window, window_crs)


@pytest.mark.parametrize("method", [2, 3])
@pytest.mark.parametrize("window", ["-180,180,-90,90", "10,20,45,55"])
def test_a_curved_border_is_true_to_a_millionth_of_a_cell(window, method):
    source = shapely.Polygon([(3.1e5, 5.3e6), (6.9e5, 5.35e6), (6.5e5, 5.7e6), (3.3e5, 5.651e6)])
    values = {"EXTENT": f"{window} [EPSG:4326]", "POLYGON_METHOD": method}
    pieces = shapes(run("splitbygrid", INPUT=layer(source, crs="EPSG:32633"), **values)["OUTPUT"])
    assert len(pieces) > 20
    assert shapely.coverage_union_all(pieces).length == pytest.approx(source.length, rel=1e-12)
    for piece in pieces:
        corner = np.floor(moved(piece.point_on_surface(), "EPSG:32633", "EPSG:4326").coords[0])
        xy = shapely.get_coordinates(piece.segmentize(300))
        depths = globe.depth(moved_points(xy, "EPSG:32633", "EPSG:4326"), (*corner, *corner + 1))
        is_on_border = shapely.distance(shapely.points(xy), source.boundary) > 1e-3
        assert depths.min() > -1e-6
        assert (depths[is_on_border] < 1e-6).all()


def test_an_edge_that_only_bulges_across_a_border_is_cut():
    ends = moved_points([(14.6, 49.9999), (14.9, 49.99999)], "EPSG:4326", "EPSG:32633")
    source = layer(shapely.LineString(ends), crs="EPSG:32633")
    assert run("splitbygrid", INPUT=source, EXTENT=THE_WORLD)["OUTPUT"].featureCount() == 2
