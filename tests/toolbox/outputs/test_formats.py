"""Each format keeps what it can hold, and the log tells of the rest."""

import math

import pytest
import shapely
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from layers import (
    WRITERS,
    Log,
    column,
    counts,
    execute_sql,
    geojson,
    layer,
    mixed_file,
    opened,
    run,
    saved,
    shapes,
    written_by,
)

LINE = "LINESTRING(1 5,4 5)"
SUFFIXES = ["gpkg", "shp", "geojson", "fgb", "gdb", "sqlite", "gml"]
FOLDER_FORMATS = SUFFIXES[:4]
NO_CODE = "PROJ:+proj=laea +lat_0=51.25 +lon_0=11.25 +ellps=GRS80 +units=m"


def write(source, folder, suffix, to_folder=False, tool="cliptoextent", **values):
    """Return the path of a file with all of the source, and the warnings."""
    log, path = Log(), folder / f"0_0.{suffix}"
    if to_folder:
        tool, format_ = "splitbygrid", FOLDER_FORMATS.index(suffix)
        values |= {"FOLDER": str(folder), "FORMAT": format_, "HSPACING": 10, "VSPACING": 10}
    values = {"EXTENT": "0,10,0,10", "OUTPUT": None if to_folder else str(path), **values}
    run(tool, log, INPUT=source, **values)
    others = "remain in", "not those on the ground"
    return str(path), [text for text in log.warnings if not any(own in text for own in others)]


EVERY_WAY = pytest.mark.parametrize(
    ("suffix", "to_folder"), [(s, False) for s in SUFFIXES] + [(s, True) for s in FOLDER_FORMATS]
)
REAL = "double(0,0)"
ZONED = QDateTime(QDate(2020, 1, 2), QTime(10, 0), Qt.TimeSpec.OffsetFromUTC, 7200)
# A type of field, a value, and a test of GDAL's feature for whether it is still there.
VALUES = {
    "ordinary": (REAL, 1234.5678, lambda f: f["v"] == 1234.5678),
    "tiny": (REAL, 1.5e-20, lambda f: f["v"] == 1.5e-20),
    "huge": (REAL, 1.5e30, lambda f: f["v"] == 1.5e30),
    "infinite": (REAL, math.inf, lambda f: f["v"] == math.inf),
    "nan": (REAL, math.nan, lambda f: f["v"] is not None and math.isnan(f["v"])),
    "big": ("int8", 2**53 + 1, lambda f: f["v"] == 2**53 + 1),
    "biggest": ("int8", 2**63 - 1, lambda f: f["v"] == 2**63 - 1),
    "zoned": ("datetime", ZONED, lambda f: "+02" in f["v"]),
    "time": ("time", QTime(1, 2, 3), lambda f: "01:02:03" in (f["v"] or "")),
    "gap": ("integerlist", [1, None, 3], lambda f: "null" in str(f["v"])),
}


@EVERY_WAY
@pytest.mark.parametrize("name", VALUES)
def test_a_value_is_kept_or_else_warned_of(tmp_path, name, suffix, to_folder):
    kind, value, is_kept = VALUES[name]
    source = layer(LINE, field=f"n:integer&field=v:{kind}")
    source.dataProvider().changeAttributeValues({1: {1: value}})
    path, warnings = write(source, tmp_path, suffix, to_folder)
    dataset = gdal.OpenEx(path)
    (feature,) = dataset.GetLayer(0)
    is_there = "v" in feature.keys() and is_kept(feature)  # noqa: SIM118
    assert (
        bool(warnings) == any("cannot hold every value. In “v”" in w for w in warnings) != is_there
    )


@EVERY_WAY
@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("MULTILINESTRING M((1 1 5,2 2 6))", "M values"),
        ("MULTILINESTRING Z((1 1 5,2 2 6))", "Z values"),
        ("MULTICURVE(CIRCULARSTRING(1 1,2 2,3 1))", "Arcs"),
        ("MULTICURVE((1 1,2 2,3 1))", "Arcs"),
    ],
)
def test_axes_and_arcs_are_kept_or_else_warned_of(tmp_path, text, word, suffix, to_folder):
    def traits(source):
        (shape,) = (feature.geometry().constGet().clone() for feature in source.getFeatures())
        return shape.is3D(), shape.isMeasure(), shape.hasCurvedSegments()

    source = layer(text)
    path, warnings = write(source, tmp_path, suffix, to_folder)
    assert [word in w for w in warnings] == [True] * (traits(opened(path)) != traits(source))


