"""What the dialogs show, and what their errors say."""

import re

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsVectorLayer,
)

from layers import Log, column, layer, run, saved, shapes
from rectclip.algorithms.toolbox.common.compat import MODELS_TAKE_DEFAULTS, has_flag


def test_no_distance_can_show_an_unknown_unit(provider):
    kinds = {p.type() for tool in provider.algorithms() for p in tool.parameterDefinitions()}
    assert ("number" in kinds, "distance" in kinds) == (True, False)


@pytest.mark.parametrize("name", ["FORMAT", "NAME_FIELD", "CELL_NAME", "MEASURE"])
def test_what_a_folder_or_a_share_needs_is_not_advanced(name, provider):
    flags = provider.algorithm("splitbysheets").parameterDefinition(name).flags()
    assert not has_flag(flags, QgsProcessingParameterDefinition.Flag.FlagAdvanced)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ({"COLUMNS": 2, "HSPACING": 3}, "“Number of columns.*“Horizontal spacing.*Clear one"),
        ({"ROWS": 2, "ALIGN": True}, "“Number of rows.*“Put borders on multiples.*Clear one"),
        ({"VSPACING": -1}, "“Vertical spacing.*greater than zero"),
    ],
)
def test_errors_use_the_dialogs_labels(values, labels):
    with pytest.raises(QgsProcessingException, match=labels):
        run("splitbygrid", INPUT=layer("LINESTRING(0 0,4 4)"), **values)


@pytest.mark.parametrize(
    ("selected", "said"), [([2], "Nothing of the selection in “shapes”"), ([], "is selected")]
)
def test_an_empty_result_mentions_the_selection(selected, said):
    source, log = QgsProject.instance().addMapLayer(layer("POINT(1 1)", "POINT(9 9)")), Log()
    source.selectByIds(selected)
    chosen = QgsProcessingFeatureSourceDefinition(source.id(), True)
    run("cliptoextent", log, INPUT=chosen, EXTENT="0,5,0,5")
    (warning,) = log.warnings
    assert (said in warning, "untick “Selected features only”" in warning) == (True, True)


@pytest.mark.parametrize("provider_name", ["ogr", "delimitedtext"])
def test_a_csv_with_no_geometry_gets_a_hint(provider_name, tmp_path):
    (path := tmp_path / "wells.csv").write_text("name,east,north\na,1,2\n")
    uri = str(path) if provider_name == "ogr" else f"{path.as_uri()}?geomType=none"
    with pytest.raises(QgsProcessingException, match="X field and the Y field"):
        run("cliptoextent", INPUT=QgsVectorLayer(uri, "wells", provider_name), EXTENT="0,5,0,5")


def warnings_of(tool="splitbygrid", **values):
    log = Log()
    run(tool, log, **{"INPUT": layer("POINT(500500 5500500)", crs="EPSG:25832"), **values})
    return log.warnings


@pytest.mark.parametrize("tool", ["splitbygrid", "summarizebygrid"])
def test_a_grid_over_a_canvas_in_web_mercator_is_not_in_true_metres(tool):
    canvas = {"EXTENT": "995000,1010000,6380000,6395000 [EPSG:3857]"}
    (warning,) = warnings_of(tool, HSPACING=1000, VSPACING=1000, **canvas)
    assert "EPSG:3857" in warning
    assert "65% of their width and 65% of their height" in warning  # The cosine of 49.7°.
    assert warnings_of(tool, HSPACING=1000, VSPACING=1000, CRS="EPSG:25832", **canvas) == []


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3035", "EPSG:25833"])
def test_a_grid_in_degrees_or_nearly_to_scale_gets_no_warning(crs):
    assert warnings_of(HSPACING=10, VSPACING=10, CRS=crs) == []


def test_a_grid_that_is_to_scale_only_in_its_middle_gets_the_warning():
    values = {"EXTENT": "-9e6,9e6,-9e6,9e6", "HSPACING": 1e6, "VSPACING": 1e6}
    (warning,) = warnings_of(INPUT=layer("POINT(1 1)"), **values)
    assert "not those on the ground" in warning


def test_a_grid_in_feet_is_to_scale():
    source = layer("POINT(1000000 200000)", crs="EPSG:2263")
    assert warnings_of(INPUT=source, HSPACING=10, VSPACING=10) == []


