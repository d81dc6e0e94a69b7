"""An old file stays until a complete new one takes its place, however a run ends."""

import os
import sqlite3
import subprocess
from contextlib import closing

import pytest
from qgis.core import QgsProcessingException

import foreign
from cadastre import stored
from layers import Log, layer, run, saved, written_by
from rectclip.algorithms.toolbox.outputs.schema.destinations import Destination
from rectclip.algorithms.toolbox.outputs.writers import drafts

PAGE = 4096
EXTENT = "0,1,0,1 [EPSG:4326]"


def roads(count):
    lines = (f"LINESTRING(0.1 {n / 400},0.{n + 1} 0.9,2 0.5)" for n in range(count))
    return layer(*lines, crs="EPSG:4326")


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]
    if os.name != "posix" or subprocess.run(command, check=False).returncode:
        pytest.skip("Only root can mount a small disk")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def leave_free(disk, pages):
    (disk / "ballast").write_bytes(b"")
    (disk / "ballast").write_bytes(bytes((os.statvfs(disk).f_bavail - pages) * PAGE))


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "ballast")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def rows_in(path):
    if path.suffix in (".gpkg", ".sqlite"):
        with closing(sqlite3.connect(f"file:{path}?immutable=1", uri=True)) as database:
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    return foreign.read(str(path))


def sweep(disk, write, name):
    """Give a run a page more each time, until it has succeeded four times in a row."""
    import processing

    def once(count, folder):
        tool, values = write(count, folder)
        processing.run(f"rectclip:{tool}", values, feedback=Log())

    once(200, disk.parent)
    once(2, disk)
    expected, old, failures, successes = rows_in(disk.parent / name), snapshot(disk), 0, 0
    assert len(expected) > len(rows_in(disk / name)) > 0
    while successes < 4:
        leave_free(disk, failures + successes)
        try:
            once(200, disk)
        except QgsProcessingException as error:
            message = str(error)
            failures, successes = failures + successes + 1, 0
        else:
            message, successes = "", successes + 1
        leave_free(disk, 200)
        if message:
            assert message.startswith(f"Could not write {disk}"), message
            assert snapshot(disk) == old
        else:
            assert rows_in(disk / name) == expected
            assert snapshot(disk).keys() == old.keys()
            yield disk / name
            old = snapshot(disk)
    assert failures


