"""From GeoPackage to GeoPackage. `run` holds each direct run to what QGIS's features give."""

import random
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest
import shapely
from osgeo import gdal, ogr
from qgis.core import (
    Qgis,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRectangle,
)

import both_routes
from layers import (
    Log,
    column,
    counts,
    default_format,
    execute_sql,
    layer,
    opened,
    run,
    saved,
    shapes,
)
from packages import WINDOW, blob_of, some_job, some_table, table, with_blob
from rectclip.algorithms.toolbox.outputs.geopackage_sql import database, output_table, piece_table
from rectclip.algorithms.toolbox.running import route
from strength import seeds


def way_of(tool, **values):
    log = Log()
    with mock.patch.object(route, "_WORTH_A_TIP", 0):
        results = run(tool, log, **values)
    (line,) = (line for line in log.lines if both_routes.DIRECT in line or "Tip:" in line)
    return line, results


def clipped(source, tmp_path, tool="cliptoextent", **values):
    values = {"INPUT": source, "EXTENT": WINDOW, "OUTPUT": str(tmp_path / "out.gpkg"), **values}
    return way_of(tool, **values)


def lines(tmp_path, count=2, **more):
    wkts = [f"LINESTRING({n % 97 / 10} {n % 89 / 10},15 5)" for n in range(count)]
    return table(tmp_path / "in.gpkg", wkts, ogr.wkbLineString, **more)


@pytest.mark.parametrize("seed", seeds(60))
def test_any_plain_table_goes_directly_and_gives_the_same(seed, tmp_path):
    chance = random.Random(seed)
    source = some_table(chance, tmp_path)
    tool, values = some_job(chance, opened(source), tmp_path)
    assert both_routes.DIRECT in way_of(tool, **values)[0]


@pytest.mark.parametrize("seed", seeds(24))
@pytest.mark.parametrize("output", ["memory:", "out.csv", "out.gpkg"])
def test_a_second_output_of_any_kind_keeps_the_direct_route(output, seed, tmp_path):
    chance = random.Random(seed)
    values = {"EXTENT": WINDOW, "HSPACING": 5, "VSPACING": 4, "FOLDER": str(tmp_path / "files")}
    values |= {"MODE": chance.randrange(3), "ADD_SHARE": chance.random() < 0.5}
    values["OUTPUT"] = output if output == "memory:" else str(tmp_path / output)
    with default_format("shp" if output == "out.gpkg" else "gpkg"):
        line, _ = way_of("splitbygrid", INPUT=some_table(chance, tmp_path), **values)
    assert both_routes.DIRECT in line


@pytest.mark.parametrize("time", ["15", "15.250", "15.875Z", "15+02:00", "15.5-03:30", "15.000Z"])
def test_a_temporary_layer_beside_a_folder_gets_times_as_qgis_reads_them(time, tmp_path):
    source = lines(tmp_path, fields=[("at", (ogr.OFTDateTime, ogr.OFSTNone))])
    execute_sql(tmp_path / "in.gpkg", f"UPDATE t SET at = '2024-02-29T12:30:{time}'")
    values = {"EXTENT": WINDOW, "HSPACING": 10, "VSPACING": 10, "FOLDER": str(tmp_path / "files")}
    line, results = way_of("splitbygrid", INPUT=source, **values)
    assert both_routes.DIRECT in line
    assert column(results["OUTPUT"], "at") == column(opened(source), "at")


def test_the_comparison_notices_a_difference(tmp_path, monkeypatch):
    monkeypatch.setattr(output_table._OutputTable, "_describe", lambda *_: None)
    with pytest.raises(AssertionError):
        clipped(lines(tmp_path), tmp_path)


@pytest.mark.parametrize("count", [51, 52, 3000])
def test_the_index_finds_features_and_follows_later_edits(count, tmp_path, monkeypatch):
    monkeypatch.setattr(output_table, "_INDEXED_AT_ONCE", 1000)
    line, results = clipped(lines(tmp_path, count), tmp_path)
    output, box = opened(results["OUTPUT"]), QgsRectangle(0, 0, 2, 2)
    near = sum(shape.intersects(shapely.box(0, 0, 2, 2)) for shape in shapes(output))
    assert (both_routes.DIRECT in line, len(list(output.getFeatures(box)))) == (True, near)
    added = QgsFeature(output.fields())
    added.setGeometry(QgsGeometry.fromWkt("MULTILINESTRING((1 1,1 2))"))
    assert output.dataProvider().deleteFeatures([f.id() for f in output.getFeatures(box)])
    assert output.dataProvider().addFeature(added)
    again = opened(results["OUTPUT"])
    assert (len(list(again.getFeatures(box))), again.featureCount()) == (1, count - near + 1)


