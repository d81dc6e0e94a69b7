"""Outputs under any name that QGIS's own tools take."""

import json
import os
import zipfile
from contextlib import suppress

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorFileWriter

import foreign
from layers import column, layer, opened, run, saved, written_by

EXTENT = "0,1,0,1 [EPSG:4326]"


def roads(count):
    lines = (f"LINESTRING(0.1 {n / 400},0.{n + 1} 0.9,2 0.5)" for n in range(count))
    return layer(*lines, crs="EPSG:4326")


@pytest.mark.parametrize(
    "name",
    [
        "/vsizip/{}/a.zip/o.geojson",
        "/vsizip/{}/a.zip/o.shp",
        "/vsizip/{}/a.zip/o.gpkg",
        "/vsigzip/{}/o.geojson",
        "/vsimem/{}/o.gpkg",
        "/vsimem/{}/o.geojson",
    ],
)
@pytest.mark.parametrize("source", ["in.gpkg", "in.fgb"])
def test_an_output_that_only_gdal_can_reach(source, name, tmp_path):
    name, source = name.format(tmp_path), saved(roads(3), tmp_path / source)
    assert run("cliptoextent", INPUT=source, EXTENT=EXTENT, OUTPUT=name)["OUTPUT"] == name
    assert sorted(row.values["n"] for row in foreign.read(name)) == [1, 2, 3]
    with suppress(RuntimeError):
        gdal.RmdirRecursive(f"/vsimem/{tmp_path}")


def test_a_compressed_output_may_not_replace_its_input(tmp_path):
    source = saved(roads(3), tmp_path / "in.geojson")
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        run("cliptoextent", INPUT=source, EXTENT=EXTENT, OUTPUT=f"/vsigzip/{source.source()}")


def test_each_suffix_gives_the_name_that_qgis_gives(tmp_path):
    suffixes = {*QgsVectorFileWriter.supportedFormatExtensions(), "json", "ipc", "mif", "txt"}
    source, names = layer("POINT(0.5 0.5)", crs="EPSG:4326"), {}
    for tool in "native:extractbyextent", "cliptoextent":
        (folder := tmp_path / tool[:4]).mkdir()
        for suffix in suffixes - {"000", "dgn", "xml"}:  # These take no table of one's own.
            with suppress(QgsProcessingException):
                output = run(tool, INPUT=source, EXTENT=EXTENT, OUTPUT=f"{folder}/o.{suffix}")
                names.setdefault(tool, {})[suffix] = os.path.basename(output["OUTPUT"])
    theirs, ours = names.values()
    assert len(theirs) > 10
    assert {suffix: ours.get(suffix) for suffix in theirs} == theirs


@pytest.mark.parametrize("suffix", ["sqlite", "gdb", "gpkg", "gml", "kml", "xlsx"])
@pytest.mark.parametrize("table", ["My-Roads 1", "1 Straße"])
def test_a_table_that_gdal_renames_opens_by_the_returned_text(table, suffix, tmp_path):
    output = f"{tmp_path}/out.{suffix}|layername={table}"
    for count in (2, 3) if suffix in ("sqlite", "gdb", "gpkg") else (3,):
        uri = run("cliptoextent", INPUT=roads(count), EXTENT=EXTENT, OUTPUT=output)["OUTPUT"]
    assert column(opened(uri)) == [1, 2, 3]
    assert gdal.OpenEx(uri.partition("|")[0]).GetLayerCount() == 1


def test_a_table_that_would_be_renamed_onto_the_input_is_refused(tmp_path):
    source = saved(roads(3), tmp_path / "in.sqlite", "my_roads")
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        written_by("cliptoextent", source, f"{tmp_path}/in.sqlite|layername=My-Roads")


def test_an_archive_keeps_its_other_members_and_has_each_once(tmp_path):
    for name, count in ("a", 2), ("in/b", 3), ("a", 4):
        output = f"/vsizip/{tmp_path}/all.zip/{name}.geojson"
        run("cliptoextent", INPUT=roads(count), EXTENT=EXTENT, OUTPUT=output)
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        found = [(n, len(json.loads(archive.read(n))["features"])) for n in archive.namelist()]
    assert found == [("in/b.geojson", 3), ("a.geojson", 4)]


def test_a_shapefiles_suffix_in_capitals(tmp_path):
    assert column(written_by("cliptoextent", roads(2), tmp_path / "o.SHP")) == [1, 2]
