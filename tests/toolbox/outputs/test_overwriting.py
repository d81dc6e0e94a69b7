"""An output may not replace anything that an input reads, however either is spelt."""

import shutil
import zipfile
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QUrl

from layers import WRITERS, clip, column, default_format, execute_sql, layer, run, saved, written_by
from rectclip.algorithms.toolbox.outputs.schema.destinations import Destination

LINE = "LINESTRING(5 5,15 5)"


def assert_refused(folder, source, output, tool="cliptoextent"):
    def contents():
        files = (path for path in folder.rglob("*") if path.is_file())
        return {
            path: path.read_bytes()
            for path in files
            if path.suffix not in (".gpkg-shm", ".gpkg-wal")
        }

    before = contents()
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        written_by(tool, source, output)
    assert contents() == before


@pytest.mark.parametrize("tool", WRITERS)
@pytest.mark.parametrize(("name", "output"), [("roads.v2.gpkg", "roads.v2"), ("z.gpkg", "z")])
def test_a_name_that_qgis_completes(tmp_path, tool, name, output):
    source = saved(layer(LINE), tmp_path / name, "roads")
    with default_format("shp"):
        assert_refused(tmp_path, source, tmp_path / output, tool)


@pytest.mark.parametrize(
    "name", ["a", "a.v2", "a.GPKG", "a.json", "a.dbf", "a.db", "a.SHP", "b.shp/a", "a.fgb"]
)
def test_a_destination_is_resolved_as_qgis_does(tmp_path, name):
    (tmp_path / "b.shp").mkdir()
    text = str(tmp_path / name)
    with default_format("shp"):
        written = run("native:dropmzvalues", INPUT=layer(LINE), OUTPUT=text)["OUTPUT"]
    written = written.replace(".SHP", ".shp")  # QGIS returns a name that GDAL has not written.
    assert (Destination.parse(text).dataset, Path(written).exists()) == (written, True)


@pytest.mark.parametrize("prefix", ["ogr:", "ogr://"])
@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("in.gpkg", "dbname='{}/in.gpkg' table=\"in\" (geom)"),
        ("in.gpkg", "{}/in.gpkg"),
        ("in.shp", "{}/in.shp"),
        ("in.shp", "dbname='{}/in.shp' table=\"other\" (geom)"),
        ("in.geojson", "dbname='{}/in.geojson' table=\"other\" (geom)"),
    ],
)
def test_an_ogr_uri(tmp_path, prefix, name, output):
    source = saved(layer(LINE), tmp_path / name)
    assert_refused(tmp_path, source, prefix + output.format(tmp_path))


@pytest.mark.parametrize("prefix", ["spatialite:", "spatialite://", "ogr://"])
@pytest.mark.parametrize("provider_name", ["spatialite", "ogr"])
def test_a_spatialite_table(tmp_path, prefix, provider_name):
    path = str(tmp_path / "db.sqlite")
    original = saved(layer(LINE), tmp_path / "roads.gpkg").source()
    gdal.VectorTranslate(path, original, format="SQLite", datasetCreationOptions=["SPATIALITE=YES"])
    table = f"dbname='{path}' table=\"roads\" (geom)"
    source = QgsVectorLayer(
        table if provider_name == "spatialite" else path, "roads", provider_name
    )
    assert column(source) == [1]
    assert_refused(tmp_path, source, prefix + table)
    assert_refused(tmp_path, source, path)


def through_folder(path):
    return QgsVectorLayer(f"{path.parent}|layername=roads", "roads")


def through_vrt(path):
    vrt = path.with_name(f"{path.name}.vrt")
    vrt.write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="roads">'
        f'<SrcDataSource relativeToVRT="1">{path.name}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    return QgsVectorLayer(str(vrt), "roads")


def through_two_vrts(path):
    through_vrt(path)
    return through_vrt(path.with_name(f"{path.name}.vrt"))


def vrt_over(folder, source, table, union=False):
    inner = f"<SrcDataSource>{source}</SrcDataSource><SrcLayer>{table}</SrcLayer>"
    inner = f"<OGRVRTLayer name='a'>{inner}</OGRVRTLayer>"
    outer = f"<OGRVRTUnionLayer name='all'>{inner}</OGRVRTUnionLayer>" if union else inner
    (folder / "a.vrt").write_text(f"<OGRVRTDataSource>{outer}</OGRVRTDataSource>")
    return QgsVectorLayer(str(folder / "a.vrt"), "roads")


def through_a_union(path):
    return vrt_over(path.parent, path, "roads", union=True)


def embedded_in_a_virtual_layer(path):
    source = QUrl.toPercentEncoding(str(path)).data().decode()
    return QgsVectorLayer(f"?layer=ogr:{source}:roads:UTF-8", "roads", "virtual")


def named_by_a_virtual_layer(path):
    QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "roads"))
    return QgsVectorLayer("?query=SELECT * FROM roads", "roads", "virtual")


