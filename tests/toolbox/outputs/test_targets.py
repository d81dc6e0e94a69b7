"""Several outputs of one run, and what each kind of target must see to by itself."""

import sqlite3
from contextlib import closing
from itertools import combinations
from pathlib import Path

import pytest

import both_routes
import foreign
from layers import Log, geojson, layer, run, saved, shapes
from rectclip.algorithms.toolbox.outputs.geopackage_sql import database
from rectclip.algorithms.toolbox.running import route

GRID = {"EXTENT": "0,20,0,10", "HSPACING": 10, "VSPACING": 10}
LINE_AND_POINT = ("LINESTRING(1 1,15 1)", {"n": 1}), ("POINT(2 2)", {"n": 2})


def test_a_mix_goes_to_a_folder_and_a_temporary_layer_at_once(tmp_path):
    source = geojson(tmp_path / "in.geojson", *LINE_AND_POINT)
    values = {"FOLDER": str(tmp_path / "out"), "OUTPUT": "TEMPORARY_OUTPUT", **GRID}
    pieces = shapes(run("splitbygrid", INPUT=source, **values)["OUTPUT"])
    assert [piece.bounds for piece in pieces] == [(1, 1, 10, 1), (10, 1, 15, 1), (2, 2, 2, 2)]
    files = sorted((tmp_path / "out").iterdir())
    assert [[row.values["n"] for row in foreign.read(str(f))] for f in files] == [[1, 2], [1]]


def held(output):
    if not isinstance(output, str):
        return [(f.geometry().asWkt(), f.attributes()) for f in output.getFeatures()]
    if Path(output).is_dir():
        return {path.name: foreign.read(str(path)) for path in Path(output).iterdir()}
    return foreign.read(output)


@pytest.mark.parametrize("output", ["memory:", "{}.gpkg", "{}.geojson"])
@pytest.mark.parametrize("kind", ["mixed", "gpkg"])
def test_outputs_together_hold_what_each_holds_alone(kind, output, tmp_path):
    source = geojson(tmp_path / "in.geojson", *LINE_AND_POINT)
    if kind == "gpkg":
        source = saved(layer("LINESTRING(1 1,15 1)", "LINESTRING(2 2,3 3)"), tmp_path / "in.gpkg")
    texts, found = {"OUTPUT": output, "FOLDER": "{}", "GRID": output}, {}
    for names in (names for count in (1, 2, 3) for names in combinations(texts, count)):
        (folder := tmp_path / "_".join(names)).mkdir()
        outputs = {"OUTPUT": None} | {name: texts[name].format(folder / name) for name in names}
        results = run("splitbygrid", INPUT=source, ADD_SHARE=True, **GRID, **outputs)
        for name in names:
            assert held(results[name]) == found.setdefault(name, held(results[name]))
    assert {name: len(rows) for name, rows in found.items()} == {
        "OUTPUT": 3,
        "FOLDER": 2,
        "GRID": 2,
    }


def test_each_file_of_a_format_with_one_type_takes_that_of_its_own_pieces(tmp_path):
    rows = ("LINESTRING(1 1,5 1)", {"n": 1}), ("POINT(12 2)", {"n": 2})
    values = {"FOLDER": str(tmp_path / "out"), "FORMAT": 1, "OUTPUT": None, **GRID}
    run("splitbygrid", INPUT=geojson(tmp_path / "in.geojson", *rows), **values)
    files = sorted((tmp_path / "out").glob("*.shp"))
    found = [row.shape.bounds for path in files for row in foreign.read(str(path))]
    assert found == [(1, 1, 5, 1), (12, 2, 12, 2)]


def leave_a_journal(path):
    """Leave a write-ahead log beside a file that is not there, as a crash and a deletion would."""
    with closing(sqlite3.connect(path)) as other:
        other.executescript("PRAGMA journal_mode = WAL; CREATE TABLE stale(n)")
        journal = Path(f"{path}-wal").read_bytes()
    Path(f"{path}-wal").write_bytes(journal)


def test_a_package_gets_no_old_journal(tmp_path):
    leave_a_journal(tmp_path / "out.gpkg")
    source, output = layer("POINT(1 1)"), str(tmp_path / "out.gpkg")
    run("cliplayers", LAYERS=[source], EXTENT="0,10,0,10", OUTPUT=output)
    assert [path.name for path in tmp_path.iterdir()] == ["out.gpkg"]
    assert len(foreign.read(output)) == 1


def test_a_folders_file_gets_no_old_journal(tmp_path):
    source = saved(layer("POINT(1 1)"), tmp_path / "in.gpkg")
    values = {"FOLDER": str(tmp_path / "out"), "OUTPUT": None, **GRID}
    run("splitbygrid", INPUT=source, **values)
    (path,) = (tmp_path / "out").iterdir()
    path.unlink()
    leave_a_journal(path)
    run("splitbygrid", INPUT=source, **values)
    assert [row.values["n"] for row in foreign.read(str(path))] == [1]


def test_with_two_copies_of_sqlite_a_run_goes_by_features(tmp_path, monkeypatch):
    source, log = saved(layer("POINT(1 1)"), tmp_path / "in.gpkg"), Log()
    monkeypatch.setattr(route, "_WORTH_A_TIP", 1)
    # A second copy would not pass on what Python sets.
    monkeypatch.setattr(database, "Sql", lambda _, own=database.Sql: own(0))
    database.is_safe_beside_gdal.cache_clear()
    try:
        run("cliptoextent", log, INPUT=source, EXTENT="0,9,0,9", OUTPUT=str(tmp_path / "out.gpkg"))
    finally:
        database.is_safe_beside_gdal.cache_clear()
    assert "their own copy of SQLite" in " ".join(log.lines)
    assert both_routes.DIRECT not in " ".join(log.lines)
