"""Erase extent. The geometry itself is tested in tests/geometry/erasing."""

import pytest
import shapely

from globe import moved
from layers import Log, as_qgis_writes, clip, column, counts, layer, run, shapes, wkts, world
from reference import places


def erased(source, window, **values):
    return run("eraseextent", INPUT=source, EXTENT=window, **values)


@pytest.mark.parametrize("as_lines", [False, True])
@pytest.mark.parametrize(
    "window",
    [
        "-10.3,30.7,35.1,65.2",
        "170,-170,-20,70",
        "1e6,3e6,5e6,7e6 [EPSG:3857]",
        "3e6,5.5e6,1.8e6,4.5e6 [EPSG:3035]",
        "-2.5e6,2.5e6,-2.5e6,2.5e6 [EPSG:3413]",
    ],
)
def test_clip_and_erase_give_back_the_world(window, as_lines):
    sources = [shape for shape in shapes(world()) if shape.is_valid]
    sources, size = (
        (shapely.boundary(sources), shapely.length) if as_lines else (sources, shapely.area)
    )
    source = layer(*sources, crs="EPSG:4326")
    results, kept = erased(source, window), run("cliptoextent", INPUT=source, EXTENT=window)
    assert counts(results) == counts(kept)[::-1]
    assert counts(results)[1] > 2
    outside, inside = (shapes(result["OUTPUT"], "n") for result in (results, kept))
    assert list(outside) == sorted(outside)
    for number, whole in enumerate(sources, 1):
        rest, piece = (found.get(number, shapely.Polygon()) for found in (outside, inside))
        assert size(rest) + size(piece) == pytest.approx(size(whole), rel=1e-9)
        assert as_lines or rest.is_valid
        assert places(rest) - places(whole) == places(piece) - places(whole)


@pytest.mark.parametrize("method", range(3))
def test_every_algorithm_gives_the_same(method):
    window = "-10,30,35,65"
    assert wkts(erased(world(), window, POLYGON_METHOD=method)["OUTPUT"]) == wkts(
        erased(world(), window)["OUTPUT"]
    )


def test_what_is_outside_is_not_touched_and_nothing_is_lost():
    arc = "MULTICURVE(CIRCULARSTRING(9 12,12 12,12 9))"
    source = layer(arc, None, "MULTICURVE((1 1,2 2))", "MULTICURVE((5 5,15 5))", kind="MultiCurve")
    results = erased(source, "0,10,0,10")
    assert (counts(results), column(results["OUTPUT"])) == ((2, 1, 1), [1, 2, 4])
    assert wkts(results["OUTPUT"])[::2] == as_qgis_writes(arc, "MULTICURVE((10 5,15 5))")


def test_points_on_the_border_go_with_the_clip():
    source = layer("POINT(10 5)", "POINT(11 5)", "POINT(0 0)", "POINT(5 5)")
    assert column(erased(source, "0,10,0,10")["OUTPUT"]) == [2]


def test_a_curved_window_within_a_polygon_leaves_one_hole_with_z_and_m():
    source = layer("POLYGON ZM((0 40 5 7,40 40 5 7,40 60 5 7,0 60 5 7,0 40 5 7))", crs="EPSG:4326")
    window = "4e5,6e5,55e5,57e5 [EPSG:32633]"
    ((rest,),) = shapely.get_parts(shapes(erased(source, window)["OUTPUT"]))[None]
    (hole,) = rest.interiors
    assert (rest.exterior.is_ccw, hole.is_ccw, len(rest.exterior.coords)) == (True, False, 5)
    assert places(hole) == places(shapes(clip(source, window)))
    assert moved(hole, "EPSG:4326", "EPSG:32633").bounds == pytest.approx((4e5, 55e5, 6e5, 57e5))
    assert (shapely.get_coordinates(rest, include_z=True, include_m=True)[:, 2:] == (5, 7)).all()


def test_repair_makes_whole_and_cut_polygons_valid():
    ties = [f"POLYGON(({x} 1,{x + 8} 9,{x + 8} 1,{x} 9,{x} 1))" for x in (20, 8)]
    source = layer(*ties, None, kind="Polygon")
    output = erased(source, "0,10,0,10", REPAIR=True)["OUTPUT"]
    rests = [f.geometry() for f in output.getFeatures()]
    assert [(rest.isGeosValid(), rest.area()) for rest in rests[:2]] == [(True, 32), (True, 20)]
    assert rests[2].isNull()


@pytest.mark.parametrize(("point", "how_much"), [("POINT(1 1)", "All"), ("POINT(20 1)", "Nothing")])
def test_erasing_everything_or_nothing_is_warned_of(point, how_much):
    log = Log()
    erased(layer(point), "0,10,0,10", log=log)
    assert f"{how_much} of “shapes” lies in the extent" in log.warnings[0]