def test_a_zone_in_a_file_is_kept_or_else_warned_of(tmp_path):
    source = geojson(tmp_path / "in.geojson", (LINE, {"v": "2020-01-02T10:00:00+02:00"}))
    path, warnings = write(source, tmp_path, "gpkg")
    dataset = gdal.OpenEx(path)
    (feature,) = dataset.GetLayer(0)
    assert ["time zones" in w for w in warnings] == [True] * ("+02" not in feature["v"])


@pytest.mark.parametrize("to_folder", [False, True])
def test_geojson_has_every_digit(tmp_path, to_folder):
    line = shapely.LineString([(0.1 + 0.2, 1e-20), (9.999999999999998, 1 / 3)])
    path, _ = write(layer(line), tmp_path, "geojson", to_folder)
    assert shapes(opened(path))[0].geoms[0].wkb == line.wkb


@pytest.mark.parametrize(
    ("suffix", "to_folder"),
    [(s, False) for s in [*SUFFIXES, "csv", "kml"]] + [(s, True) for s in FOLDER_FORMATS],
)
@pytest.mark.parametrize("name", [NO_CODE, "ESRI:54030", "EPSG:25832"])
def test_a_crs_is_kept_or_else_warned_of(tmp_path, name, suffix, to_folder):
    source = layer(LINE)
    source.setCrs(crs := QgsCoordinateReferenceSystem(name))
    path, warnings = write(source, tmp_path, suffix, to_folder)
    is_kept = opened(path).crs().toProj().split()[:3] == crs.toProj().split()[:3]
    assert (len(warnings), is_kept or suffix not in FOLDER_FORMATS) == (not is_kept, True)
    assert column(opened(path)) in ([1], ["1"])


@pytest.mark.parametrize(
    ("chosen", "stated", "warnings"),
    [(None, "UTF-8", 0), ("System", "UTF-8", 0), ("CP1250", "1250", 0), ("latin1", "1", 1)],
)
def test_a_shapefile_is_utf_8_unless_another_encoding_is_chosen(tmp_path, chosen, stated, warnings):
    source, output = layer(LINE, field="n:string"), str(tmp_path / "0_0.shp")
    source.dataProvider().changeAttributeValues({1: {0: "Łódź"}})
    if chosen:
        output = QgsProcessingOutputLayerDefinition(output)
        output.createOptions = {"fileEncoding": chosen}
    path, said = write(source, tmp_path, "shp", OUTPUT=output)
    assert (tmp_path / "0_0.cpg").read_text().endswith(stated)
    assert (len(said), column(opened(path)) == ["Łódź"]) == (warnings, not warnings)


CSV = 'n,{}\n1,"LINESTRING(5 5,15.1 5)"\n2,"LINESTRING(20 1,21 oops)"\n3,\n'


@pytest.mark.parametrize(
    ("name", "options"),
    [("WKT", ""), ("_WKTshape", ""), ("shape", "|option:GEOM_POSSIBLE_NAMES=shape")],
)
def test_a_csv_gets_the_new_geometry_in_its_own_column(tmp_path, name, options):
    (tmp_path / "in.csv").write_text(CSV.format(name))
    source = QgsVectorLayer(f"{tmp_path}/in.csv{options}", "in")
    _, (warning,) = write(source, tmp_path, "csv", tool="eraseextent")
    assert (tmp_path / "0_0.csv").read_text().replace('"', "").splitlines() == [
        f"n,{name}",
        "1,MULTILINESTRING ((10 5, 15.1 5))",
        "2,LINESTRING(20 1,21 oops)",
        "3,",
    ]
    assert "geometry of 1 row(s) of “in” could not be read" in warning


@pytest.mark.parametrize("tool", WRITERS[:2])
def test_any_layer_has_its_geometry_in_a_csv(tmp_path, tool):
    line = shapely.LineString([(0.1 + 0.2, 1e-20, 7), (4, 1 / 3, 8)])
    written = written_by(tool, layer(line, field="wkt:string"), tmp_path / "out.csv")
    assert (shapes(written)[0].geoms[0].wkb, column(written, "wkt_2")) == (line.wkb, ["1"])


