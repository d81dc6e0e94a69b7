"""A source's metadata and its fields' domains go with its features."""

import pytest
from osgeo import gdal, ogr

from layers import WRITERS, layer, opened, run, saved, written_by

LINE = "LINESTRING(1 5,9 5)"


def with_domain(path, codes):
    saved(layer(LINE), path)
    dataset = gdal.OpenEx(str(path), gdal.OF_UPDATE)
    dataset.AddFieldDomain(ogr.CreateCodedFieldDomain("kinds", "", ogr.OFTInteger, 0, codes))
    field = ogr.FieldDefn("kind", ogr.OFTInteger)
    field.SetDomainName("kinds")
    dataset.GetLayer(0).CreateField(field)
    del dataset
    source = opened(str(path))
    source.setName(path.stem)
    metadata = source.metadata()
    metadata.setLicenses([f"Licence of {path.stem}"])
    source.setMetadata(metadata)
    return source


def codes_in(uri):
    path, _, table = uri.partition("|layername=")
    dataset = gdal.OpenEx(path)
    (field,) = (field for field in dataset.GetLayer(table or 0).schema if field.name == "kind")
    return dataset.GetFieldDomain(field.GetDomainName()).GetEnumeration()


@pytest.mark.parametrize("tool", WRITERS)
def test_a_geopackage_keeps_both(tmp_path, tool):
    written = written_by(tool, with_domain(tmp_path / "a.gpkg", {"1": "road"}), tmp_path / "b.gpkg")
    assert written.metadata().licenses() == ["Licence of a"]
    assert codes_in(written.source()) == {"1": "road"}


def test_a_folder_and_a_temporary_layer(tmp_path):
    source = with_domain(tmp_path / "a.gpkg", {"1": "road"})
    results = run("splitbygrid", INPUT=source, HSPACING=9, VSPACING=9, FOLDER=str(tmp_path / "f"))
    file = str(tmp_path / "f/0_0.gpkg")
    assert [k.metadata().licenses() for k in (results["OUTPUT"], opened(file))] == [
        ["Licence of a"]
    ] * 2
    assert codes_in(file) == {"1": "road"}


def test_two_domains_of_one_name_stay_apart(tmp_path):
    codes = {"a": {"1": "road"}, "b": {"1": "river"}, "c": {"1": "road"}}
    sources = [with_domain(tmp_path / f"{name}.gpkg", own) for name, own in codes.items()]
    results = run("cliplayers", LAYERS=sources, EXTENT="0,9,0,9", OUTPUT=str(tmp_path / "out.gpkg"))
    uris = results["OUTPUT_LAYERS"]
    assert list(map(codes_in, uris)) == list(codes.values())
    assert [opened(uri).metadata().licenses() for uri in uris] == [
        [f"Licence of {n}"] for n in codes
    ]