def test_a_folders_file_follows_later_edits(tmp_path):
    sheets = layer(shapely.box(0, 0, 9, 9), crs="EPSG:25832", field="n:string")
    sheets.dataProvider().changeAttributeValues({1: {0: "O'Brien {0}"}})
    values = {"SHEETS": sheets, "NAME_FIELD": "n", "FOLDER": str(tmp_path / "f"), "OUTPUT": None}
    assert both_routes.DIRECT in way_of("splitbysheets", INPUT=lines(tmp_path), **values)[0]
    (path,) = (tmp_path / "f").iterdir()
    execute_sql(path, 'DELETE FROM "O\'Brien {0}" WHERE fid = 1')
    output = opened(str(path))
    assert (output.featureCount(), len(list(output.getFeatures(QgsRectangle(0, 0, 9, 9))))) == (
        1,
        1,
    )


def edited(source):
    source.startEditing()
    source.deleteFeature(3)
    return source


def filtered(source):
    source.setSubsetString("fid > 3")
    return source


def selected(source):
    QgsProject.instance().addMapLayer(source).selectByIds([6])
    return QgsProcessingFeatureSourceDefinition(source.id(), True)


def with_virtual_field(source):
    source.addExpressionField(
        "1", QgsField(source.fields()[0].name() + "2", source.fields()[0].type())
    )
    return source


@pytest.mark.parametrize(
    ("change", "reason", "count"),
    [
        (edited, "unsaved edits", 1),
        (filtered, "a filter", 1),
        (selected, "a selection", 1),
        (with_virtual_field, "virtual fields", 2),
    ],
)
def test_what_qgis_adds_goes_by_features(change, reason, count, tmp_path):
    line, results = clipped(change(opened(lines(tmp_path))), tmp_path)
    assert (reason in line, len(shapes(opened(results["OUTPUT"])))) == (True, count)


@pytest.mark.parametrize(
    ("blob", "reason"),
    [
        (blob_of("LINESTRING(5 5,15 5)", ogr.wkbXDR), "big-endian"),
        (blob_of("LINESTRING Z(5 5 1,15 5 2)"), "not of the table's type"),
        (blob_of("LINESTRING(5 5)"), "damaged"),
        (blob_of("LINESTRING EMPTY", flags=17), "empty"),
    ],
    ids=["big-endian", "with Z", "one vertex", "empty"],
)
def test_an_odd_geometry_sends_the_run_by_features_and_is_counted_once(blob, reason, tmp_path):
    line, results = clipped(with_blob(lines(tmp_path), blob), tmp_path, "eraseextent")
    assert (reason in line, sum(counts(results))) == (True, 2)


def test_a_late_obstacle_leaves_no_trace_of_the_first_try(tmp_path):
    source = lines(tmp_path, 9000, fields=[("n", (ogr.OFTInteger, ogr.OFSTNone))])
    execute_sql(tmp_path / "in.gpkg", "UPDATE t SET n = 'many' WHERE fid = 27000")
    line, results = clipped(source, tmp_path)
    assert ("not of its field's type" in line, counts(results)) == (True, (0, 9000, 0))


def test_empty_geometries_and_headers_without_envelopes_are_no_obstacle_to_a_clip(tmp_path):
    source = with_blob(
        lines(tmp_path, 3, options=["SPATIAL_INDEX=NO"]), blob_of("LINESTRING(1 1,2 2)")
    )
    empty = blob_of("LINESTRING EMPTY", flags=17).hex()
    execute_sql(tmp_path / "in.gpkg", f"UPDATE t SET geom = x'{empty}' WHERE fid = 6")
    line, results = clipped(source, tmp_path)
    assert (both_routes.DIRECT in line, counts(results)) == (True, (1, 1, 1))


def test_time_zones_are_kept_on_any_version(tmp_path):
    source, log = lines(tmp_path, fields=[("at", (ogr.OFTDateTime, ogr.OFSTNone))]), Log()
    execute_sql(tmp_path / "in.gpkg", "UPDATE t SET at = '2024-05-01T10:00:00.000Z'")
    run("cliptoextent", log, INPUT=source, EXTENT=WINDOW, OUTPUT=str(tmp_path / "out.gpkg"))
    dataset = gdal.OpenEx(str(tmp_path / "out.gpkg"))
    assert [row["at"] for row in dataset.GetLayer(0)] == ["2024/05/01 10:00:00+00"] * 2
    assert log.warnings == []


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_new_table_in_the_sources_own_file(journal, tmp_path):
    path, uri = tmp_path / "in.gpkg", lines(tmp_path)
    execute_sql(path, f"PRAGMA journal_mode = {journal}")
    source = opened(uri)
    before = shapes(source)
    line, results = clipped(source, tmp_path, OUTPUT=f"ogr:dbname='{path}' table=\"cut\" (geom)")
    assert (both_routes.DIRECT in line, shapes(opened(uri))) == (True, before)
    assert column(opened(results["OUTPUT"]), "fid") == [3, 6]


