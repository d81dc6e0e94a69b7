"""CELL_NAME: one name for one place, in the pieces, the cells and the files."""

import pytest
import shapely
from qgis.core import QgsExpression, QgsProcessingException, qgsfunction

from layers import Log, column, layer, opened, run, saved

BY_CORNER = """'E' || to_int("left") || 'N' || to_int("bottom")"""
GRID = {"HSPACING": 10, "VSPACING": 10, "ALIGN": True}


@pytest.fixture(params=["by features", "directly"])
def roads(request, tmp_path):
    lines = layer("LINESTRING(15 5,25 5)", "LINESTRING(21 6,22 7)", name="roads")
    return lines if request.param == "by features" else saved(lines, tmp_path / "roads.gpkg")


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))


def test_a_cell_has_one_name_whatever_the_layer():
    near, wide = layer("POINT(65 75)"), layer("POINT(65 75)", "POINT(1 141)")
    outputs = [
        run("splitbygrid", INPUT=s, CELL_NAME=BY_CORNER, **GRID)["OUTPUT"] for s in (near, wide)
    ]
    assert [column(output, "col_index")[0] for output in outputs] == [0, 6]
    assert [column(output, "cell_name")[0] for output in outputs] == ["E60N70", "E60N70"]


def test_it_is_in_the_pieces_the_cells_and_the_files(roads, tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "o.gpkg"), "FOLDER": str(tmp_path / "f"), "GRID": "memory:"}
    values = {"CELL_NAME": f"@layer_name || {BY_CORNER}", "ADD_SHARE": True, **GRID, **outputs}
    results = run("splitbygrid", INPUT=roads, **values)
    pieces, west, east = opened(results["OUTPUT"]), "roadsE10N0", "roadsE20N0"
    assert pieces.fields().names()[2:6] == ["row_index", "col_index", "cell_name", "share"]
    assert column(pieces, "cell_name") == [west, east, east]
    assert column(results["GRID"], "cell_name") == [west, east]
    assert files_in(tmp_path / "f") == [f"{west}.gpkg", f"{east}.gpkg"]
    assert column(opened(str(tmp_path / f"f/{east}.gpkg")), "cell_name") == [east, east]


@pytest.mark.parametrize("blank", [None, "", "  "])
def test_without_it_nothing_is_added(blank):
    output = run("splitbygrid", INPUT=layer("POINT(1 1)"), CELL_NAME=blank)["OUTPUT"]
    assert output.fields().names() == ["n", "row_index", "col_index"]


def test_a_sheet_is_named_by_its_own_fields_before_name_field(roads, tmp_path):
    sheets = layer(shapely.box(10, 0, 20, 10), shapely.box(20, 0, 30, 10), field="nr:integer")
    values = {"NAME_FIELD": "nr", "CELL_NAME": "nr || '-' || x_min($geometry)"}
    folder = {"FOLDER": str(tmp_path / "f"), "OUTPUT": None}
    run("splitbysheets", INPUT=roads, SHEETS=sheets, **values, **folder)
    assert files_in(tmp_path / "f") == ["1-10.gpkg", "2-20.gpkg"]


def test_a_tile_is_named_once_though_it_is_met_in_two_laps(tmp_path):
    points, log = layer("POINT(190 10)", "POINT(-170 10)", crs="EPSG:4326"), Log()
    values = {"ZOOM": 2, "CELL_NAME": "zoom || '-' || tile_x || '-' || tile_y"}
    results = run("splitbytiles", log, INPUT=points, FOLDER=str(tmp_path), **values)
    assert column(results["OUTPUT"], "cell_name") == ["2-0-1", "2-0-1"]
    assert (files_in(tmp_path), log.warnings) == (["2-0-1.gpkg"], [])


def test_it_is_evaluated_once_for_each_rectangle_that_gets_something(tmp_path):
    asked = []

    @qgsfunction(args=1, group="test")
    def noted(values, *_):
        asked.append(values[0])
        return values[0]

    points = layer("POINT(1 1)", "POINT(91 1)", "POINT(2 2)")
    outputs = {"FOLDER": str(tmp_path), "GRID": "memory:"}
    try:
        run("splitbygrid", INPUT=points, CELL_NAME="noted(col_index)", **GRID, **outputs)
    finally:
        QgsExpression.unregisterFunction("noted")
    assert asked == [0, 9]


