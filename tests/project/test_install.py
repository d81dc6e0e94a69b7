"""The ways to install, each outside the checkout, and the demo."""

import configparser
import sys
import zipfile

import pytest
from qgis.core import QgsVectorLayer

from layers import layer, saved, shapes
from outside import QGIS_PROCESS, ROOT, build_zip, call, plugins_folder

CLIPS_WITHOUT_QGIS = """
import importlib.util, pathlib, struct, rectclip
assert not any(map(importlib.util.find_spec, ["qgis", "shapely"]))
assert pathlib.Path(rectclip.__file__).with_name("py.typed").exists()
window, line = (0, 0, 4, 3), lambda *xy: struct.pack("<BII4d", 1, 2, 2, *xy)
assert rectclip.clip(line(2, 1, 6, 1), window) == line(2, 1, 4, 1)
for clip in rectclip.cohen_sutherland, rectclip.nicholl_lee_nicholl:
    assert clip((2, 1), (6, 1), window) == ((2, 1), (4, 1))
for clip in rectclip.sutherland_hodgman, rectclip.liang_barsky, rectclip.maillot:
    assert set(clip([(2, 1), (2, 3), (6, 1)], window)) == {(2, 1), (2, 3), (4, 2), (4, 1)}
"""


def clip_with_qgis_process(tmp_path, plugin):
    saved(layer("LINESTRING(5 5,15 5)"), tmp_path / "in.gpkg")
    profile = {"cwd": tmp_path, "QGIS_CUSTOM_CONFIG_PATH": tmp_path}
    call(QGIS_PROCESS, "plugins", "enable", plugin, **profile)
    values = "INPUT=in.gpkg", "EXTENT=0,10,0,10", f"OUTPUT={tmp_path}/out.gpkg"
    about = call(QGIS_PROCESS, "--json", "help", "rectclip:cliptoextent", **profile)
    assert "/to-clip-to-extent.html" in about
    call(QGIS_PROCESS, "run", "rectclip:cliptoextent", "--", *values, **profile)
    return shapes(QgsVectorLayer(str(tmp_path / "out.gpkg")))[0].length


def metadata_in(archive):
    metadata = configparser.ConfigParser()
    metadata.read_string(zipfile.ZipFile(archive).read("rectclip/metadata.txt").decode())
    return metadata["general"]


def test_the_zip_meets_the_repositorys_rules_and_clips(tmp_path):
    archive, said = build_zip(tmp_path)
    names = zipfile.ZipFile(archive).namelist()
    assert {name.split("/")[0] for name in names} == {"rectclip"}
    assert {"rectclip/LICENSE", "rectclip/icons/rectclip.svg"} <= set(names)
    assert not [name for name in names if "test" in name or "bench" in name or "/." in name]
    assert archive.name == f"rectclip-{metadata_in(archive)['version']}.zip"
    assert metadata_in(archive)["qgisMaximumVersion"] == "4.99"
    assert "needs --repository, --tracker, --homepage, --email" in said

    plugins = plugins_folder(tmp_path)
    zipfile.ZipFile(archive).extractall(plugins)
    call(sys.executable, "-m", "bandit", "--quiet", "--recursive", plugins, cwd=tmp_path)
    assert clip_with_qgis_process(tmp_path, "rectclip") == 5


def test_addresses_go_into_the_zips_metadata(tmp_path):
    given = {
        name: f"https://example.org/{name}%20" for name in ("repository", "tracker", "homepage")
    }
    given["email"] = "someone@example.org"
    archive, said = build_zip(tmp_path, *(f"--{name}={value}" for name, value in given.items()))
    assert given.items() <= dict(metadata_in(archive)).items()
    assert "needs" not in said


def test_a_clone_under_any_name_is_a_plugin(tmp_path):
    call("git", "clone", "--quiet", ROOT, plugins_folder(tmp_path) / "Rect-Clip", cwd=tmp_path)
    assert clip_with_qgis_process(tmp_path, "Rect-Clip") == 5


def test_a_code_hosts_zip_of_a_branch_is_a_plugin(tmp_path):
    archive, folder = tmp_path / "download.zip", "rectclip-main"
    call("git", "-C", ROOT, "archive", f"--prefix={folder}/", "-o", archive, "HEAD", cwd=tmp_path)
    zipfile.ZipFile(archive).extractall(plugins_folder(tmp_path))
    assert clip_with_qgis_process(tmp_path, folder) == 5


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip_gives_the_functions_without_qgis(tmp_path, origin):
    call(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    python = tmp_path / "venv/bin/python"
    pip = python, "-m", "pip", "--quiet"
    if origin == "wheel":
        call(*pip, "wheel", "--no-deps", ROOT, cwd=tmp_path)
    requirement = next(tmp_path.glob("*.whl")) if origin == "wheel" else f"git+{ROOT.as_uri()}"
    call(*pip, "install", requirement, cwd=tmp_path)
    call(python, "-c", CLIPS_WITHOUT_QGIS, cwd=tmp_path, with_qgis=False)


def test_the_demo_leaves_a_geopackage_and_a_picture(tmp_path):
    call(ROOT / "scripts/demo", tmp_path, cwd=tmp_path)
    clipped, split = (
        shapes(QgsVectorLayer(f"{tmp_path}/demo.gpkg|layername={table}"))
        for table in ("clipped", "split")
    )
    assert len(split) > len(clipped) > 40
    assert sum(piece.area for piece in split) == pytest.approx(sum(piece.area for piece in clipped))
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