def test_what_another_program_has_only_in_its_log_is_read(tmp_path):
    source = lines(tmp_path, options=["SPATIAL_INDEX=NO"])
    with closing(sqlite3.connect(tmp_path / "in.gpkg", isolation_level=None)) as other:
        other.executescript("PRAGMA journal_mode = WAL; DELETE FROM t WHERE fid = 3")
        line, results = clipped(source, tmp_path)
    assert (both_routes.DIRECT in line, column(opened(results["OUTPUT"]), "fid")) == (True, [6])


def test_the_source_is_not_written_to_whatever_its_path(tmp_path):
    (folder := tmp_path / "50% #1 & é").mkdir()
    source = lines(folder)
    before = (folder / "in.gpkg").read_bytes()
    assert both_routes.DIRECT in clipped(source, folder)[0]
    assert (folder / "in.gpkg").read_bytes() == before


def test_a_source_in_wal_mode_on_a_read_only_disk(tmp_path, monkeypatch):
    source = lines(tmp_path)
    execute_sql(tmp_path / "in.gpkg", "PRAGMA journal_mode = WAL")
    monkeypatch.setattr(database.os, "access", lambda *_: False)
    with closing(database.scratch()) as ours:
        database.attach(ours, tmp_path / "in.gpkg", "source")
        assert database.column(ours, "SELECT fid FROM source.t") == [3, 6]
        assert [path.name for path in tmp_path.iterdir()] == ["in.gpkg"]
    assert both_routes.DIRECT in clipped(source, tmp_path)[0]


def test_an_output_that_is_to_have_no_index(tmp_path):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "out.gpkg"))
    output.createOptions = {"layerOptions": ["SPATIAL_INDEX=NO"]}
    assert both_routes.DIRECT in clipped(lines(tmp_path), tmp_path, OUTPUT=output)[0]


def other_table(tmp_path):
    path = tmp_path / "out.gpkg"
    saved(layer("POINT(1 1)"), path, "other")
    return path, f"ogr:dbname='{path}' table=\"cut\" (geom)"


@pytest.mark.parametrize("mishap", ["locked", "Cancelled", "disk"])
def test_a_mishap_while_filling_is_named_and_harms_no_other_table(mishap, tmp_path, monkeypatch):
    (path, output), log, fill = other_table(tmp_path), Log(), output_table.fill
    source = lines(tmp_path, 20_000)

    monkeypatch.setattr(database, "_PATIENCE", 0.3)

    def with_mishap(pieces, *rest):
        with closing(sqlite3.connect(path, isolation_level=None)) as other:
            if mishap == "locked":
                other.execute("BEGIN EXCLUSIVE")
            elif mishap == "Cancelled":
                log.cancel()
            else:
                limit = "PRAGMA output.max_page_count = 100"
                real = output_table._OutputTable.fill
                monkeypatch.setattr(
                    output_table._OutputTable,
                    "fill",
                    lambda *given: pieces.database.execute(limit).fetchall() and real(*given),
                )
            return fill(pieces, *rest)

    monkeypatch.setattr(output_table, "fill", with_mishap)
    with pytest.raises(QgsProcessingException, match=mishap):
        run("cliptoextent", log, INPUT=source, EXTENT=WINDOW, OUTPUT=output)
    assert column(opened(f"{path}|layername=other")) == [1]
    assert shapes(opened(f"{path}|layername=cut")) == []
    both_routes.assert_is_sound(f"{path}|layername=other")


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize("tool", ["cliptoextent", "eraseextent", "splitbygrid"])
def test_a_hole_outside_its_shell_fares_alike_both_routes(tool, repair, tmp_path):
    rings = "(1 1,1 3,3 3,3 1,1 1)", "(8 1,12 1,12 3,8 3,8 1)", "(21 1,21 3,23 3,21 1)"
    polygons = [f"POLYGON({shell},{hole})" for shell in rings for hole in rings if shell != hole]
    source = table(tmp_path / "in.gpkg", polygons, ogr.wkbPolygon)
    values = {"INPUT": source, "EXTENT": WINDOW, "OUTPUT": str(tmp_path / "out.gpkg")}
    assert both_routes.DIRECT in way_of(tool, REPAIR=repair, HSPACING=5, VSPACING=5, **values)[0]


