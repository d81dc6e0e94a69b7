"""The manual is current, and its examples run."""

import doctest
import re
import shutil
import sys

import pytest
from qgis.core import QgsProject

import manual
from layers import saved, world
from outside import QGIS_PROCESS, ROOT, call, plugins_folder
from rectclip.algorithms.api import geometries, grids, vertex_lists
from rectclip.algorithms.geometry.shapes.wkb import MAX_DEPTH
from rectclip.algorithms.geometry.tiles.grid import MAX_CELLS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCKS = [
    (language, code, f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(
        re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    )
]


def examples(wanted):
    """But for the Dask recipe, which test_wheel.py runs where there is no QGIS."""
    chosen = [
        pytest.param(code, id=name)
        for language, code, name in BLOCKS
        if language == wanted and not code.startswith("import dask")
    ]
    assert chosen
    return pytest.mark.parametrize("code", chosen)


def test_every_example_is_of_a_kind_that_runs():
    assert {language for language, _, _ in BLOCKS} == {"pycon", "python", "sh"}


@examples("pycon")
def test_console_examples(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    QgsProject.instance().addMapLayer(world())
    example = doctest.DocTestParser().get_doctest(code, {"QgsProject": QgsProject}, "", "", 0)
    assert doctest.DocTestRunner().run(example) == (0, len(example.examples))


@examples("python")
def test_standalone_scripts(code, tmp_path):
    saved(world(), tmp_path / "countries.gpkg")
    (tmp_path / "rectclip").symlink_to(ROOT)
    call(sys.executable, "-c", code, cwd=tmp_path, QGIS_CUSTOM_CONFIG_PATH=tmp_path)
    assert (tmp_path / "europe.gpkg").exists()


@examples("sh")
def test_shell_examples(code, tmp_path):
    saved(world(), tmp_path / "countries.gpkg")
    (plugins_folder(tmp_path) / "rectclip").symlink_to(ROOT)
    code = code.replace("qgis_process", shutil.which(QGIS_PROCESS))
    assert "kept whole" in call("bash", "-ec", code, cwd=tmp_path, QGIS_CUSTOM_CONFIG_PATH=tmp_path)


@pytest.mark.parametrize("module", [geometries, grids, vertex_lists])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > failed == 0


def test_the_tool_reference_is_current():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    assert page == manual.reference_page(), "Run scripts/docs"
    assert "| 0 in a script, 1 in the dialog | How shares are measured" in page


def test_stated_limits_are_the_codes():
    assert f"{MAX_CELLS:,} cells" in (ROOT / "docs/tools.md").read_text("utf-8")
    assert f"{MAX_DEPTH} deep" in (ROOT / "docs/scripting.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert targets
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_walk_through_a_clip_names_what_is_in_each_file():
    page = (ROOT / "docs/contributing.md").read_text("utf-8")
    walk = page[page.index("## One clip") : page.index("## Inside the engine")]
    steps = re.findall(r"`([\w.]+)`\s+in\s+`([\w./]+\.py)`", walk)
    assert len(steps) > 10
    for name, path in steps:
        source = (ROOT / "algorithms/toolbox" / path).read_text("utf-8")
        assert all(re.search(rf"(def|class) {part}\b", source) for part in name.split(".")), name
