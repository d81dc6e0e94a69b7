"""A summary's totals are those of its input, wherever that lies and however it is typed."""

import pytest
import shapely
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QByteArray

from cadastre import table
from layers import Log, column, layer, run, world
from rectclip.algorithms.toolbox.common.compat import is_null

WORLD_GRID = {"HSPACING": 1e6, "VSPACING": 1e6, "MEASURE": 1, "FIELDS": ["n"]}


def reprojected(source, crs):
    return run("native:reprojectlayer", INPUT=source, TARGET_CRS=crs)["OUTPUT"]


def summed(source, log=None, **values):
    return run("summarizebygrid", log, INPUT=source, **WORLD_GRID | values)["OUTPUT"]


@pytest.mark.parametrize("crs", ["ESRI:54030", "ESRI:54009", "EPSG:8857", "ESRI:54012"])
@pytest.mark.parametrize("box", [(150, 60, 180, 70), (-180, -90, 180, -70), (177, -19, 180, -16)])
def test_what_touches_the_edge_of_a_world_map_is_measured(box, crs):
    source, log = layer(shapely.segmentize(shapely.box(*box), 0.5), crs="EPSG:4326"), Log()
    (area,) = column(summed(source, HSPACING=360, VSPACING=180), "area")
    cells = summed(reprojected(source, crs), log)
    assert sum(column(cells, "n_sum")) == pytest.approx(1, abs=1e-5)
    assert sum(column(cells, "area")) == pytest.approx(area, rel=2e-3)
    assert not any("off the globe" in line for line in log.warnings)


def test_a_box_of_four_corners_at_the_edge_keeps_its_people():
    source = reprojected(layer(shapely.box(150, 60, 180, 70), crs="EPSG:4326"), "ESRI:54030")
    assert sum(column(summed(source), "n_sum")) == pytest.approx(1, abs=1e-5)


def test_no_country_is_lost_in_robinson():
    countries = world()
    countries.setSubsetString("NAME IN ('Russia', 'Fiji', 'Antarctica')")
    one_each = run("native:fieldcalculator", INPUT=countries, FIELD_NAME="n", FORMULA="1")["OUTPUT"]
    cells = summed(reprojected(one_each, "ESRI:54030"), HSPACING=4e6, VSPACING=4e6)
    assert sum(column(cells, "n_sum")) == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize("mode", [0, 1])
def test_what_is_off_the_map_is_shared_in_the_plane_and_named(mode):
    boxes = shapely.box(0, 0, 1e6, 1e6), shapely.box(16e6, 0, 20e6, 1e6)
    source, log = layer(*boxes, crs="ESRI:54030"), Log()
    cells = summed(source, log)
    assert column(cells, "n_sum") == pytest.approx([1, 0.5, 0.5, 0.5, 0.5])
    assert list(map(is_null, column(cells, "area"))) == [False, True, True, True, True]
    values = {"ADD_SHARE": True, "MODE": mode, **WORLD_GRID}
    pieces = run("splitbygrid", log, INPUT=source, **values)["OUTPUT"]
    assert column(pieces, "share") == pytest.approx([1, 0.25, 0.25, 0.25, 0.25])
    named = [line for line in log.warnings if "1 feature(s) reach off the globe" in line]
    assert [line.endswith("(first ids: 2).") for line in named] == [True, True]


def texts(*values):
    return table("t", "n:string", *((value, "POINT(1 1)") for value in values), kind="Point")


@pytest.mark.parametrize(
    ("values", "total"),
    [
        (["3,5", "10,25"], 13.75),
        (["3.5", " 10.25 ", "-1", "+2e1"], 32.75),
        (["1,234", "0,5"], 1.734),
        (["1,234", "1234,567"], 1235.801),
        (["1,234", "2.5"], 1236.5),
        (["1,234", "1,000,000"], 1_001_234),
        (["1.234,5", "1.000"], 2234.5),
        (["1 234,5", "1\u00a0000", "1'000", "−4"], 3230.5),
        (["007", ",5"], 7.5),
    ],
)
def test_numbers_as_text_are_added_up(values, total):
    log = Log()
    cells = summed(texts(*values), log)
    assert column(cells, "n_sum") == [pytest.approx(total)]
    assert (column(cells, "n_mean"), log.warnings) == ([pytest.approx(total / len(values))], [])


def test_points_that_might_set_thousands_apart_get_a_warning():
    log = Log()
    assert column(summed(texts("1.234", "2.000"), log), "n_sum") == [pytest.approx(3.234)]
    assert ["“1.234” is taken to be decimal" in text for text in log.warnings] == [True]


def test_the_rows_that_are_not_selected_show_the_separator_too():
    source = QgsProject.instance().addMapLayer(texts("1.234", "2,5", "7"))
    source.selectByIds([1, 3])
    chosen = QgsProcessingFeatureSourceDefinition(source.id(), True)
    assert column(summed(chosen), "n_sum") == [1241]


def test_blanks_and_words_are_left_out_and_counted():
    log = Log()
    cells = summed(texts("3,5", "NA", "", None, "nan", "inf", "12 m", "1_0", "4,5"), log)
    assert [column(cells, name) for name in ("count", "n_sum", "n_mean")] == [[9], [8], [4]]
    assert log.warnings == [
        "In “n”, 7 value(s) are blank or no number, and are left out, such as “NA”, “nan”, “inf”."
    ]


@pytest.mark.parametrize(
    ("values", "named"), [(["12", "1,234", "NA"], "“1,234”"), (["2.5", "3,5"], "“2.5”.*“3,5”")]
)
def test_a_column_in_doubt_stops_the_run(values, named):
    with pytest.raises(QgsProcessingException, match=f"{named}.*Decimal separator is comma"):
        summed(texts(*values))


def test_a_spreadsheets_export_is_added_up(tmp_path):
    (tmp_path / "a.csv").write_text("x;y;n\n1;1;3,5\n2;2;10,25\n2;2;NA\n")
    uri = f"{(tmp_path / 'a.csv').as_uri()}?delimiter=;&xField=x&yField=y&crs=EPSG:25832"
    assert column(summed(QgsVectorLayer(uri, "a", "delimitedtext")), "n_sum") == [13.75]


def test_groups_of_bytes_are_written_in_hexadecimal():
    rows = [(1, QByteArray(value), "POINT(1 1)") for value in (b"\0\xff", b"A", b"A")]
    cells = summed(table("t", "n:integer b:binary", *rows, kind="Point"), GROUP_FIELD="b")
    assert (column(cells, "b"), column(cells, "count")) == (["00ff", "41"], [1, 2])
