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

from layers import Log, layer, run
from rectclip.algorithms.toolbox.common.compat import has_flag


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
        ({"COLUMNS": 2, "HSPACING": 3}, "“Number of columns.*“Horizontal spacing”.*Clear one"),
        ({"ROWS": 2, "ALIGN": True}, "“Number of rows.*“Put borders on multiples.*Clear one"),
        ({"VSPACING": -1}, "“Vertical spacing”.*greater than zero"),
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
