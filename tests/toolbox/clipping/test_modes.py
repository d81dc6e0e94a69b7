"""MODE: features kept whole by the split tools."""

import pytest
import shapely

from layers import Log, as_qgis_writes, column, counts, layer, run, shapes, wkts

GRID = {"EXTENT": "0,20,0,20", "HSPACING": 10, "VSPACING": 10}


def homes(source, mode, **values):
    results = run("splitbygrid", INPUT=source, MODE=mode, **{**GRID, **values})
    output = results["OUTPUT"]
    return list(zip(column(output, "row_index"), column(output, "col_index"))), results


def test_whole_in_every_rectangle_that_gets_a_piece():
    ell = "MULTIPOLYGON(((2 2,18 2,18 4,4 4,4 18,2 18,2 2)))"
    touching, outside = shapely.box(10, 12, 12, 14), shapely.box(30, 0, 31, 1)
    found, results = homes(layer(ell, touching, outside), 1, ADD_SHARE=True)
    assert (found, counts(results)) == ([(0, 0), (1, 0), (1, 1), (0, 1)], (2, 0, 1))
    assert wkts(results["OUTPUT"])[:3] == as_qgis_writes(ell) * 3
    assert column(results["OUTPUT"], "share") == pytest.approx([16 / 60, 28 / 60, 16 / 60, 1])


@pytest.mark.parametrize("far", [0, 5_500_000.1])
@pytest.mark.parametrize(
    ("text", "home"),
    [
        ("POLYGON((7 1,11 1,11 2,7 2,7 1))", (1, 0)),
        ("POLYGON((8 1,12 1,12 2,8 2,8 1))", (1, 1)),
        ("POLYGON((1 8,2 8,2 12,1 12,1 8))", (1, 0)),
        ("POLYGON((9 9,11 9,11 11,9 11,9 9))", (1, 1)),
        ("POLYGON((9 11,11 11,11 30,9 30,9 11))", (0, 1)),
        ("POLYGON((2 1,8 5,8 1,2 5,2 1),(9 1,11 1,11 2,9 2,9 1))", (1, 0)),
        ("LINESTRING(9 9,11 11)", (1, 0)),
        ("LINESTRING(9 15,13 15)", (0, 1)),
        ("MULTIPOINT(1 1,15 15,16 16)", (0, 1)),
        ("GEOMETRYCOLLECTION(LINESTRING(1 1,9 9),POLYGON((15 15,16 15,16 16,15 15)))", (0, 1)),
    ],
)
def test_whole_once_where_the_share_is_largest(text, home, far):
    shape = shapely.transform(shapely.from_wkt(text), lambda xy: xy + far)
    found, results = homes(layer(shape), 2, EXTENT=f"{far},{far + 20},{far},{far + 20}")
    assert (found, counts(results)) == ([home], (1, 0, 0))
    assert (
        shapely.get_coordinates(shapes(results["OUTPUT"])) == shapely.get_coordinates(shape)
    ).all()


def test_with_overlap_a_feature_still_goes_once_to_where_it_lies():
    assert homes(layer("POINT(9.5 10.5)"), 2, OVERLAP=1)[0] == [(0, 0)]
    assert len(homes(layer("POINT(9.5 10.5)"), 1, OVERLAP=1)[0]) == 4


def test_arcs_stay_and_nothing_is_warned_of():
    arc, log = "MULTICURVE(CIRCULARSTRING(5 2,9 6,13 2))", Log()
    found, results = homes(layer(arc), 2, log=log)
    assert (found, wkts(results["OUTPUT"]), log.warnings) == ([(1, 0)], as_qgis_writes(arc), [])


def test_repair_applies_to_the_whole_feature():
    _, results = homes(layer("POLYGON((2 1,14 5,14 1,2 5,2 1))"), 1, REPAIR=True)
    assert [(s.is_valid, s.area) for s in shapes(results["OUTPUT"])] == [(True, 24)] * 2


def test_sheets_and_tiles():
    source = layer(shapely.box(-1, 1, 3, 2), shapely.box(-1, 3, 1, 4), crs="EPSG:4326")
    sheets = layer(shapely.box(0, 0, 9, 9), shapely.box(-9, 0, 0, 9), crs="EPSG:4326")
    assert column(run("splitbysheets", INPUT=source, SHEETS=sheets, MODE=2)["OUTPUT"], "n_2") == [
        1,
        1,
    ]
    assert column(run("splitbytiles", INPUT=source, ZOOM=1, MODE=2)["OUTPUT"], "tile_x") == [1, 1]
