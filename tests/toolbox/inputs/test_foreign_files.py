"""Files as other programs leave them, and formats that cannot hold all of a result."""

import sqlite3
import struct
from contextlib import closing

import pytest
import shapely
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

import both_routes
import foreign
from layers import Log, column, counts, layer, opened, run, saved, shapes
from rectclip.algorithms.geometry import engine
from rectclip.algorithms.toolbox.inputs.layers.input_layer import InputLayer

WINDOW = "0,10,0,10"
TABLE = "ogr:dbname='{}' table=\"cut\" (geom)"


def written(source, output, tool="cliptoextent", **values):
    """The rows as GDAL reads them, and the warnings."""
    log, values = Log(), {"INPUT": source, "LAYERS": [source], "EXTENT": WINDOW, **values}
    results = run(tool, log, OUTPUT=str(output), **values)
    return foreign.read(results.get("OUTPUT_LAYERS", [results["OUTPUT"]])[0]), log.warnings


@pytest.mark.parametrize("output", ["{}", TABLE])
@pytest.mark.parametrize("name", ["out.gpkg", "out.sqlite"])
@pytest.mark.parametrize("kind", [ogr.wkbUnknown, ogr.wkbUnknown | ogr.wkb25DBit])
def test_a_mix_of_types_keeps_its_keys(kind, name, output, tmp_path):
    texts = "LINESTRING Z(20 20 1,21 21 1)", "POINT Z(1 1 2)", "LINESTRING Z(1 1 3,2 2 3)"
    rows = [(text, {"n": f"row{n}", "ogc_fid": 7 * n}) for n, text in enumerate(texts, 1)]
    source = foreign.write(tmp_path / "in.gpkg", "GPKG", rows, kind=kind)
    saved(layer("POINT(1 1)"), tmp_path / name, "other")
    rows, _ = written(source, output.format(tmp_path / name))
    assert [row.values for row in rows] == [
        {"fid": 2, "n": "row2", "ogc_fid": 14},
        {"fid": 3, "n": "row3", "ogc_fid": 21},
    ]
    assert [shapely.get_coordinates(row.shape, include_z=True)[0, 2] for row in rows] == [2, 3]


@pytest.mark.parametrize("output", ["{}/out.gpkg", "{}/out.geojson"])
def test_rows_that_a_spatial_index_has_missed(output, tmp_path):
    rows = [(f"POINT({n % 20} 5)", {"n": n}) for n in range(120)]
    source = foreign.write(tmp_path / "in.gpkg", "GPKG", rows)
    with closing(sqlite3.connect(source, isolation_level=None)) as database:
        database.execute("DELETE FROM rtree_towns_geom WHERE id > 100")
    found, _ = written(source, output.format(tmp_path))
    assert [row.values["n"] for row in found] == [n for n in range(120) if n % 20 <= 10]


def test_a_sound_index_is_used_though_the_last_rows_have_no_geometry(tmp_path):
    rows = [(text, {"n": 1}) for text in ("POINT(1 1)", "POINT(30 30)", "POINT EMPTY")]
    source = InputLayer(opened(foreign.write(tmp_path / "in.gpkg", "GPKG", rows)))
    assert len(list(source.features(type(source.stated_extent)(0, 0, 9, 9)))) == 1


@pytest.mark.parametrize(
    ("suffix", "index"), [("sbn", bytes(108)), ("qix", b"SQT\1\1\0\0\0" + struct.pack("<i", 2))]
)
def test_a_damaged_index_beside_a_shapefile_is_done_without(suffix, index, tmp_path):
    rows = [("LINESTRING(5 5,15 5)", {"n": 1}), ("LINESTRING(20 5,25 5)", {"n": 2})]
    source = foreign.write(tmp_path / "in.shp", "ESRI Shapefile", rows)
    (tmp_path / f"in.{suffix}").write_bytes(index)
    ((shape, values),), warnings = written(source, tmp_path / "out.gpkg")
    assert (shape.length, values["n"], warnings) == (5, 1, [])


