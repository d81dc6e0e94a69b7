"""Extents as people give them: their forms, the antimeridian, and their errors."""

import math

import pytest
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProject,
    QgsProperty,
    QgsRectangle,
    QgsReferencedRectangle,
)

from layers import Log, as_qgis_writes, clip, column, counts, layer, run, shapes, wkts, world

LINE = "LINESTRING(-50 5,50 5)"
CLIPPED = as_qgis_writes("MULTILINESTRING((0 5,10 5))")
Crs = QgsCoordinateReferenceSystem


@pytest.mark.parametrize(
    "make",
    [
        lambda: "0,10,0,10",
        lambda: " 0 , 10 , 0 , 1e1 [EPSG:3857] ",
        lambda: "0,10,0,10 []",
        lambda: "10,0,10,0 [EPSG:3857]",
        lambda: QgsRectangle(0, 0, 10, 10),
        lambda: QgsReferencedRectangle(QgsRectangle(0, 0, 10, 10), Crs("EPSG:3857")),
        lambda: QgsReferencedRectangle(QgsRectangle(0, 0, 10, 10), Crs()),
        lambda: QgsProperty.fromExpression("'0,' || (5 + 5) || ',0,10'"),
        lambda: layer("LINESTRING(0 0,10 10)"),
        lambda: layer("LINESTRING(0 0,10 10)", crs=None),
        lambda: QgsProject.instance().addMapLayer(layer("LINESTRING(0 0,10 10)", name="a")).name(),
    ],
)
def test_every_form_of_extent_whatever_the_projects_crs(make):
    QgsProject.instance().setCrs(Crs("EPSG:4326"))
    assert wkts(clip(layer(LINE), make())) == CLIPPED


def test_a_layer_as_extent_brings_its_crs():
    (piece,) = shapes(
        clip(layer("LINESTRING(-9e6 5,9e6 5)"), layer("LINESTRING(0 0,1 1)", crs="EPSG:4326"))
    )
    assert piece.length == pytest.approx(6378137 * math.pi / 180)


def test_a_layer_with_no_crs_takes_the_numbers_as_they_are():
    log = Log()
    output = clip(layer(LINE, crs=None), "0,10,0,10 [EPSG:4326]", log=log)
    assert (wkts(output), output.crs().isValid()) == (CLIPPED, False)
    assert "has no CRS" in log.warnings[0]


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ("1,1,0,10", "zero width or height"),
        ("0,1,3,3", "zero width or height"),
        (QgsRectangle(1, 1, 1, 5), "zero width or height"),
        ("0,inf,0,1", "not finite"),
        ("nan,1,0,1", "not finite"),
        ("0,1,0,1 [EPSG:999999]", "CRS is not known: EPSG:999999"),
        ("0,1,0", "neither xmin,xmax,ymin,ymax"),
        ("0,10,100,120 [EPSG:4326]", "cannot be transformed"),
        ("9e7,9.1e7,9e7,9.1e7 [EPSG:3035]", "cannot be transformed"),
    ],
)
def test_a_bad_extent_stops_before_any_output(tmp_path, window, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        clip(layer(LINE), window, OUTPUT=str(tmp_path / "out.gpkg"))
    assert not list(tmp_path.iterdir())


def test_missing_the_layer_gives_an_empty_layer_and_both_extents():
    log = Log()
    assert column(clip(layer(LINE), "20,30,50,60 [EPSG:4326]", log=log)) == []
    (warning,) = log.warnings
    assert "20,30,50,60 [EPSG:4326]" in warning
    assert "-50,50,5,5 [EPSG:3857]" in warning


def test_west_greater_than_east_crosses_the_antimeridian():
    log = Log()
    results = shapes(clip(world(), "170,-170,-20,-15", log=log), "fid")
    halves = shapely.box(170, -20, 181, -15) | shapely.box(-181, -20, -170, -15)
    expected = {
        fid: s & halves for fid, s in shapes(world(), "fid").items() if s.intersects(halves)
    }
    assert results.keys() == expected.keys()
    assert all(results[fid].equals(shape) for fid, shape in expected.items())
    assert "crosses the antimeridian" in log.lines[0]


def test_lines_keep_their_order_across_the_antimeridian():
    route = "MULTILINESTRING((-160 0,-180 0),(180 0,175 0,175 1,180 1),(-180 1,-175 1))"
    results = run("cliptoextent", INPUT=layer(route, crs="EPSG:4326"), EXTENT="170,-170.1,-5,5")
    (line,) = shapes(results["OUTPUT"])
    assert line == shapely.from_wkt(route.replace("-160", "-170.1"))
    results = run("cliptoextent", INPUT=layer(route, crs="EPSG:4326"), EXTENT="170,-150,-5,5")
    assert counts(results) == (1, 0, 0)


def test_longitudes_from_0_to_360_cross_the_antimeridian_too():
    output = clip(layer("LINESTRING(160 0,200 0)", crs="EPSG:4326"), "170,-170,-5,5")
    assert wkts(output) == as_qgis_writes("MULTILINESTRING((170 0,190 0))")


def test_a_grid_runs_on_across_the_antimeridian():
    band = layer(shapely.box(-180, 0, 180, 1), crs="EPSG:4326")
    output = run("splitbygrid", INPUT=band, EXTENT="170,-170,0,1", HSPACING=8, VSPACING=1)["OUTPUT"]
    spans = {
        c: sorted(p.bounds[::2] for p in s.geoms) for c, s in shapes(output, "col_index").items()
    }
    assert spans == {0: [(170, 178)], 1: [(-180, -174), (178, 180)], 2: [(-174, -170)]}
