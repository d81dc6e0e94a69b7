"""FOLDER: a file for each rectangle."""

import os
import resource
from pathlib import Path

import pytest
import shapely
from qgis.core import QgsProcessingException

from layers import Log, column, geojson, layer, opened, run, saved, shapes, wkts, world
from rectclip.algorithms.toolbox.outputs.rows import spool
from rectclip.algorithms.toolbox.outputs.schema.file_names import file_names
from rectclip.algorithms.toolbox.outputs.writers.qgis_sinks import QgisSink

GRID = {"EXTENT": "0,20,0,20", "HSPACING": 10, "VSPACING": 10}


def files_in(folder, suffix="gpkg"):
    paths = sorted(Path(folder).rglob(f"*.{suffix}"))
    return {path.relative_to(folder).as_posix(): opened(str(path)) for path in paths}


def rows(source):
    return [(f.attributes(), f.geometry().asWkt()) for f in source.getFeatures()]


@pytest.mark.parametrize(("number", "suffix"), list(enumerate(["gpkg", "shp", "geojson", "fgb"])))
def test_each_cell_that_got_something_has_a_file(tmp_path, number, suffix):
    source = layer("LINESTRING(1 1,15 1)", "LINESTRING(1 15,2 15)", "LINESTRING(1 2,2 2)")
    values = {"FOLDER": str(tmp_path / "new/cells"), "FORMAT": number, "OUTPUT": None}
    results = run("splitbygrid", INPUT=source, ADD_SHARE=True, **GRID, **values)
    files = files_in(results["FOLDER"], suffix)
    assert "OUTPUT" not in results
    assert {name: sorted(column(file)) for name, file in files.items()} == {
        f"0_0.{suffix}": [2],
        f"1_0.{suffix}": [1, 3],
        f"1_1.{suffix}": [1],
    }
    last = files[f"1_1.{suffix}"]
    assert (last.crs().authid(), shapes(last)[0].length) == ("EPSG:3857", 5)
    assert column(last, "col_index") + column(last, "share") == pytest.approx([1, 5 / 14])


def test_the_output_layer_is_the_same_with_a_folder(tmp_path):
    odd = {"day": "2020-05-17", "big": 2**60, "tags": {"a": [1]}, "list": ["x"], "text": "Straße"}
    path = geojson(
        tmp_path / "in.geojson", ("LINESTRING(1 1,15 1)", odd), ("LINESTRING(1 2,2 2)", {})
    )
    alone = run("splitbygrid", INPUT=path, **GRID)["OUTPUT"]
    both = run("splitbygrid", INPUT=path, FOLDER=str(tmp_path / "cells"), **GRID)["OUTPUT"]
    assert rows(both) == rows(alone)
    written = files_in(tmp_path / "cells")["1_1.gpkg"]
    assert column(written, "big") + column(written, "text") == [2**60, "Straße"]


def test_keys_are_kept_and_a_second_run_replaces_the_files(tmp_path):
    values = {"INPUT": world(), "EXTENT": "0,20,40,60", "HSPACING": 10, "VSPACING": 20}
    for _ in range(2):
        output = run("splitbygrid", FOLDER=str(tmp_path), **values)["OUTPUT"]
    files = files_in(tmp_path).values()
    assert sorted(n for f in files for n in column(f, "source_fid")) == sorted(
        column(output, "fid")
    )
    assert sorted(text for file in files for text in wkts(file)) == sorted(wkts(output))


def test_tiles_are_filed_by_address_in_a_temporary_folder():
    source = layer(shapely.box(-1, 1, 1, 2), crs="EPSG:4326")
    results = run("splitbytiles", INPUT=source, ZOOM=3, FOLDER="TEMPORARY_OUTPUT", MODE=1)
    assert {n: shapes(f)[0].area for n, f in files_in(results["FOLDER"]).items()} == {
        "3/3/3.gpkg": 2,
        "3/4/3.gpkg": 2,
    }


def test_sheets_are_named_by_a_field_or_their_id(tmp_path):
    titles = ["../up", "gpkg sheet", "GPKG Sheet", None, "a.b"]
    boxes = [shapely.box(n, 0, n + 1, 1).wkt for n in range(5)]
    sheets = geojson(tmp_path / "s.geojson", *[(b, {"title": t}) for b, t in zip(boxes, titles)])
    values = {"INPUT": layer("LINESTRING(0 0.5,5 0.5)", crs="EPSG:4326"), "SHEETS": sheets}
    run("splitbysheets", FOLDER=str(tmp_path / "a/named"), NAME_FIELD="title", **values)
    files = files_in(tmp_path / "a")
    assert {name: shapes(file)[0].bounds[0] for name, file in files.items()} == {
        f"named/{name}.gpkg": left
        for left, name in enumerate(["_up", "gpkg sheet", "GPKG Sheet_2", "3", "a.b"])
    }
    run("splitbysheets", FOLDER=str(tmp_path / "ids"), **values)
    assert list(files_in(tmp_path / "ids")) == [f"{n}.gpkg" for n in range(5)]
    with pytest.raises(QgsProcessingException, match="has no field “nope”"):
        run("splitbysheets", FOLDER=str(tmp_path), NAME_FIELD="nope", **values)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["a/b", "a\\b", "a_b_2", "A:B"], ["a_b", "a_b_3", "a_b_2", "A_B_4"]),
        (["..", "", " x. ", "/etc/x", "C:\\x"], ["_", "7", "x", "_etc_x", "C__x"]),
        (
            ["con", "NUL.txt", "COM1", "lpt² ", "console"],
            ["_con", "_NUL.txt", "_COM1", "_lpt²", "console"],
        ),
        (["é", "e\u0301", "tab\t?"], ["é", "é_2", "tab__"]),
        (["ä" * 300, "ä" * 301], ["ä" * 50, "ä" * 50 + "_2"]),
    ],
)
def test_names_are_legal_and_distinct(texts, expected):
    assert file_names(texts, "7" * len(texts)) == expected


