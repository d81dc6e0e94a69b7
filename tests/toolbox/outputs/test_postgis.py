"""Reading from and writing to the PostGIS cluster that scripts/test starts."""

import os
import uuid

import pytest
from qgis.core import (
    QgsGeometry,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from layers import WRITERS, Log, column, counts, geojson, layer, run, saved, shapes, written_by
from rectclip.algorithms.toolbox.common import complaints

HOST = os.environ["RECTCLIP_TEST_PGHOST"]
LONG = "LINESTRING(1 5,9 5)"


class Database:
    def __init__(self, name):
        self.address = f"dbname='{name}' host={HOST} user='rectclip' password='hush'"

    def sql(self, text):
        metadata = QgsProviderRegistry.instance().providerMetadata("postgres")
        return metadata.createConnection(self.address, {}).executeSql(text)

    def layer(self, table='"public"."roads"', options=""):
        source = QgsVectorLayer(
            f"{self.address} {options} table={table} (geom)", "roads", "postgres"
        )
        assert source.isValid()
        return source

    def output(self, table='"public"."out"', options="", prefix="postgres://"):
        return f"{prefix}{self.address} {options} table={table} (geom)"


@pytest.fixture(scope="module")
def database():
    name = f"test_{uuid.uuid4().hex}"
    Database("postgres").sql(f"CREATE DATABASE {name}")
    # QGIS notes for each connection whether it has PostGIS, so this one is spelt otherwise.
    early = Database(name)
    early.address += " sslmode=disable"
    early.sql("CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis")
    early.sql(f"ALTER DATABASE {name} SET search_path = public, gis")
    return Database(name)


@pytest.fixture
def db(database):
    database.sql(
        f"""DROP SCHEMA IF EXISTS public, other CASCADE; CREATE SCHEMA public; CREATE SCHEMA other;
        CREATE TABLE roads (id serial PRIMARY KEY, name text, geom geometry(LineString, 3857));
        INSERT INTO roads VALUES (7, 'a', 'SRID=3857;{LONG}'), (9, 'b', 'SRID=3857;{LONG}')"""
    )
    return database


@pytest.mark.parametrize("prefix", ["postgres://", "postgres:", "postgis:", "postgis://"])
@pytest.mark.parametrize("written", ['"public"."roads"', '"roads"'])
@pytest.mark.parametrize("read", ['"public"."roads"', '"roads"'])
def test_the_inputs_table_is_refused_however_it_is_spelt(db, prefix, written, read):
    with pytest.raises(QgsProcessingException, match="would overwrite the input “roads”") as error:
        written_by("cliptoextent", db.layer(read), db.output(written, prefix=prefix))
    assert "hush" not in str(error.value)
    assert db.sql("SELECT count(*) FROM roads") == [[2]]


def test_the_same_server_by_another_address(db):
    output = db.output('"roads"', "port=5432").replace(HOST, f"{HOST}/.")
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        written_by("cliptoextent", db.layer(), output)


def test_a_table_that_is_read_indirectly(db):
    db.sql("CREATE TABLE child () INHERITS (roads)")
    by_gdal = QgsVectorLayer(f"PG:{db.address}|layername=roads", "roads")
    query = db.layer('"(SELECT * FROM roads)"', "key='id'")
    for source, table in (by_gdal, '"roads"'), (query, '"roads"'), (db.layer(), '"child"'):
        with pytest.raises(QgsProcessingException, match="would overwrite the input"):
            written_by("cliptoextent", source, db.output(table))


def test_the_table_behind_a_view_survives(db):
    db.sql("CREATE VIEW seen AS SELECT * FROM roads")
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        written_by("cliptoextent", db.layer('"seen"', "key='id'"), db.output('"roads"'))
    assert db.sql("SELECT count(*) FROM seen") == [[2]]


@pytest.mark.parametrize("table", ['"other"."roads"', '"public"."Roads"', '"public"."it\'s; --"'])
def test_another_table_is_fine(db, table):
    written_by("cliptoextent", db.layer(), db.output(table))
    assert db.sql(f"SELECT id, name FROM {table} ORDER BY id") == [[7, "a"], [9, "b"]]


def test_the_two_outputs_of_a_grid_cannot_be_one_new_table(db):
    with pytest.raises(QgsProcessingException, match="would overwrite each other"):
        written_by(
            "splitbygrid", db.layer(), db.output(), GRID=db.output('"out"', prefix="postgis:")
        )


@pytest.mark.parametrize("key", ["", "key='id'"])
def test_every_piece_arrives_with_its_sources_key(db, key):
    written_by("splitbygrid", db.layer(), db.output(options=key), GRID=db.output('"cells"', key))
    rows = db.sql("SELECT id, name, col_index, source_fid FROM out ORDER BY id")
    assert rows == [[1, "a", 0, 7], [2, "a", 1, 7], [3, "b", 0, 9], [4, "b", 1, 9]]
    assert db.sql("SELECT count(*) FROM cells") == [[2]]


@pytest.mark.parametrize("key", ["", "key='id'", "key='fid'"])
def test_a_geopackage_is_split_into_the_database(db, tmp_path, key):
    written_by("splitbygrid", saved(layer(LONG), tmp_path / "in.gpkg"), db.output(options=key))
    old_key = "fid" if key == "key='id'" else "source_fid"
    assert db.sql(f"SELECT {old_key} FROM out") == [[1], [1]]


def test_fields_named_like_the_tables_own_columns(db, tmp_path):
    source = geojson(tmp_path / "in.geojson", *[(LONG, {"id": "x", "geom": "y"})] * 2)
    written_by("cliptoextent", source, db.output(options="key='id'"))
    assert db.sql("SELECT id, geom, ST_Length(geom_2) FROM out") == [["x", "y", 8]] * 2


def test_a_write_that_the_database_refuses_is_an_error(db):
    db.sql(
        """CREATE FUNCTION forbid() RETURNS event_trigger AS $$ BEGIN
            ALTER TABLE IF EXISTS out ADD CONSTRAINT no_rows CHECK (false); END $$ LANGUAGE plpgsql;
        CREATE EVENT TRIGGER forbid ON ddl_command_end WHEN TAG IN ('CREATE TABLE')
        EXECUTE FUNCTION forbid()"""
    )
    with pytest.raises(QgsProcessingException, match=r"(?s)Could not write .*no_rows") as error:
        written_by("splitbygrid", db.layer(), db.output())
    assert "hush" not in str(error.value)


@pytest.mark.parametrize("tool", WRITERS)
def test_a_table_that_is_gone_is_an_error(db, tmp_path, tool):
    source = db.layer()
    db.sql("DROP TABLE roads")
    with pytest.raises(QgsProcessingException, match=r"(?s)Could not read “roads”.*does not exist"):
        written_by(tool, source, tmp_path / "out.gpkg")


def test_a_read_that_fails_halfway_is_an_error(db):
    db.sql(
        f"""CREATE VIEW failing AS SELECT n AS id, 1 / (3000 - n) AS k,
        'SRID=3857;{LONG}'::geometry(LineString, 3857) AS geom FROM generate_series(1, 4000) n"""
    )
    with pytest.raises(QgsProcessingException, match=r"(?s)Could not read .*division by zero"):
        written_by("cliptoextent", db.layer('"failing"', "key='id'"), "memory:")


def test_a_log_that_cannot_be_heard_is_warned_of(db, monkeypatch):
    class Silent(QObject):
        message = pyqtSignal(str, str, int)

    silent, heard, unheard = Silent(), Log(), Log()
    written_by("cliptoextent", db.layer(), "memory:", log=heard)
    monkeypatch.setattr(complaints, "message_signal", lambda: silent.message)
    monkeypatch.setattr(complaints, "are_heard", complaints.are_heard.__wrapped__)
    written_by("cliptoextent", db.layer(), "memory:", log=unheard)
    assert heard.warnings == []
    assert "cannot notice if reading “roads” fails" in unheard.warnings[0]


def test_estimated_metadata_is_not_taken_for_a_count(db):
    db.sql(
        """ALTER TABLE roads SET (autovacuum_enabled = false);
        INSERT INTO roads SELECT n, 'c', 'SRID=3857;LINESTRING(50 50,60 60)'
        FROM generate_series(10, 1007) n"""
    )
    db.sql("ANALYZE roads")
    db.sql("DELETE FROM roads WHERE id > 17")
    log, estimated = Log(), db.layer(options="estimatedmetadata=true")
    assert estimated.featureCount() == 1000
    assert counts(run("cliptoextent", log, INPUT=estimated, EXTENT="0,10,0,10")) == (2, 0, 0)
    assert "cover only the 2 feature(s) read" in log.lines[0]
    assert counts(run("cliptoextent", INPUT=db.layer(), EXTENT="0,10,0,10")) == (2, 0, 8)


def test_a_table_as_the_extent_holds_all_its_rows(db):
    db.sql("ANALYZE roads")
    db.sql("INSERT INTO roads VALUES (1, 'c', 'SRID=3857;LINESTRING(0.1 0.3,20.7 8)')")
    ground = layer("POLYGON((-99 -99,99 -99,99 99,-99 99,-99 -99))")
    output = written_by(
        "cliptoextent", ground, "memory:", db.layer(options="estimatedmetadata=true")
    )
    assert shapes(output)[0].bounds == (0.1, 0.3, 20.7, 8)


def test_json_and_arrays_keep_their_types(db, tmp_path):
    source = geojson(tmp_path / "in.geojson", (LONG, {"tags": {"a": [1]}, "sizes": [1, 2]}))
    written_by("cliptoextent", source, db.output())
    written_by("splitbygrid", db.layer('"out"'), db.output('"again"'))
    assert db.sql("SELECT tags #>> '{a,0}', sizes[2] FROM again") == [["1", 2]] * 2


def test_an_unsaved_feature_gets_the_constant_defaults(db):
    db.sql("ALTER TABLE roads ALTER name SET DEFAULT 'it''s', ADD lanes int DEFAULT 2")
    source = db.layer()
    source.startEditing()
    source.addFeature(QgsVectorLayerUtils.createFeature(source, QgsGeometry.fromWkt(LONG)))
    output = written_by("cliptoextent", source, "memory:")
    assert (column(output, "name"), column(output, "lanes")) == (["a", "b", "it's"], [2, 2, 2])
    written_by("cliptoextent", source, db.output())
    assert db.sql("SELECT count(*), count(id) FROM out") == [[3, 2]]
    source.rollBack()


def test_a_mix_of_types_becomes_collections(db, tmp_path):
    source = geojson(
        tmp_path / "in.geojson", ("POINT Z(1 1 100)", {}), ("LINESTRING Z(0 1 5,4 1 9)", {})
    )
    written_by("cliptoextent", source, db.output(), "0,2,0,2")
    assert db.sql("SELECT ST_ZMax(geom) FROM out ORDER BY 1") == [[7], [100]]


def test_a_table_that_a_filter_or_a_vrt_reads(db, tmp_path):
    db.sql("CREATE TABLE wanted AS SELECT * FROM roads")
    filtered = db.layer()
    filtered.setSubsetString("id IN (SELECT id FROM wanted)")
    part = (
        f"<OGRVRTLayer name='wanted'><SrcDataSource>PG:{db.address}</SrcDataSource></OGRVRTLayer>"
    )
    (tmp_path / "a.vrt").write_text(f"<OGRVRTDataSource>{part}</OGRVRTDataSource>")
    for source in filtered, str(tmp_path / "a.vrt"):
        with pytest.raises(QgsProcessingException, match="would overwrite the input"):
            written_by("cliptoextent", source, db.output('"wanted"'))


def test_a_null_in_an_array_is_kept_or_else_warned_of(db, tmp_path):
    db.sql("ALTER TABLE roads ADD lanes int[] DEFAULT '{1,NULL,3}'")
    as_text = written_by("cliptoextent", db.layer(), tmp_path / "a.fgb")
    assert column(as_text, "lanes") == ["[1, null, 3]"] * 2
    for output in db.output(), tmp_path / "a.geojson":
        log = Log()
        written_by("cliptoextent", db.layer(), output, log=log)
        assert "In “lanes”, a NULL in a list becomes 0" in log.warnings[0]
    assert db.sql("SELECT DISTINCT lanes::text FROM out") == [["{1,0,3}"]]


def test_a_tables_own_box_rounded_by_the_dialog_loses_nothing(db):
    db.sql("UPDATE roads SET geom = 'SRID=3857;LINESTRING(1.23456 1,9.00004 5)'")
    values = {"INPUT": db.layer(), "EXTENT": "1.2346,9.0000,1.0000,5.0000 [EPSG:3857]"}
    assert counts(run("cliptoextent", **values)) == (2, 0, 0)
