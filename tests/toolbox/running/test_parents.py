"""Joined in SQL, each child in a delivery finds its own parent and no other."""

import io
import re
import sqlite3
import zipfile
from contextlib import closing

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingContext, QgsProject

from cadastre import cadastre, relate, square, stored, table
from layers import Log, layer, run, saved

PARCELS = [(1, "A", square(20)), (2, "B", square(1)), (3, "C", square(5))]
DEEDS = [(1, "A"), (2, "B"), (3, "C")]


def delivered(tool, parcels, folder, field="fid", **values):
    deeds, log = table("deeds", "parcel:integer of:string", *DEEDS), Log()
    parcels.setName("parcels")
    QgsProject.instance().addMapLayers([parcels, deeds])
    relate(deeds, "parcel", parcels, field)
    values["LAYERS"] = [parcels, deeds]
    if tool == "cliplayers":
        run(tool, log, EXTENT="0,10,0,10", OUTPUT=f"{folder}/1.gpkg", SAVE_PROJECT=True, **values)
    else:
        sheet = layer("POLYGON((0 0,10 0,10 10,0 10,0 0))", crs="EPSG:25832")
        run(tool, log, SHEETS=sheet, FOLDER=str(folder), **values)
    return log.warnings


def joined(path, field="fid", label="label"):
    query = f'SELECT "{label}", "of" FROM deeds JOIN parcels ON parcel = parcels."{field}"'
    with closing(sqlite3.connect(path)) as database:
        return sorted(database.execute(query))


def single_parts(*rows):
    source = table("parcels", "fid:integer label:string", *rows, kind="MultiPolygon")
    return run("native:multiparttosingleparts", INPUT=source)["OUTPUT"]


TOOLS = pytest.mark.parametrize("tool", ["cliplayers", "splitlayers"])


@TOOLS
@pytest.mark.parametrize("related", [False, True])
def test_a_key_that_is_unique_after_all_is_kept(tool, related, tmp_path):
    assert delivered(tool, single_parts(*PARCELS), tmp_path, RELATED=related) == []
    assert joined(tmp_path / "1.gpkg") == [("B", "B"), ("C", "C")]


def test_a_single_layer_keeps_such_a_key_too(tmp_path):
    run("cliptoextent", INPUT=single_parts(*PARCELS), EXTENT="0,10,0,10", OUTPUT=f"{tmp_path}/o")
    assert stored(tmp_path / "o.gpkg", o="fid") == {"o": [2, 3]}


@TOOLS
def test_a_related_key_that_repeats_stays_as_it_is(tool, tmp_path):
    two = "MULTIPOLYGON(((1 6,2 6,2 7,1 6)),((3 6,4 6,4 7,3 6)))"
    assert delivered(tool, single_parts(*PARCELS[:2], (3, "C", two)), tmp_path) == []
    assert joined(tmp_path / "1.gpkg") == [("B", "B"), ("C", "C"), ("C", "C")]


@TOOLS
def test_an_unsaved_parent_gets_no_other_parents_children(tool, tmp_path):
    (tmp_path / "in").mkdir()
    rows = [(1, "A", square(1)), (2, "B", square(20)), (3, "C", square(20))]
    parcels = saved(
        table("p", "fid:integer label:string", *rows, kind="Polygon"), tmp_path / "in/p.gpkg"
    )
    new = QgsFeature(parcels.fields())
    new["label"] = "new"
    new.setGeometry(QgsGeometry.fromWkt(square(5)))
    parcels.startEditing()
    parcels.addFeature(new)
    (warning,) = delivered(tool, parcels, tmp_path)
    parcels.rollBack()
    assert "“deeds of parcels” cannot be kept for the unsaved features" in warning
    assert stored(tmp_path / "1.gpkg", parcels="label") == {"parcels": ["A", "new"]}
    assert joined(tmp_path / "1.gpkg") == [("A", "A")]


@TOOLS
def test_a_relation_follows_a_field_that_is_renamed(tool, tmp_path):
    rows = [(4 - number, number, *rest) for number, *rest in PARCELS]
    parcels = table("parcels", "no:integer No:integer label:string", *rows, kind="Polygon")
    (warning,) = delivered(tool, parcels, tmp_path, "No", RELATED=True)
    assert "“deeds of parcels” uses the field “No” of “parcels”, which is “No_2”" in warning
    assert joined(tmp_path / "1.gpkg", "No_2") == [("B", "B"), ("C", "C")]
    if tool == "cliplayers":
        (content,) = stored(tmp_path / "1.gpkg", qgis_projects="content")["qgis_projects"]
        archive = zipfile.ZipFile(io.BytesIO(bytes.fromhex(content)))
        text = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("qgs"))
        assert set(re.findall(rb'referencedField="(\w+)"', text)) == {b"No_2"}


def test_a_name_that_a_shapefile_shortens_is_told(tmp_path):
    parcels = table("parcels", "parcel_number:integer label:string", *PARCELS, kind="Polygon")
    (warning,) = delivered("splitlayers", parcels, tmp_path, "parcel_number", FORMAT=1)
    assert "“parcel_number” of “parcels”, which is “parcel_num”" in warning


@TOOLS
@pytest.mark.parametrize("project", ["none", "empty", "unrelated"])
def test_a_table_that_is_copied_whole_despite_related(project, tool, tmp_path):
    made, log, context = cadastre(tmp_path), Log(), QgsProcessingContext()
    sources = [made[name].source() for name in ("parcels", "owners")]
    QgsProject.instance().relationManager().clear()
    if project == "empty":
        QgsProject.instance().clear()
    if project != "none":
        context.setProject(QgsProject.instance())
    values = {"LAYERS": sources, "RELATED": True, "SAVE_STYLES": False, "EXTENT": "0,10,0,10"}
    values |= {"SHEETS": sources[0], "FOLDER": f"{tmp_path}/out", "OUTPUT": f"{tmp_path}/o.gpkg"}
    run(tool, log, context, **values)
    (warning,) = log.warnings
    assert re.search("every row of “.*(owners|sources)” is copied", warning)
    assert ("--PROJECT_PATH" in warning) == (project != "unrelated")