def test_cancel_while_a_folders_pieces_are_indexed(tmp_path, monkeypatch):
    log, add_tiles = Log(), piece_table.PieceTable._add_tiles
    monkeypatch.setattr(database, "_STEPS_BETWEEN_CHECKS", 10)
    monkeypatch.setattr(
        piece_table.PieceTable, "_add_tiles", lambda *given: log.cancel() or add_tiles(*given)
    )
    values = {"INPUT": lines(tmp_path, 50), "EXTENT": WINDOW, "FOLDER": str(tmp_path / "f")}
    with pytest.raises(QgsProcessingException, match=r"^Cancelled"):
        run("splitbygrid", log, OUTPUT=None, **values)
    assert not (tmp_path / "f").exists()


def test_an_edit_made_through_another_layer_in_a_transaction_counts(tmp_path):
    project, source = QgsProject.instance(), lines(tmp_path, 3)
    if hasattr(project, "setTransactionMode"):
        set_mode, modes = project.setTransactionMode, Qgis.TransactionMode
        on, off = modes.AutomaticGroups, modes.Disabled
    else:
        set_mode, on, off = project.setAutoTransaction, True, False
    set_mode(on)
    edited, other = project.addMapLayers([opened(source), opened(source)])
    try:
        edited.startEditing()
        edited.deleteFeature(3)
        line, results = clipped(other, tmp_path)
    finally:
        edited.rollBack()
        set_mode(off)
    assert ("unsaved edits" in line, column(opened(results["OUTPUT"]), "fid")) == (True, [6, 9])


@pytest.mark.parametrize(
    ("statements", "reason"),
    [
        (["UPDATE t SET fid = -1 WHERE fid = 3"], "a key is -1"),
        (
            [
                "CREATE TABLE u (fid INTEGER PRIMARY KEY DESC, geom LINESTRING)",
                "INSERT INTO u SELECT nullif(fid, 3), geom FROM t",
                "DROP TABLE t",
                "ALTER TABLE u RENAME TO t",
            ],
            "not a plain integer",
        ),
    ],
    ids=["-1", "NULL"],
)
def test_a_key_that_gdal_reads_otherwise_goes_by_features(statements, reason, tmp_path):
    source = lines(tmp_path, options=["SPATIAL_INDEX=NO"])
    with closing(sqlite3.connect(tmp_path / "in.gpkg")) as connection:
        connection.executescript(";".join(statements))
    line, results = clipped(source, tmp_path)
    assert (reason in line, opened(results["OUTPUT"]).featureCount()) == (True, 2)


def test_an_erase_does_not_pass_over_a_blob_that_is_only_a_header(tmp_path):
    source = with_blob(lines(tmp_path), blob_of("LINESTRING(1 1,2 2)")[:8])
    with pytest.raises(QgsProcessingException, match="Could not read"):
        clipped(source, tmp_path, "eraseextent")


@pytest.mark.parametrize(
    ("file_format", "databases"), [(0, 1), (2, 2)], ids=["directly", "as features"]
)
def test_the_pieces_wait_in_processings_temporary_folder(file_format, databases, tmp_path):
    def waiting():
        return len(list(Path(QgsProcessingUtils.tempFolder()).glob("pieces-*")))

    log, seen = Log(), []
    log.progressChanged.connect(lambda _: seen.append(waiting()))
    values = {"FOLDER": str(tmp_path / "f"), "FORMAT": file_format, "OUTPUT": None}
    run("splitbygrid", log, INPUT=lines(tmp_path), HSPACING=9, VSPACING=9, **values)
    assert (max(seen), waiting()) == (databases, 0)


def test_blobs_get_the_id_that_the_output_gives_their_crs(tmp_path):
    source = lines(tmp_path)
    tables = "gpkg_spatial_ref_sys", "gpkg_contents", "gpkg_geometry_columns"
    with closing(sqlite3.connect(tmp_path / "in.gpkg")) as connection:
        connection.executescript(
            "".join(f"UPDATE {name} SET srs_id = 7 WHERE srs_id = 25832;" for name in tables)
        )
    assert both_routes.DIRECT in clipped(source, tmp_path)[0]
    with closing(sqlite3.connect(tmp_path / "out.gpkg")) as connection:
        ((blob,), _) = connection.execute("SELECT geom FROM out")
    assert struct.unpack_from("<i", blob, 4) == (25832,)