@pytest.mark.parametrize("through_vrt", [False, True])
def test_a_file_geodatabase_with_an_index_gets_a_grid(through_vrt, tmp_path):
    boxes = [shapely.box(5e5 + 900 * n, 5e6, 5e5 + 900 * n + 800, 5e6 + 70) for n in range(3)]
    rows = [(box.wkt, {"n": 1}) for box in boxes]
    source = foreign.write(tmp_path / "in.gdb", "OpenFileGDB", rows)
    if through_vrt:
        inner = f"<OGRVRTLayer name='towns'><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>"
        (source := tmp_path / "in.vrt").write_text(f"<OGRVRTDataSource>{inner}</OGRVRTDataSource>")
    with foreign.time_limit():
        results = run("splitbygrid", INPUT=str(source), HSPACING=1000, VSPACING=1000)
    assert [piece.area / 70 for piece in shapes(results["OUTPUT"])] == [800, 100, 700, 200, 600]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb", "sqlite", "csv", "gml", "tab"])
def test_a_number_with_more_decimals_than_its_field_declares(suffix, tmp_path):
    rows = [("POINT(1 1)", {"v": 134.771})]
    source = foreign.write(tmp_path / "in.shp", "ESRI Shapefile", rows, widths={"v": (12, 3)})
    table = tmp_path / "in.dbf"
    table.write_bytes(table.read_bytes().replace(b" 134.771", b"134.7715"))
    ((_, values),), _ = written(source, tmp_path / f"out.{suffix}")
    assert float(values["v"]) == 134.7715
    assert column(run("cliptoextent", INPUT=source, EXTENT=WINDOW)["OUTPUT"], "v") == [134.7715]


@pytest.mark.parametrize(
    ("suffix", "words"),
    [
        ("xlsx", "XLSX holds no geometry"),
        ("ods", "ODS holds no geometry"),
        ("tab", "MapInfo rounds coordinates"),
        ("gxt", "does not check what Geoconcept can hold"),
        ("xml", "does not check what"),
    ],
)
def test_one_warning_says_what_a_format_loses(suffix, words, tmp_path):
    if not gdal.GetDriverByName("Geoconcept") and suffix == "gxt":
        suffix, words = "sql", "does not check what PGDUMP can hold"
    log, source = Log(), layer("LINESTRING(5 5,15 5)", crs="EPSG:4326")
    run("cliptoextent", log, INPUT=source, EXTENT=WINDOW, OUTPUT=f"{tmp_path}/out.{suffix}")
    assert [words in warning for warning in log.warnings] == [True]


@pytest.mark.parametrize(("east", "warnings"), [(180.00000000000006, 0), (185, 1)])
@pytest.mark.parametrize("side", [1, -1])
def test_kml_at_the_edge_of_the_world(side, east, warnings, tmp_path):
    source = layer(shapely.box(170 * side, 0, east * side, 10), crs="EPSG:4326")
    ((shape, _),), said = written(source, tmp_path / "out.kml", EXTENT="-190,190,-20,20")
    assert ["beyond ±180°" in warning for warning in said] == [True] * warnings
    assert warnings or shape.area == 100


def test_an_invalid_polygon_reaches_kml(tmp_path):
    bow_tie = "POLYGON((1 1,3 3,3 1,1 3,1 1))"
    ((shape, _),), _ = written(layer(bow_tie, crs="EPSG:4326"), tmp_path / "out.kml")
    assert shapely.make_valid(shape).area == 2
    assert gdal.GetConfigOption("LIBKML_STRICT_COMPLIANCE") is None


def coloured(tmp_path):
    mark = (
        "<Placemark><Style><LineStyle><color>{}</color></LineStyle></Style>"
        "<LineString><coordinates>1,{y} {x},{y}</coordinates></LineString></Placemark>"
    )
    marks = mark.format("ff0000ff", x=4, y=1) + mark.format("ffff0000", x=15, y=2)
    (tmp_path / "in.kml").write_text(f"<kml><Document>{marks}</Document></kml>")
    return QgsVectorLayer(str(tmp_path / "in.kml"), "in")