@pytest.mark.parametrize(
    ("expression", "names", "files", "warning"),
    [
        ("'same'", ["same"] * 3, ["same.gpkg", "same_2.gpkg"], "2 rectangles share their name"),
        ("'../a:' || col_index", ["../a:0", *["../a:1"] * 2], ["_a_0.gpkg", "_a_1.gpkg"], "→"),
        ("if(col_index = 0, NULL, 'b')", [None, "b", "b"], ["0_0.gpkg", "b.gpkg"], "→ 0_0"),
    ],
)
def test_the_field_keeps_a_name_that_a_file_cannot(
    expression, names, files, warning, roads, tmp_path
):
    log, outputs = Log(), {"OUTPUT": str(tmp_path / "o.gpkg"), "FOLDER": str(tmp_path / "f")}
    results = run("splitbygrid", log, INPUT=roads, CELL_NAME=expression, **GRID, **outputs)
    assert [name or None for name in column(opened(results["OUTPUT"]), "cell_name")] == names
    assert files_in(tmp_path / "f") == files
    assert any(warning in text for text in log.warnings)


@pytest.mark.parametrize("output", ["OUTPUT", "FOLDER"])
@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("'E' ||", "(syntax error|Incomplete expression)"),
        ("no_such_function(1)", "not known"),
        ("E || col_index", "no field “E”. Use one of row_index, col_index, left"),
        ("if(col_index = 0, 'fine', to_int('x' || col_index))", "rectangle 0_1"),
    ],
)
def test_a_bad_expression_is_an_error_before_any_output(expression, cause, output, roads, tmp_path):
    (folder := tmp_path / "results").mkdir()
    outputs = {"OUTPUT": None, "GRID": str(folder / "cells.gpkg"), output: str(folder / "o.gpkg")}
    with pytest.raises(QgsProcessingException, match=f"(?s)“Name of each rectangle.*{cause}"):
        run("splitbygrid", INPUT=roads, CELL_NAME=expression, **GRID, **outputs)
    assert list(folder.iterdir()) == []


def test_a_layers_own_cell_name_stays():
    source, log = layer("POINT(1 1)", field="cell_name:integer"), Log()
    output = run("splitbygrid", log, INPUT=source, CELL_NAME="'a'")["OUTPUT"]
    assert (column(output, "cell_name"), column(output, "cell_name_2")) == ([1], ["a"])
    assert "so the new one is “cell_name_2”" in log.warnings[0]


def test_a_field_picked_in_the_dialog_needs_no_quotes():
    sheets = layer(shapely.box(0, 0, 5, 5), field="sheet no.:integer")
    results = run("splitbysheets", INPUT=layer("POINT(1 1)"), SHEETS=sheets, CELL_NAME="sheet no.")
    assert column(results["OUTPUT"], "cell_name") == ["1"]


@pytest.mark.parametrize("others", [[], ["POINT(45 35)"], ["POINT(75 5)"]])
@pytest.mark.parametrize(("point", "name"), [("50 30", "E50N20"), ("0 0", "E0N-10")])
def test_a_point_on_a_border_has_one_name_even_at_its_layers_edge(point, name, others):
    points = layer(f"POINT({point})", *others)
    output = run("splitbygrid", INPUT=points, CELL_NAME=BY_CORNER, **GRID)["OUTPUT"]
    assert column(output, "cell_name")[0] == name


def test_a_mistyped_variable_gets_a_warning():
    log = Log()
    run("splitbygrid", log, INPUT=layer("POINT(1 1)"), CELL_NAME="@layername || row_index")
    assert "1 rectangle(s) got no name" in log.warnings[0]


def test_id_is_the_sheets():
    sheets = layer(shapely.box(5, 5, 9, 9), shapely.box(0, 0, 5, 5))
    results = run("splitbysheets", INPUT=layer("POINT(1 1)"), SHEETS=sheets, CELL_NAME="$id")
    assert column(results["OUTPUT"], "cell_name") == ["2"]