@pytest.mark.parametrize(
    ("text", "source", "provider_name", "expected"),
    [
        (CSV.format("WKT"), "{}", "ogr", (0, 1, 2)),
        (CSV.format("WKT"), "file://{}?wktField=WKT", "delimitedtext", (0, 1, 2)),
        (
            "x,y\n1,1\n1o,1\n",
            "{}|option:X_POSSIBLE_NAMES=x|option:Y_POSSIBLE_NAMES=y",
            "ogr",
            (1, 0, 1),
        ),
        ("x,y\n1,1\n1o,1\n", "file://{}?xField=x&yField=y", "delimitedtext", (1, 0, 1)),
    ],
)
def test_a_mistyped_row_is_counted_and_warned_of(tmp_path, text, source, provider_name, expected):
    (tmp_path / "in.csv").write_text(text)
    source, log = QgsVectorLayer(source.format(tmp_path / "in.csv"), "in", provider_name), Log()
    assert counts(run("cliptoextent", log, INPUT=source, EXTENT="0,10,0,10")) == expected
    assert ["geometry of 1 row(s) of “in” could not" in w for w in log.warnings] == [True]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "text", ["POINT(20 20)", "LINESTRING Z(20 20 1,21 21 2)", "POLYGON((20 20,21 21,21 20,20 20))"]
)
def test_features_with_no_geometry_are_written_in_their_places(tmp_path, suffix, text):
    source = layer(None, text, None, None, text, kind=text.split("(")[0].replace(" ", ""))
    path, warnings = write(source, tmp_path, suffix, tool="eraseextent")
    blank = [f["n"] for f in opened(path).getFeatures() if f.geometry().isEmpty()]
    is_moved = (suffix, text) == ("sqlite", "POINT(20 20)")
    assert (column(opened(path)), blank) == ([1, 2, 3, 4, 5], [] if is_moved else [1, 3, 4])
    assert any("is put at (0, 0)" in warning for warning in warnings) == is_moved


@pytest.mark.parametrize(
    ("odd", "key"), [(0, "OBJECTID_2"), (2**31, "OBJECTID_2"), (7, "OBJECTID")]
)
def test_a_number_that_a_file_geodatabase_refuses_as_a_key(tmp_path, odd, key):
    source = saved(layer(LINE, LINE), tmp_path / "in.gpkg", layer_options=["FID=OBJECTID"])
    execute_sql(tmp_path / "in.gpkg", f'UPDATE "in" SET OBJECTID = {odd} WHERE n = 2')
    source = opened(source.source())
    path, _ = write(source, tmp_path, "gdb")
    dataset = ogr.Open(path)
    # GDAL 3.6 renames any field of that name.
    name = "OBJECTID_" if "OBJECTID_" in opened(path).fields().names() else "OBJECTID"
    assert sorted(column(opened(path), name)) == sorted([1, odd])
    assert dataset.GetLayer(0).GetFIDColumn() == key


@pytest.mark.parametrize("to_folder", [False, True])
@pytest.mark.parametrize("other", ["POINT(1 1)", "GEOMETRYCOLLECTION(POINT(1 1))"])
def test_a_mix_of_types_is_refused_before_a_shapefile_is_written(tmp_path, to_folder, other):
    source = mixed_file(tmp_path / "in.gpkg", [LINE, other, "POINT(50 50)"])
    (tmp_path / "out").mkdir()
    with pytest.raises(
        QgsProcessingException, match=r"Shapefile holds one type.*Choose GeoPackage"
    ):
        write(source, tmp_path / "out", "shp", to_folder)
    assert list((tmp_path / "out").iterdir()) == []
    path, _ = write(source, tmp_path / "out", "shp", to_folder, EXTENT="0,10,2,12")
    assert len(shapes(opened(path))) == 1


@pytest.mark.parametrize("suffix", ["shp", "gdb"])
@pytest.mark.parametrize(
    ("tool", "window"), [("cliptoextent", "0,10,2,10"), ("eraseextent", "0,2,0,2")]
)
def test_one_type_out_of_a_mix_is_written_with_its_z(tmp_path, suffix, tool, window):
    source = mixed_file(tmp_path / "in.gpkg", ["POINT Z(1 1 1)", "LINESTRING Z(1 5 7,4 5 8)"])
    path, _ = write(source, tmp_path, suffix, tool=tool, EXTENT=window)
    assert [shape.wkt for shape in shapes(opened(path))] == ["MULTILINESTRING Z ((1 5 7, 4 5 8))"]


def test_a_csv_in_a_chosen_encoding(tmp_path):
    source, output = (
        layer(LINE, field="n:string"),
        QgsProcessingOutputLayerDefinition(f"{tmp_path}/a.csv"),
    )
    source.dataProvider().changeAttributeValues({1: {0: "Łódź"}})
    output.createOptions = {"fileEncoding": "windows-1250"}
    write(source, tmp_path, "csv", OUTPUT=output)
    assert (tmp_path / "a.csv").read_text("cp1250").splitlines()[1].startswith("Łódź,")


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb"])
def test_an_output_in_gdals_memory(tmp_path, suffix):
    source = layer("POINT(20 20)", None, crs="ESRI:54009")
    metadata = source.metadata()
    metadata.setLicenses(["Public domain"])
    source.setMetadata(metadata)
    written = written_by("eraseextent", source, f"/vsimem/{tmp_path.name}.{suffix}")
    assert (column(written), written.crs().toProj()) == ([1, 2], source.crs().toProj())