@pytest.mark.parametrize(
    ("tool", "expected"), [("cliptoextent", "ab"), ("splitbygrid", "abb"), ("eraseextent", "b")]
)
def test_a_temporary_layer_keeps_the_colours_in_a_kml(tool, expected, tmp_path):
    values = {"EXTENT": WINDOW, "HSPACING": 5, "VSPACING": 10}
    result = run(tool, log := Log(), INPUT=coloured(tmp_path), **values)["OUTPUT"]
    colours = [feature.embeddedSymbol().color().name() for feature in result.getFeatures()]
    assert (colours, log.warnings) == ([{"a": "#ff0000", "b": "#0000ff"}[c] for c in expected], [])


@pytest.mark.parametrize("by_path", [False, True])
def test_a_file_loses_them_with_a_warning(by_path, tmp_path):
    source = coloured(tmp_path)
    _, warnings = written(source.source() if by_path else source, tmp_path / "out.kml")
    assert ["colours and symbols" in warning for warning in warnings] == [True]


def test_a_dxf_keeps_its_own_fields_through_a_split(tmp_path):
    source = foreign.write(
        tmp_path / "in.dxf", "DXF", [("LINESTRING(1 1,9 1)", {"Layer": "roads"})]
    )
    rows, said = written(source, tmp_path / "out.dxf", "splitbygrid", HSPACING=5, VSPACING=10)
    assert [(shape.length, values["layer"]) for shape, values in rows] == [(4, "roads")] * 2
    assert any(warning.endswith("are left out: row_index, col_index.") for warning in said)


@pytest.mark.parametrize("text", ["POLYGON((1 1,3 3,3 1,1 1))", "MULTIPOINT(1 1,2 2)"])
def test_what_gpx_has_no_type_for_is_refused_before_writing(text, tmp_path):
    with pytest.raises(QgsProcessingException, match="GPX has no type of geometry for a Multi"):
        written(layer(text), tmp_path / "out.gpx", "splitbygrid")
    assert list(tmp_path.iterdir()) == []


def test_a_new_table_in_a_geopackage_in_utf_16(tmp_path):
    source = foreign.write(tmp_path / "in.gpkg", "GPKG", [("POINT(1 1)", {"n": "Łódź"})])
    with (
        closing(sqlite3.connect(source)) as old,
        closing(sqlite3.connect(tmp_path / "a.gpkg")) as new,
    ):
        new.executescript("PRAGMA encoding = 'UTF-16le'; PRAGMA application_id = 1196444487")
        new.execute("PRAGMA user_version = 10200")
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name GLOB 'gpkg_*'"
        for name, statement in old.execute(query).fetchall():
            new.execute(statement)
            for row in old.execute(f"SELECT * FROM {name}") if "ref_sys" in name else ():
                new.execute(f"INSERT INTO {name} VALUES ({','.join('?' * len(row))})", row)
        new.commit()
    log, output = Log(), TABLE.format(tmp_path / "a.gpkg")
    ((_, values),) = foreign.read(
        run("cliptoextent", log, INPUT=source, EXTENT=WINDOW, OUTPUT=output)["OUTPUT"]
    )
    assert values["n"] == "Łódź"
    assert not any(both_routes.DIRECT in line for line in log.lines)


@pytest.mark.parametrize("photo", [b"\1" * 400_000, "a" * 400_000], ids=["bytes", "text"])
def test_a_chunk_counts_the_values_too(photo, tmp_path):
    rows = [("POINT(1 1)", {"photo": photo})] * 40
    source = InputLayer(opened(foreign.write(tmp_path / "in.gpkg", "GPKG", rows)))
    assert [chunk.size for chunk in source.chunks()] == [10] * 4


def test_running_out_of_memory_is_an_error_in_words(monkeypatch):
    monkeypatch.setattr(engine, "clipped", lambda *_: bytearray(2**62))
    with pytest.raises(QgsProcessingException, match=r"^There is not enough memory"):
        run("cliptoextent", INPUT=layer("LINESTRING(5 5,15 5)"), EXTENT=WINDOW)


def test_a_file_is_loaded_under_the_names_that_its_caller_gave(tmp_path):
    output = QgsProcessingOutputLayerDefinition(f"{tmp_path}/out.gpkg", QgsProject.instance())
    output.destinationName, output.createOptions = "Mine", {"layerName": "roads"}
    context = QgsProcessingContext()
    values = {"INPUT": layer("POINT(1 1)"), "EXTENT": WINDOW, "OUTPUT": output}
    from processing.core.Processing import Processing

    results = Processing.runAlgorithm("rectclip:cliptoextent", values, context=context)
    assert (results["OUTPUT"], counts(results)) == (
        f"{tmp_path}/out.gpkg|layername=roads",
        (1, 0, 0),
    )
    assert context.layersToLoadOnCompletion()[results["OUTPUT"]].name == "Mine"