@pytest.mark.parametrize(
    ("values", "missing"),
    [({"HSPACING": 1000}, ["VSPACING"]), ({"VSPACING": 5}, ["HSPACING"]), ({"HSPACING": 1}, [])],
)
def test_a_script_that_gives_only_one_spacing_is_warned(values, missing):
    said = warnings_of(**values)
    assert re.findall(r"\((\w+)\) was not given, so it is 1 ", " ".join(said)) == missing


def test_sheets_that_follow_meridians_get_the_remedy():
    in_degrees = layer("POLYGON((8.9 49.6,9.1 49.6,9.1 49.7,8.9 49.7,8.9 49.6))", crs="EPSG:4326")
    sheets = run("native:reprojectlayer", INPUT=in_degrees, TARGET_CRS="EPSG:25832")["OUTPUT"]
    (warning,) = warnings_of("splitbysheets", SHEETS=sheets)
    assert "reproject the sheets" in warning
    again = run("native:reprojectlayer", INPUT=sheets, TARGET_CRS="EPSG:4326")["OUTPUT"]
    assert warnings_of("splitbysheets", SHEETS=again) == []


def test_what_has_a_default_is_optional_only_where_old_models_need_it(provider):
    flagged = {
        parameter.name()
        for tool in provider.algorithms()
        for parameter in tool.parameterDefinitions()
        if parameter.defaultValue() is not None
        and has_flag(parameter.flags(), QgsProcessingParameterDefinition.Flag.FlagOptional)
    }
    added_later = {"ALIGN", "FORMAT", "KEEP_EMPTY", "MARGIN", "MEASURE", "MODE", "RELATED"}
    assert flagged == (set() if MODELS_TAKE_DEFAULTS else {*added_later, "SAVE_PROJECT"})


def test_a_list_that_was_saved_as_not_selected_still_means_its_first_entry():
    values = dict.fromkeys(["MODE", "MEASURE", "FORMAT", "ALIGN"]) | {"HSPACING": 2, "VSPACING": 9}
    pieces = run("splitbygrid", INPUT=layer("LINESTRING(1 0,5 0)"), **values)["OUTPUT"]
    assert [piece.length for piece in shapes(pieces)] == [2, 2]


@pytest.mark.parametrize("width", [{"HSPACING": 2}, {"COLUMNS": 3, "HSPACING": 0}])
def test_a_vertical_spacing_of_nothing_means_squares(width):
    source, log = layer("POLYGON((0 0,6 0,6 4,0 4,0 0))"), Log()
    cells = run("summarizebygrid", log, INPUT=source, VSPACING=0, **width)["OUTPUT"]
    assert (column(cells, "area"), log.warnings) == ([4] * 6, [])
    assert "Cells of 2 × 2 meters" in log.lines[0]


def test_the_log_says_only_once_that_layers_go_directly(tmp_path):
    layers, log = [saved(layer("POINT(1 1)"), tmp_path / f"{n}.gpkg") for n in "abc"], Log()
    run("cliplayers", log, LAYERS=layers, EXTENT="0,5,0,5", OUTPUT=str(tmp_path / "all.gpkg"))
    assert [line for line in log.lines if "directly" in line] == [
        "Each of “a”, “b”, “c” goes directly from GeoPackage to GeoPackage."
    ]


@pytest.mark.parametrize(
    ("crs", "values", "is_warned"),
    [
        ("EPSG:25832", {"FOLDER": "tiles", "FORMAT": 2}, True),
        ("EPSG:3857", {"OUTPUT": "tiles.geojson"}, True),
        ("EPSG:4326", {"FOLDER": "tiles", "FORMAT": 2, "OUTPUT": "tiles.geojson"}, False),
        ("EPSG:25832", {"FOLDER": "tiles", "FORMAT": 0}, False),
        ("EPSG:25832", {"FORMAT": 2}, False),
    ],
)
def test_tiles_as_geojson_that_no_web_map_can_read(crs, values, is_warned, tmp_path):
    paths = {name: str(tmp_path / own) for name, own in values.items() if isinstance(own, str)}
    said = warnings_of("splitbytiles", INPUT=layer("POINT(9 50)", crs=crs), **values | paths)
    assert [crs in text and "to EPSG:4326" in text for text in said] == [True] * is_warned
