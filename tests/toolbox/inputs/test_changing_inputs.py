"""A run gives one version of its input, or stops and says that it changed."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer

import foreign
from layers import Log, column, counts, execute_sql, layer, opened, run, saved, shapes
from packages import blob_of
from rectclip.algorithms.geometry import engine
from rectclip.algorithms.toolbox.inputs.layers import chunks
from rectclip.algorithms.toolbox.outputs.geopackage_sql import source_table

COUNT = 400
GRID = {"EXTENT": f"0,{2 * COUNT},0,2", "HSPACING": 100, "VSPACING": 2}
PLACES = list(range(COUNT))


@pytest.fixture(autouse=True)
def short_reads(monkeypatch):
    monkeypatch.setattr(source_table, "_MOST_ROWS", 64)
    monkeypatch.setattr(chunks, "MOST_FEATURES", 64)


def squares(path, places, driver="GPKG"):
    """Each square stores its own x."""
    rows = [(f"POLYGON(({x} 0,{x + 1} 0,{x + 1} 1,{x} 1,{x} 0))", {"x": x}) for x in places]
    return foreign.write(path, driver, rows, table="t")


def split_while(change, source, output, monkeypatch):
    """Return each row's own x and its stored one, or None if the run said that it changed."""
    import processing

    clipped, changes = engine.clipped, [change]
    monkeypatch.setattr(engine, "clipped", lambda *a: (changes and changes.pop()(), clipped(*a))[1])
    try:
        values = {"INPUT": source, "OUTPUT": output, **GRID}
        result = opened(processing.run("rectclip:splitbygrid", values, feedback=Log())["OUTPUT"])
    except QgsProcessingException as error:
        message = str(error)
    else:
        return [(shape.bounds[0], x) for shape, x in zip(shapes(result), column(result, "x"))]
    finally:
        assert not changes
    assert "changed while it was read" in message
    assert not os.path.exists(output)
    return None


def writer_of(path):
    """Connect as a program does that knows nothing of GeoPackage's triggers or list of changes."""
    database = sqlite3.connect(path, isolation_level=None)
    query = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 't'"
    for (name,) in database.execute(query).fetchall():
        database.execute(f'DROP TRIGGER "{name}"')
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("ATTACH ? AS new", [str(path.with_name("new.gpkg"))])
    database.execute("SELECT count(*) FROM main.t").fetchall()  # Now the file stays in WAL mode.
    return database


@pytest.mark.parametrize("output", ["memory:", "out.gpkg", "out.fgb"])
@pytest.mark.parametrize("how", ["renamed", "GDAL", "SQL", "SQL, values", "SQL, odd blob"])
def test_a_geopackage_that_is_saved_to(how, output, tmp_path, monkeypatch):
    path, new = tmp_path / "in.gpkg", tmp_path / "new.gpkg"
    squares(path, PLACES), squares(new, PLACES[::-1])
    if how == "SQL, odd blob":
        odd = blob_of("POLYGON((300 0,301 0,301 1,300 1,300 0))", ogr.wkbXDR)
        execute_sql(path, f"UPDATE t SET geom = x'{odd.hex()}' WHERE x = 300")
    writer = sqlite3.connect(":memory:") if how == "renamed" else writer_of(path)

    def change():
        if how == "renamed":
            os.replace(new, path)
        elif how == "GDAL":
            dataset, other = ogr.Open(str(path), True), ogr.Open(str(new))
            for row in other.GetLayer(0):
                dataset.GetLayer(0).SetFeature(row)
        elif how == "SQL, values":
            writer.execute("UPDATE main.t SET x = -x")
        else:
            writer.execute("REPLACE INTO main.t SELECT * FROM new.t")

    target = output if output == "memory:" else str(tmp_path / output)
    with closing(writer):
        found = split_while(change, QgsVectorLayer(str(path)), target, monkeypatch)
    assert found in (None, list(zip(PLACES, PLACES)))


@pytest.mark.parametrize("output", ["memory:", "out.gpkg"])
@pytest.mark.parametrize("is_odd", [False, True])
@pytest.mark.parametrize("is_in_wal_mode", [False, True])
def test_another_table_may_be_saved_to(is_in_wal_mode, is_odd, output, tmp_path, monkeypatch):
    path = tmp_path / "in.gpkg"
    squares(path, PLACES)
    if is_odd:
        odd = blob_of("POLYGON((300 0,301 0,301 1,300 1,300 0))", ogr.wkbXDR)
        execute_sql(path, f"UPDATE t SET geom = x'{odd.hex()}' WHERE x = 300")
    other = saved(layer("POINT(1 1)"), path, "other")
    if is_in_wal_mode:
        other.startEditing()

    def change():
        other.startEditing()
        other.changeAttributeValue(1, 1, 7)
        assert other.commitChanges()

    target = output if output == "memory:" else str(tmp_path / output)
    found = split_while(change, QgsVectorLayer(f"{path}|layername=t"), target, monkeypatch)
    assert (found, column(other)) == (list(zip(PLACES, PLACES)), [7])


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [("ESRI Shapefile", "dbf"), ("ESRI Shapefile", "shp"), ("FlatGeobuf", "fgb"), ("GML", "gml")],
)
def test_a_file_that_is_written_over(driver, suffix, tmp_path, monkeypatch):
    main = suffix.replace("dbf", "shp")
    source = squares(tmp_path / f"in.{main}", PLACES, driver)
    squares(tmp_path / f"new.{main}", PLACES[::-1], driver)

    def change():
        shutil.copyfile(tmp_path / f"new.{suffix}", tmp_path / f"in.{suffix}")

    assert split_while(change, source, str(tmp_path / "out.gpkg"), monkeypatch) is None