@pytest.mark.parametrize("suffix", ["xlsx", "kml", "sqlite", "gml", "ods"])
@pytest.mark.parametrize("output", ["ogr:dbname='{}' table=\"{}\" (geom)", "{}|layername={}"])
def test_a_second_table_never_takes_the_first_away(output, suffix, tmp_path):
    path, source = tmp_path / f"out.{suffix}", layer("POINT(1 1)", crs="EPSG:4326")
    run("cliptoextent", INPUT=source, EXTENT=WINDOW, OUTPUT=output.format(path, "a"))
    try:
        run("cliptoextent", INPUT=source, EXTENT=WINDOW, OUTPUT=output.format(path, "b"))
        expected = {"a": 1, "b": 1}
    except QgsProcessingException:
        assert suffix in ("gml", "ods")
        expected = {"a": 1}
    dataset = ogr.Open(str(path))
    assert {table.GetName(): len(table) for table in dataset} == expected


@pytest.mark.parametrize("tool", ["cliptoextent", "splitbygrid"])
@pytest.mark.parametrize("output", ["{}", TABLE])
@pytest.mark.parametrize("name", ["in.shp", "in.gpkg"])
def test_a_key_that_the_caller_names_moves_no_value(name, output, tool, tmp_path):
    source = layer("POINT(1 1)", field="name:string&field=pop:integer&field=id:integer")
    source.dataProvider().changeAttributeValues({1: {0: "town", 1: 5000, 2: 7}})
    definition = QgsProcessingOutputLayerDefinition(output.format(tmp_path / "out.gpkg"))
    definition.createOptions = {"layerOptions": ["FID=id"]}
    run(tool, INPUT=saved(source, tmp_path / name), EXTENT=WINDOW, OUTPUT=definition)
    with closing(sqlite3.connect(tmp_path / "out.gpkg")) as database:
        ((table,),) = database.execute("SELECT table_name FROM gpkg_contents")
        key = "id" if tool == "cliptoextent" else "source_fid"
        assert database.execute(f"SELECT name, pop, {key} FROM {table}").fetchall() == [
            ("town", 5000, 7)
        ]


def test_a_spatialite_file_can_be_asked_for(tmp_path):
    definition = QgsProcessingOutputLayerDefinition(str(tmp_path / "out.sqlite"))
    definition.createOptions = {"datasourceOptions": ["SPATIALITE=YES"]}
    run("cliptoextent", INPUT=layer("POINT(1 1)"), EXTENT=WINDOW, OUTPUT=definition)
    assert [row.shape.wkt for row in foreign.read(str(tmp_path / "out.sqlite"))] == ["POINT (1 1)"]


def test_options_for_reading_are_no_part_of_a_tables_name(tmp_path):
    output = f"{tmp_path}/out.gpkg|layername=towns|geometrytype=Point"
    run("cliptoextent", INPUT=layer("POINT(1 1)"), EXTENT=WINDOW, OUTPUT=output)
    assert len(foreign.read(f"{tmp_path}/out.gpkg|layername=towns")) == 1


def test_lines_in_gpx_are_returned_as_its_tracks(tmp_path):
    rows, _ = written(layer("LINESTRING(1 1,2 2)", crs="EPSG:4326"), tmp_path / "out.gpx")
    assert [row.shape.bounds for row in rows] == [(1, 1, 2, 2)]


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("out.gpx", "POINT Z(1 1 5)", "The Z values of points are left out."),
        ("out.dxf", "POLYGON Z((1 1 1,5 1 2,5 3 3,1 1 1))", "Each polygon gets a single Z value."),
    ],
)
def test_heights_that_only_one_type_loses_are_warned_of(name, text, warning, tmp_path):
    _, warnings = written(layer(text, crs="EPSG:4326"), tmp_path / name)
    assert f"The output format cannot hold every value. {warning}" in warnings