@pytest.mark.parametrize(("number", "name"), [(0, "1_0.gpkg"), (1, "1_0.shp")])
def test_no_input_is_overwritten(tmp_path, number, name):
    source = saved(layer("LINESTRING(1 1,15 1)"), tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    values = {"FOLDER": str(tmp_path), "FORMAT": number, "OUTPUT": str(tmp_path / "all.gpkg")}
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        run("splitbygrid", INPUT=source, **GRID, **values)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_folder_may_share_its_name_with_the_input(tmp_path):
    source = saved(layer("POINT(1 1)"), tmp_path / "roads.gpkg")
    assert files_in(run("splitbygrid", INPUT=source, FOLDER=str(tmp_path / "roads"))["FOLDER"])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"OUTPUT": "0_0.gpkg", "FOLDER": "."}, "Two outputs would overwrite each other"),
        ({"FOLDER": "file/cells"}, "Could not write .*cells"),
    ],
)
def test_outputs_that_cannot_be_are_named(tmp_path, values, cause):
    (tmp_path / "file").touch()
    values = {name: value and str(tmp_path / value) for name, value in values.items()}
    with pytest.raises(QgsProcessingException, match=cause):
        run("splitbygrid", INPUT=layer("POINT(1 1)"), **values)


@pytest.mark.parametrize("number", range(4))
def test_there_can_be_more_cells_than_open_files(tmp_path, number):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    highest = max(map(int, os.listdir("/dev/fd")))
    resource.setrlimit(resource.RLIMIT_NOFILE, (highest + 30, limits[1]))
    try:
        source = layer(shapely.box(0, 0, highest + 100, 1))
        run("splitbygrid", INPUT=source, FOLDER=str(tmp_path), FORMAT=number, OUTPUT=None)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert len({path.stem for path in tmp_path.iterdir()}) == highest + 100


def test_the_log_counts_the_files_replaced_and_those_that_remain(tmp_path):
    values = {"INPUT": layer(shapely.box(0, 0, 8, 8)), "FOLDER": str(tmp_path)}
    first, second = Log(), Log()
    run("splitbygrid", first, HSPACING=2, VSPACING=2, **values, OUTPUT=str(tmp_path / "all.gpkg"))
    (tmp_path / "all.gpkg").unlink()
    (tmp_path / "notes.txt").touch()
    run("splitbygrid", second, HSPACING=4, VSPACING=4, **values)
    assert first.warnings == []
    replaced, remaining = second.warnings
    assert replaced == "4 of them replaced a file of the same name."
    assert remaining.startswith("12 other .gpkg file(s) remain")


@pytest.mark.parametrize("number", range(4))
def test_a_cancelled_run_counts_its_files_and_leaves_none_half_written(
    tmp_path, monkeypatch, number
):
    log, add, opened_files = Log(), QgisSink.add, []

    def cancel_in_the_third(writer, features):
        opened_files.extend({writer.name} - {*opened_files})
        if len(opened_files) == 3:
            log.cancel()
        return add(writer, features)

    monkeypatch.setattr(QgisSink, "add", cancel_in_the_third)
    values = {"FOLDER": str(tmp_path), "FORMAT": number, "OUTPUT": None}
    source = layer(*[shapely.box(0, 0, 5, 1)] * 300)
    monkeypatch.setattr(spool, "_MOST_BYTES", 5000)  # So that a file takes several chunks.
    with pytest.raises(QgsProcessingException, match=r"Cancelled.* 2 of 5 file\(s\) were written"):
        run("splitbygrid", log, INPUT=source, **values)
    assert {path.name.split(".")[0] for path in tmp_path.iterdir()} == {"0_0", "0_1"}
    assert [len(column(opened(uri))) for uri in opened_files[:2]] == [300, 300]


def test_exact_names_come_first_and_the_log_lists_the_others(tmp_path):
    titles = ["A/1", "B", "B", None, "A_1", "B_2", "3"]
    rows = [(shapely.box(n, 0, n + 1, 1).wkt, {"title": t}) for n, t in enumerate(titles)]
    values = {"SHEETS": geojson(tmp_path / "s.geojson", *rows), "NAME_FIELD": "title"}
    source, log = layer("LINESTRING(0 0.5,7 0.5)", crs="EPSG:4326"), Log()
    run("splitbysheets", log, INPUT=source, FOLDER=str(tmp_path), **values)
    assert {name: shapes(file)[0].bounds[0] for name, file in files_in(tmp_path).items()} == {
        f"{name}.gpkg": left for left, name in enumerate(["A_1_2", "B", "B_3", "3_2", *titles[4:]])
    }
    assert log.warnings[0].endswith("“A/1” → A_1_2, “B” → B_3, “” → 3_2")
