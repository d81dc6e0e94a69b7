"""A split that reads a GeoPackage's blobs gives any output what QGIS's features would."""

import random
from unittest import mock

import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException

import both_routes
import foreign
from layers import Log, column, counts, execute_sql, opened, run, saved, shapes
from packages import WINDOW, blob_of, some_job, some_table, table
from rectclip.algorithms.toolbox.inputs.layers.input_layer import InputLayer
from rectclip.algorithms.toolbox.outputs.geopackage_sql import source_table
from rectclip.algorithms.toolbox.outputs.rows import chunks, write_batch
from rectclip.algorithms.toolbox.running import route
from strength import seeds

GRID = {"EXTENT": WINDOW, "HSPACING": 5, "VSPACING": 10}


@pytest.fixture(autouse=True)
def short_lots(monkeypatch):
    monkeypatch.setattr(source_table, "_MOST_ROWS", 8)
    monkeypatch.setattr(source_table, "_AT_ONCE", 4)
    for module in chunks, write_batch:
        monkeypatch.setattr(module, "WRITE_BATCH_SIZE", 3)


def without_features():
    return mock.patch.object(chunks, "FeatureChunk", side_effect=AssertionError)


def outcome(tool, values, folder, suffix):
    folder.mkdir()
    values = {**values, "OUTPUT": f"{folder}/out.{suffix}" if suffix else "memory:", "FORMAT": 3}
    log, values["FOLDER"] = Log(), values.get("FOLDER") and f"{folder}/files"
    results = run(tool, log, **values)
    if isinstance(output := results["OUTPUT"], str):
        found = both_routes.contents(output)
    else:
        found = [(f.attributes(), bytes(f.geometry().asWkb())) for f in output.getFeatures()]
    return found, counts(results), log.warnings


@pytest.mark.parametrize("seed", seeds(30))
def test_any_plain_table_gives_the_same_rows_in_the_same_order(seed, tmp_path, monkeypatch):
    chance = random.Random(seed)
    tool, values = some_job(chance, opened(some_table(chance, tmp_path)), tmp_path, tools=())
    suffix = chance.choice(["", "", "fgb", "sqlite"])
    monkeypatch.setattr(chunks, "_WORTH_A_FILTER", chance.choice([0, 2]))
    monkeypatch.setattr(route, "_gains_by_blobs", lambda *_: True)
    with without_features():
        from_blobs = outcome(tool, values, tmp_path / "blobs", suffix)
    with both_routes.by_features():
        from_features = outcome(tool, values, tmp_path / "features", suffix)
    assert from_blobs[1:] == from_features[1:]
    for row, expected in zip(from_blobs[0], from_features[0], strict=True):
        assert row == expected


def roads(tmp_path):
    """Thirty lines, with the keys 3, 6, …, each of which gives two pieces."""
    texts = [f"LINESTRING(1 {n / 4},9 {n / 4})" for n in range(30)]
    return opened(table(tmp_path / "in.gpkg", texts, ogr.wkbLineString))


def twice(keys):
    return [key for key in keys for _ in range(2)]


def test_after_an_odd_blob_the_rest_is_read_by_qgis_and_nothing_comes_twice(tmp_path, monkeypatch):
    source, log = roads(tmp_path), Log()
    odd = blob_of("LINESTRING(1 5,9 5)", ogr.wkbXDR)
    execute_sql(tmp_path / "in.gpkg", f"UPDATE t SET geom = x'{odd.hex()}' WHERE fid = 63")
    monkeypatch.setattr(route, "_WORTH_A_TIP", 30)
    results = run("splitbygrid", log, INPUT=source, **GRID)
    assert column(results["OUTPUT"], "fid") == twice(range(3, 91, 3))
    assert counts(results) == (0, 30, 0)
    assert [shape.length for shape in shapes(results["OUTPUT"])] == [4] * 60
    assert sum(line.startswith("Tip:") and "big-endian" in line for line in log.lines) == 1


@pytest.mark.parametrize("test", ["fid % 2 = 0", "fid < 40", "fid > 40"])
def test_a_row_that_the_read_of_the_values_lacks_gets_its_own(test, tmp_path, monkeypatch):
    source = roads(tmp_path)
    monkeypatch.setattr(InputLayer, "stored_values", lambda *_: source.getFeatures(test))
    with without_features():
        output = run("splitbygrid", INPUT=source, **GRID)["OUTPUT"]
    assert column(output, "fid") == twice(range(3, 91, 3))
    assert [shape.bounds[1] for shape in shapes(output)] == twice(n / 4 for n in range(30))


def test_a_row_that_is_deleted_between_the_two_reads_stops_the_run(tmp_path, monkeypatch):
    source, real = roads(tmp_path), InputLayer.stored_values

    editor = opened(source.source())
    editor.startEditing()  # In WAL mode, a reader does not keep others from saving.

    def after_deleting(*given):
        execute_sql(
            tmp_path / "in.gpkg",
            "DELETE FROM t WHERE fid = 6",
            "UPDATE gpkg_contents SET last_change = 1",
        )
        return real(*given)

    monkeypatch.setattr(InputLayer, "stored_values", after_deleting)
    with pytest.raises(QgsProcessingException, match="changed while it was read"):
        run("splitbygrid", INPUT=source, **GRID)


def test_a_field_that_sql_could_not_copy_is_no_obstacle(tmp_path):
    source = roads(tmp_path).source()
    execute_sql(tmp_path / "in.gpkg", "ALTER TABLE t ADD n INTEGER", "UPDATE t SET n = '7 m'")
    with without_features():
        results = run("splitbygrid", INPUT=source, OUTPUT=f"{tmp_path}/out.geojson", **GRID)
    assert [row.values["n"] for row in foreign.read(results["OUTPUT"])] == [7] * 60


@pytest.mark.parametrize(("least", "tips"), [(30, 1), (31, 0)])
def test_only_a_large_layer_gets_a_tip(least, tips, tmp_path, monkeypatch):
    source, log = saved(roads(tmp_path), tmp_path / "in.shp"), Log()
    monkeypatch.setattr(route, "_WORTH_A_TIP", least)
    run("splitbygrid", log, INPUT=source, **GRID)
    assert sum("GeoPackage" in line for line in log.lines) == tips
    assert log.warnings == []


@pytest.mark.parametrize("bulk", ["copies", "photos"])
def test_what_could_fill_the_memory_is_read_as_features(bulk, tmp_path, monkeypatch):
    source = roads(tmp_path).source()
    if bulk == "photos":
        execute_sql(tmp_path / "in.gpkg", "ALTER TABLE t ADD photo BLOB")
    monkeypatch.setattr(route, "stored_chunks", mock.Mock(side_effect=AssertionError))
    output = run("splitbygrid", INPUT=source, MODE=int(bulk == "copies"), **GRID)["OUTPUT"]
    assert column(output, "fid") == twice(range(3, 91, 3))
