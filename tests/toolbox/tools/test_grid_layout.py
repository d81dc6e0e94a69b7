"""Split by grid's CRS, ALIGN, ROWS and COLUMNS, and what it says of its cells."""

import pytest
import shapely
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

from layers import Log, column, counts, layer, run, shapes, world

SIDES = "left", "bottom", "right", "top"


def cells(source, **values):
    results = run("splitbygrid", INPUT=source, GRID="memory:", **values)
    sides = list(zip(*(column(results["GRID"], side) for side in SIDES)))
    assert sides == [cell.bounds for cell in shapes(results["GRID"])]
    return sides, results


def test_kilometre_cells_on_a_layer_in_degrees():
    source, log = shapely.box(9, 50, 9.05, 50.03), Log()
    values = {"CRS": "EPSG:25832", "HSPACING": 1000, "VSPACING": 1000, "ALIGN": True}
    sides, results = cells(layer(source, crs="EPSG:4326"), log=log, **values)
    assert [results[name].crs().authid() for name in ("OUTPUT", "GRID")] == [
        "EPSG:4326",
        "EPSG:25832",
    ]
    assert {side % 1000 for cell in sides for side in cell} == {0}
    assert shapely.area(shapes(results["OUTPUT"])).sum() == pytest.approx(source.area, rel=1e-9)
    assert log.lines[0].startswith(
        "Cells of 1000 × 1000 meters in EPSG:25832: 5 column(s) × 4 row(s) = 20"
    )


@pytest.mark.parametrize(
    ("crs", "spacing"), [("EPSG:3035", 1e6), ("EPSG:3857", 5e6), ("ESRI:54030", 5e6)]
)
def test_with_no_extent_the_grid_holds_every_feature(crs, spacing):
    points = [shapely.Point(x, y) for x in range(-20, 41, 3) for y in (30, 70)]
    _, results = cells(layer(*points, crs="EPSG:4326"), CRS=crs, HSPACING=spacing, VSPACING=spacing)
    assert counts(results) == (len(points), 0, 0)


@pytest.mark.parametrize(
    ("crs", "shape"),
    [
        ("EPSG:3031", shapely.box(-1e6, -1e6, 1e6, 1e6)),
        ("EPSG:32760", shapely.box(7e5, 8e6, 9e5, 82e5)),
    ],
)
def test_degrees_on_a_layer_round_the_pole_or_across_the_antimeridian(crs, shape):
    _, results = cells(layer(shape, crs=crs), CRS="EPSG:4326", HSPACING=30, VSPACING=5, ALIGN=True)
    assert shapely.area(shapes(results["OUTPUT"])).sum() == pytest.approx(shape.area, rel=1e-9)


def test_the_grid_follows_the_features_and_not_the_layers_box():
    fiji = layer(
        *shapely.points([178, 179.5, -179.5, -178], [-17, -17.5, -17.7, -18]), crs="EPSG:4326"
    )
    sides, results = cells(fiji, CRS="EPSG:3460", COLUMNS=4, ROWS=1)
    assert column(results["OUTPUT"], "col_index") == [0, 1, 2, 3]
    assert sides[-1][2] - sides[0][0] == pytest.approx(425_000, rel=0.01)
    far = layer("POINT(-180 -90)", "POINT(180 84)", "POINT(-175.2 -21.1)", crs="EPSG:4326")
    assert counts(cells(far, CRS="EPSG:3035", HSPACING=5e6, VSPACING=5e6)[1]) == (3, 0, 0)


def test_features_with_no_place_in_the_grids_crs_are_warned_of():
    source, log = layer("POINT(9 50)", "POINT(10 51)", "POINT(99 0)", crs="EPSG:4326"), Log()
    assert counts(cells(source, log=log, CRS="EPSG:32632", ROWS=1, COLUMNS=1)[1]) == (2, 0, 1)
    assert "has no place in EPSG:32632" in log.warnings[0]


def test_an_extent_is_brought_to_the_grids_crs_or_taken_to_be_in_it():
    values = {"CRS": "EPSG:3857", "COLUMNS": 1, "ROWS": 1}
    for window in "0,1,0,1 [EPSG:4326]", "0,111319.4908,0,111325.1429":
        sides, _ = cells(layer(shapely.box(-5, -5, 5, 5), crs="EPSG:4326"), EXTENT=window, **values)
        assert sides == [pytest.approx((0, 0, 111319.4908, 111325.1429), abs=1e-3)]


@pytest.mark.parametrize("crs", [None, "", QgsCoordinateReferenceSystem()])
def test_no_crs_is_as_before(crs):
    assert cells(layer(shapely.box(0.5, 0.5, 1.5, 1.5)), CRS=crs)[0] == [(0.5, 0.5, 1.5, 1.5)]


@pytest.mark.parametrize(
    ("text", "spacing", "expected"),
    [
        (
            "LINESTRING(400123.4 5,401500 5)",
            1000,
            [(400_000, 0, 401_000, 1000), (401_000, 0, 402_000, 1000)],
        ),
        ("LINESTRING(0.3 -0.15,0.45 -0.15)", 0.1, [(0.3, -0.2, 0.4, -0.1), (0.4, -0.2, 0.5, -0.1)]),
        ("POINT(10 10)", 5, [(10, 5, 15, 10)]),
    ],
)
def test_align(text, spacing, expected):
    assert cells(layer(text), HSPACING=spacing, VSPACING=spacing, ALIGN=True)[0] == expected


def test_align_across_the_antimeridian():
    band = layer(shapely.box(-180, 0, 180, 5), crs="EPSG:4326")
    _, results = cells(band, EXTENT="177,-178,1,2", HSPACING=5, VSPACING=5, ALIGN=True)
    assert sorted(p.bounds for p in shapes(results["OUTPUT"])) == [
        (-180, 0, -175, 5),
        (175, 0, 180, 5),
    ]


def test_rows_and_columns():
    source = layer(shapely.box(0, 0, 1, 0.7))
    sides, _ = cells(source, COLUMNS=3, ROWS=7)
    assert (len(sides), sides[4]) == (21, (1 / 3, 0.5, 2 / 3, 0.6))
    assert len(cells(source, COLUMNS=4, VSPACING=0.35)[0]) == 8
    assert len(cells(source, COLUMNS=4, HSPACING=0.25, ROWS=1)[0]) == 4


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"COLUMNS": 2, "HSPACING": 7}, "COLUMNS.* and .*HSPACING. contradict"),
        ({"ROWS": 2, "VSPACING": 7}, "ROWS.* and .*VSPACING. contradict"),
        ({"ROWS": 2, "ALIGN": True}, "ROWS.*ALIGN"),
        ({"ROWS": 0}, "ROWS"),
        ({"COLUMNS": 2.5}, "COLUMNS"),
        ({"CRS": "EPSG:999999"}, "CRS is not known: EPSG:999999"),
    ],
)
def test_options_that_cannot_hold_are_named(values, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        cells(world(), **values)


@pytest.mark.parametrize("text", ["(500500 5500500)", "(500500 5500500,500500.01 5500500.01)"])
@pytest.mark.parametrize("crs", ["EPSG:3035", "EPSG:31467", "ESRI:54009"])
def test_a_layer_smaller_than_a_transforms_error_is_in_its_own_grid(crs, text):
    source = layer(f"MULTIPOINT{text}", crs="EPSG:25832")
    results = run("splitbygrid", INPUT=source, CRS=crs, HSPACING=10, VSPACING=10)
    assert (results["WHOLE_COUNT"], results["OUTPUT"].featureCount()) == (1, 1)