@pytest.mark.parametrize("kind", ["view", "virtual", "VRT"])
def test_a_table_that_is_saved_to_behind_another_layer(kind, tmp_path, monkeypatch):
    path = tmp_path / "in.gpkg"
    squares(path, PLACES)
    execute_sql(
        path,
        "CREATE VIEW v AS SELECT fid, geom, x FROM t",
        "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('v', 'features', 32633)",
        "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POLYGON', 32633, 0, 0)",
    )
    member = f'<OGRVRTLayer name="t"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / "in.vrt").write_text(f"<OGRVRTDataSource>{member}</OGRVRTDataSource>")
    source = {
        "view": lambda: QgsVectorLayer(f"{path}|layername=v"),
        "virtual": lambda: QgsVectorLayer(f"?layer=ogr:{path}|layername%3Dt:a", "a", "virtual"),
        "VRT": lambda: QgsVectorLayer(str(tmp_path / "in.vrt")),
    }[kind]()
    editor = QgsVectorLayer(f"{path}|layername=t")
    editor.startEditing()

    def change():
        editor.changeAttributeValue(COUNT, 1, -1)
        assert editor.commitChanges()

    assert split_while(change, source, "memory:", monkeypatch) is None


def test_a_file_that_was_replaced_while_qgis_had_it_open(tmp_path):
    source = QgsVectorLayer(squares(tmp_path / "in.gpkg", PLACES))
    assert column(source, "x") == PLACES
    os.replace(squares(tmp_path / "new.gpkg", PLACES[::-1]), tmp_path / "in.gpkg")
    result = run("splitbygrid", INPUT=source, **GRID)["OUTPUT"]
    assert [shape.bounds[0] for shape in shapes(result)] == column(result, "x") == PLACES[::-1]


@pytest.mark.parametrize("output", ["memory:", "out.gpkg"])
@pytest.mark.parametrize("tool", ["cliptoextent", "splitbygrid"])
def test_a_filter_that_is_set_on_the_provider(tool, output, tmp_path):
    source = QgsVectorLayer(squares(tmp_path / "in.gpkg", range(10)))
    source.dataProvider().setSubsetString("x < 3")
    target = output if output == "memory:" else str(tmp_path / output)
    results = run(tool, INPUT=source, OUTPUT=target, **GRID)
    assert (column(opened(results["OUTPUT"]), "x"), counts(results)) == ([0, 1, 2], (3, 0, 0))


def test_a_providers_filter_on_a_text_file_hides_no_bad_rows(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,1\n2,1\n3,1\n")
    uri, log = f"{(tmp_path / 'a.csv').as_uri()}?xField=x&yField=y", Log()
    source = QgsVectorLayer(uri, "a", "delimitedtext")
    source.dataProvider().setSubsetString("x < 3")
    assert (counts(run("cliptoextent", log, INPUT=source, **GRID)), log.warnings) == ((2, 0, 0), [])


@pytest.mark.parametrize("text", ["inf", "-inf"])
@pytest.mark.parametrize("options", ["", "&spatialIndex=yes"])
@pytest.mark.parametrize("tool", ["cliptoextent", "splitbygrid"])
def test_a_row_at_infinity_is_named(tool, options, text, tmp_path):
    (tmp_path / "a.csv").write_text(f"x,y\n1,1\n{text},1\n3,1\n")
    uri, log = f"{(tmp_path / 'a.csv').as_uri()}?xField=x&yField=y{options}", Log()
    results = run(tool, log, INPUT=QgsVectorLayer(uri, "a", "delimitedtext"), **GRID)
    assert counts(results) == (2, 0, 1)
    assert log.warnings == [
        "Vertices with a non-finite X or Y were left out of 1 feature(s) (first ids: 3)."
    ]


@pytest.mark.parametrize("tool", ["cliptoextent", "eraseextent", "summarizebygrid"])
def test_collections_that_nest_too_deep_are_named(tool):
    texts = [
        "GEOMETRYCOLLECTION(" * depth + "LINESTRING(-1 1,5 1)" + ")" * depth for depth in (2, 33)
    ]
    with pytest.raises(QgsProcessingException) as error:
        run(tool, INPUT=layer(*texts), **GRID)
    assert str(error.value) == (
        "Could not read “shapes”: feature 2 has collections within collections, more than 32 deep"
    )


@pytest.mark.parametrize("axis", ["Z", "M"])
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_an_axis_that_a_geopackage_does_not_declare(suffix, axis, tmp_path):
    path, log = tmp_path / "in.gpkg", Log()
    foreign.write(path, "GPKG", [("POINT(1 1)", {"n": 1}), ("POINT(2 1)", {"n": 2})], table="t")
    execute_sql(path, f"UPDATE t SET geom = x'{blob_of(f'POINT {axis}(2 1 7)').hex()}' WHERE n = 2")
    run("cliptoextent", log, INPUT=str(path), OUTPUT=f"{tmp_path}/out.{suffix}", **GRID)
    (warning,) = log.warnings
    assert f"have {axis} values, which the layer does not declare" in warning
    kept = run("cliptoextent", INPUT=str(path), **GRID)["OUTPUT"].getFeature(2).geometry()
    assert kept.asWkt().replace(" ", "") == f"Point{axis}(217)"
