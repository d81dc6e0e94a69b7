"""Extents as people give them: their forms, the antimeridian, and their errors."""

import math

import pytest
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsProperty,
    QgsRectangle,
    QgsReferencedRectangle,
)

from layers import (
    WRITERS,
    Log,
    as_qgis_writes,
    clip,
    column,
    counts,
    layer,
    run,
    shapes,
    wkts,
    world,
    written_by,
)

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


OUTERMOST = ["POINT(602049.71236 4531463.98761)", "POINT(602051.23454 4531465.12344)"]
CALCULATED = "602049.712400000,602051.234500000,4531463.987600000,4531465.123400000 [{}]"
NO_CODE = "PROJ:+proj=laea +lat_0=51.25 +lon_0=11.25 +ellps=GRS80 +units=m"


@pytest.mark.parametrize("tool", WRITERS)
def test_a_layers_own_box_rounded_by_the_dialog_loses_nothing(tmp_path, tool):
    source, log = layer(*OUTERMOST, crs="EPSG:32632"), Log()
    window = CALCULATED.format("EPSG:32632")
    assert column(written_by(tool, source, tmp_path / "a.gpkg", window, log=log)) == [1, 2]
    assert "is the box of “shapes”, rounded" in log.lines[0]


def test_round_numbers_stay_as_they_were_typed_with_a_warning():
    source, log = (
        layer("POLYGON((-180.00002 -90,180 -90,180 90,-180.00002 90,-180.00002 -90))"),
        Log(),
    )
    cells = clip(source, "-180,180,-90,90", "splitbygrid", HSPACING=90, VSPACING=90, log=log)
    assert [feature.geometry().area() for feature in cells.getFeatures()] == [8100] * 8
    assert "give the extent as -180.00002,180.0,-90.0,90.0" in log.warnings[0]


def test_an_extent_that_is_not_the_layers_box_is_taken_exactly():
    points = layer("POINT(0 0)", "POINT(5 5)", "POINT(10.00001 5)")
    assert column(clip(points, "0,10,0,10")) == [1, 2]
    tiny = layer("POINT(0 0)", "POINT(0.00002 0.00002)", crs="EPSG:4326")
    assert column(clip(tiny, "0,0.00001,0,0.00001")) == [1]


@pytest.mark.parametrize("tool", WRITERS)
def test_a_crs_with_no_code_is_the_projects(tmp_path, tool):
    project, context, log = QgsProject.instance(), QgsProcessingContext(), Log()
    project.setCrs(QgsCoordinateReferenceSystem(NO_CODE))
    context.setProject(project)
    source = layer("POINT(0 0)", "POINT(11.25 51.25)", crs="EPSG:4326")
    values = {"HSPACING": 1e4, "VSPACING": 1e4} if tool == "splitbygrid" else {}
    window, output = "-5000,5000,-5000,5000 []", tmp_path / "a.gpkg"
    assert column(written_by(tool, source, output, window, log=log, context=context, **values)) == [
        2
    ]
    assert "taken to be the project's: +proj=laea" in log.lines[0]


def test_a_crs_with_no_code_is_the_layers_if_the_extent_is_its_box():
    project, context, source = QgsProject.instance(), QgsProcessingContext(), layer(*OUTERMOST)
    project.setCrs(QgsCoordinateReferenceSystem(NO_CODE))
    context.setProject(project)
    source.setCrs(QgsCoordinateReferenceSystem(NO_CODE.replace("51.25", "20")))
    assert column(clip(source, CALCULATED.format(""), context=context)) == [1, 2]