def joined(path):
    source, join = layer(LINE), QgsVectorLayerJoinInfo()
    join.setJoinLayer(QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "roads")))
    join.setJoinFieldName("n")
    join.setTargetFieldName("n")
    assert source.addJoin(join)
    return source


@pytest.mark.parametrize(
    "opened",
    [
        through_folder,
        through_vrt,
        through_two_vrts,
        through_a_union,
        embedded_in_a_virtual_layer,
        named_by_a_virtual_layer,
        joined,
    ],
)
def test_a_file_that_is_read_indirectly(tmp_path, opened):
    saved(layer(LINE), tmp_path / "roads.shp")
    source = opened(tmp_path / "roads.shp")
    assert_refused(tmp_path, source, tmp_path / "roads.shp")
    assert column(written_by("cliptoextent", source, tmp_path / "beside.shp")) == [1]


def test_an_archive(tmp_path):
    (tmp_path / "in").mkdir()
    saved(layer(LINE), tmp_path / "in/roads.shp")
    archive = shutil.make_archive(tmp_path / "roads", "zip", tmp_path / "in")
    assert_refused(tmp_path, QgsVectorLayer(f"/vsizip/{archive}/roads.shp"), f"ogr:{archive}")


def test_a_text_file(tmp_path):
    (tmp_path / "in.csv").write_text("x,y\n1,1\n")
    source = QgsVectorLayer(
        f"{(tmp_path / 'in.csv').as_uri()}?xField=x&yField=y", "in", "delimitedtext"
    )
    assert_refused(tmp_path, source, tmp_path / "in.csv")


def test_the_table_behind_a_view(tmp_path):
    path = tmp_path / "in.gpkg"
    saved(layer(LINE), path, "roads")
    execute_sql(
        path,
        "CREATE VIEW inner_view AS SELECT * FROM roads",
        "CREATE VIEW seen AS SELECT * FROM inner_view",
        "INSERT INTO gpkg_contents (table_name,data_type,srs_id) VALUES ('seen', 'features', 3857)",
        "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'LINESTRING', 3857, 0, 0)",
    )
    source = QgsVectorLayer(f"{path}|layername=seen")
    assert_refused(tmp_path, source, f"ogr:dbname='{path}' table=\"roads\" (geom)")


def test_the_layer_that_gives_the_extent(tmp_path):
    frame = saved(layer("LINESTRING(0 0,9 9)"), tmp_path / "frame.gpkg")
    with pytest.raises(QgsProcessingException, match="would overwrite the input “frame”"):
        clip(layer(LINE), frame, OUTPUT=str(tmp_path / "frame"))


def test_a_raster_that_gives_the_extent(tmp_path):
    path, image = str(tmp_path / "dem.gpkg"), gdal.GetDriverByName("MEM").Create("", 9, 9)
    image.SetGeoTransform((0, 1, 0, 9, 0, -1))
    gdal.Translate(path, image, outputSRS="EPSG:3857")
    with pytest.raises(QgsProcessingException, match="would overwrite the input “dem”"):
        clip(layer(LINE), QgsRasterLayer(path, "dem"), OUTPUT=path)


@pytest.mark.parametrize(("name", "source"), [("a.gpkg", "GPKG:{}:a"), ("a.geojson", "GeoJSON:{}")])
def test_a_source_that_names_its_driver(tmp_path, name, source):
    saved(layer(LINE), tmp_path / name)
    assert_refused(tmp_path, QgsVectorLayer(source.format(tmp_path / name)), tmp_path / name)


def test_the_neighbours_of_what_is_read_indirectly_are_fine(tmp_path):
    saved(layer(LINE), tmp_path / "roads.shp")
    for _ in range(2):
        folder = through_folder(tmp_path / "roads.shp")
        assert column(written_by("cliptoextent", folder, tmp_path / "roads.gpkg")) == [1]
    vrt, table = (
        vrt_over(tmp_path, tmp_path / "roads.gpkg", "roads"),
        "ogr:dbname='{}' table=\"{}\" (geom)",
    )
    assert_refused(tmp_path, vrt, table.format(tmp_path / "roads.gpkg", "roads"))
    assert column(
        written_by("cliptoextent", vrt, table.format(tmp_path / "roads.gpkg", "new"))
    ) == [1]


LAYER = '<OGRVRTLayer name="roads">{}</OGRVRTLayer>'
ROADS = '<SrcDataSource relativeToVRT="1">roads.shp</SrcDataSource>'
VRT = f"<OGRVRTDataSource>{LAYER}</OGRVRTDataSource>"
ODD_VRTS = {
    "blank first line": '\n<?xml version="1.0"?>' + VRT.format(ROADS),
    "dashes in a comment": VRT.format("<!-- a -- b -->" + ROADS),
    "unquoted attribute": VRT.format(ROADS.replace('"1"', "1")),
    "lower case": VRT.format(ROADS.lower()),
    "any word for true": VRT.format(ROADS.replace('"1"', '"y"')),
    "byte order mark": "\ufeff" + VRT.format(ROADS),
    "query on a folder": VRT.format(
        ROADS.replace("roads.shp", ".") + "<SrcSQL>SELECT * FROM roads</SrcSQL>"
    ),
    "join": VRT.format(
        ROADS.replace("roads", "other")
        + "<SrcSQL>SELECT o.n AS n FROM other o JOIN '{}/roads.shp'.roads ON 1 = 1</SrcSQL>"
    ),
}