SUFFIXES = ["gpkg", "shp", "geojson", "geojsonl", "fgb", "csv", "gml", "kml", "sqlite", "tab"]
SUFFIXES += ["gpx", "dxf", "xlsx", "ods", "gdb"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_single_file_on_a_disk_that_fills(suffix, disk):
    sources = {count: roads(count) for count in (2, 200)}

    name = Destination.parse(f"out.{suffix}").dataset  # An old QGIS adds .json to .geojsonl.

    def write(count, folder):
        values = {"INPUT": sources[count], "EXTENT": EXTENT, "OUTPUT": f"{folder}/out.{suffix}"}
        return "cliptoextent", values

    assert len(list(sweep(disk, write, name))) >= 4


@pytest.mark.parametrize("name", ["/vsizip/{}/a.zip/o.geojson", "/vsigzip/{}/o.geojson"])
def test_an_archive_stays_as_it_was_on_a_full_disk(name, disk):
    run("cliptoextent", INPUT=roads(2), EXTENT=EXTENT, OUTPUT=name.format(disk))
    before, source = snapshot(disk), roads(2000)
    leave_free(disk, 2)
    with pytest.raises(QgsProcessingException, match="Could not write"):
        run("cliptoextent", INPUT=source, EXTENT=EXTENT, OUTPUT=name.format(disk))
    assert snapshot(disk) == before


@pytest.mark.parametrize("source", ["in.gpkg", "in.fgb"])
def test_a_package_on_a_disk_that_fills(source, disk):
    sources = {n: saved(roads(n), disk.parent / f"{n}{source}") for n in (2, 200)}

    def write(count, folder):
        values = {"LAYERS": [sources[count]], "EXTENT": EXTENT, "SAVE_PROJECT": True}
        return "cliplayers", {**values, "OUTPUT": f"{folder}/out.gpkg"}

    for path in sweep(disk, write, "out.gpkg"):
        found = stored(path, qgis_projects="name", layer_styles="useAsDefault")
        assert found == {"qgis_projects": ["out"], "layer_styles": [1]}


@pytest.mark.parametrize(
    ("source", "number", "suffix"),
    [("in.gpkg", 0, "gpkg"), ("in.fgb", 0, "gpkg"), ("in.gpkg", 1, "shp"), ("in.gpkg", 3, "fgb")],
)
def test_a_folder_on_a_disk_that_fills(source, number, suffix, disk):
    sources = {n: saved(roads(n), disk.parent / f"{n}{source}") for n in (2, 200)}

    def write(count, folder):
        values = {"INPUT": sources[count], "EXTENT": EXTENT, "FORMAT": number}
        return "splitbygrid", {**values, "FOLDER": str(folder)}

    assert len(list(sweep(disk, write, f"0_0.{suffix}"))) >= 4


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("source", ["in.gpkg", "in.fgb"])
def test_cancel_leaves_each_file_of_a_folder_old_or_new(source, number, tmp_path, monkeypatch):
    folder, log, of = tmp_path / "out", Log(), drafts.Drafts.of
    values = {"EXTENT": EXTENT, "HSPACING": 0.5, "FORMAT": number, "OUTPUT": None}
    run("splitbygrid", INPUT=roads(2), FOLDER=str(folder), **values)
    before, source = snapshot(folder), saved(roads(9), tmp_path / source)

    def cancelling(self, destination):
        if destination.file.stem == "0_1":
            log.cancel()
        return of(self, destination)

    monkeypatch.setattr(drafts.Drafts, "of", cancelling)
    with pytest.raises(QgsProcessingException, match=r"Cancelled.* 1 of 2 file"):
        run("splitbygrid", log, INPUT=source, FOLDER=str(folder), **values)
    after = snapshot(folder)
    assert after.keys() == before.keys()
    assert {name[:3] for name in after if after[name] != before[name]} == {"0_0"}


def test_a_package_has_its_project_before_it_takes_its_place(tmp_path, monkeypatch):
    replace, seen = os.replace, []

    def looking(draft, path):
        seen.append(stored(draft, qgis_projects="name"))
        replace(draft, path)

    monkeypatch.setattr(os, "replace", looking)
    written_by("cliplayers", layer("POINT(1 1)"), tmp_path / "out.gpkg", SAVE_PROJECT=True)
    assert seen[0] == {"qgis_projects": ["out"]}


def test_a_shapefile_of_which_one_file_is_locked_stays_whole(tmp_path, monkeypatch):
    """As on Windows, where an open file cannot be renamed."""
    written_by("cliptoextent", roads(2), tmp_path / "out.shp")
    before, replace = snapshot(tmp_path), os.replace

    def locked(one, other):
        if tmp_path / "out.shx" in (one, other):
            raise PermissionError(13, "Access is denied")
        replace(one, other)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(QgsProcessingException, match=r"denied.*kept as .*draft") as error:
        written_by("cliptoextent", roads(3), tmp_path / "out.shp")
    assert {name: own for name, own in snapshot(tmp_path).items() if "/" not in name} == before
    assert len(foreign.read(str(error.value).rpartition("kept as ")[2])) == 3


def test_an_old_shapefiles_index_and_crs_go_with_it(tmp_path):
    old = written_by("cliptoextent", roads(2), tmp_path / "out.shp")
    assert old.dataProvider().createSpatialIndex()
    (tmp_path / "out.qml").touch()
    written_by("cliptoextent", layer("POINT(1 1)", crs=None), tmp_path / "out.shp")
    assert {path.suffix[1:] for path in tmp_path.iterdir()} == {"shp", "shx", "dbf", "cpg", "qml"}