@pytest.mark.parametrize("name", ODD_VRTS)
def test_a_vrt_is_read_as_gdal_reads_it(tmp_path, name):
    for stem in "roads", "other":
        saved(layer(LINE), tmp_path / f"{stem}.shp")
    (tmp_path / "a.vrt").write_text(ODD_VRTS[name].format(tmp_path), "utf-8")
    source = QgsVectorLayer(str(tmp_path / "a.vrt"), "roads")
    assert_refused(tmp_path, source, tmp_path / "roads.shp")
    assert column(written_by("cliptoextent", source, tmp_path / "new.shp")) == [1]


def test_a_vrt_that_is_in_an_archive_or_no_file_at_all(tmp_path):
    saved(layer(LINE), tmp_path / "roads.shp")
    text = VRT.format(f"<SrcDataSource>{tmp_path}/roads.shp</SrcDataSource>")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.vrt", text)
    for name in text, f"/vsizip/{tmp_path}/a.zip/a.vrt":
        source = QgsVectorLayer(name, "roads")
        assert_refused(tmp_path, source, tmp_path / "roads.shp")
        for _ in range(2):
            assert column(written_by("cliptoextent", source, tmp_path / "new.shp")) == [1]


def test_where_it_cannot_be_told_what_is_read_no_file_is_replaced(tmp_path):
    saved(layer(LINE), tmp_path / "roads.shp")
    saved(layer(LINE), tmp_path / "roads.geojson")
    (tmp_path / "a.vrt").write_text(VRT.format("<!-- Straße -->" + ROADS), "latin-1")
    size = (tmp_path / "roads.geojson").stat().st_size
    sources = {
        "shp": f"{tmp_path}/a.vrt",
        "geojson": f"/vsisubfile/0_{size},{tmp_path}/roads.geojson",
    }
    for suffix, name in sources.items():
        source = QgsVectorLayer(name, "roads")
        with pytest.raises(QgsProcessingException, match="cannot be told"):
            written_by("cliptoextent", source, tmp_path / f"roads.{suffix}")
        assert column(written_by("cliptoextent", source, tmp_path / f"new.{suffix}")) == [1]


def test_layers_in_gdals_memory(tmp_path):
    original = saved(layer(LINE), tmp_path / "z.geojson").source()
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.write(original, "z.geojson")
    gdal.FileFromMemBuffer("/vsimem/z.zip", (tmp_path / "z.zip").read_bytes())
    gdal.VectorTranslate("/vsimem/z.gpkg", original)
    names = "/vsizip/vsimem/z.zip/z.geojson", "/vsizip//vsimem/z.zip/z.geojson", "/vsimem/z.gpkg"
    for name in *names, f"/vsizip/{{{tmp_path}/z.zip}}/z.geojson":
        assert column(written_by("cliptoextent", QgsVectorLayer(name), original)) == [1]
    assert_refused(tmp_path, QgsVectorLayer("/vsimem/z.gpkg"), "/vsimem/z.gpkg")


@pytest.mark.parametrize("code", [4326, 4258, 3035, 2180, 31467, 27700])
def test_a_shared_prj_file_in_the_same_crs_is_fine(tmp_path, code):
    saved(layer(LINE, crs=f"EPSG:{code}"), tmp_path / "roads.shp")
    (tmp_path / "roads.csv").write_text(f'WKT,n\n"{LINE}",1\n')
    assert column(written_by("cliptoextent", str(tmp_path / "roads.csv"), tmp_path / "roads.shp"))


def test_a_prj_file_that_a_csv_shares_with_a_shapefile(tmp_path):
    (tmp_path / "roads.csv").write_text(f'WKT,n\n"{LINE}",1\n')
    (tmp_path / "roads.prj").write_text(QgsCoordinateReferenceSystem("EPSG:32633").toWkt())
    source = QgsVectorLayer(str(tmp_path / "roads.csv"), "roads")
    for _ in range(2):
        assert written_by("cliptoextent", source, tmp_path / "roads.shp").crs() == source.crs()
    with pytest.raises(QgsProcessingException, match=r"share a \.prj file"):
        run("splitbygrid", INPUT=source, CRS="EPSG:3857", GRID=str(tmp_path / "roads.shp"))
    source.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    assert_refused(tmp_path, source, tmp_path / "roads.shp")
    assert QgsVectorLayer(str(tmp_path / "roads.csv")).crs().authid() == "EPSG:32633"
