"""Each folder imports only what the line in its `__init__.py` allows."""

import ast
import re
import sys

import pytest

from outside import ROOT

FOLDERS = {path.parent.name: path.parent for path in ROOT.glob("algorithms/*/**/__init__.py")}


def allowed(folder, above=()):
    assert folder not in above, "The folders' rules form a circle"
    line = ast.get_docstring(ast.parse((FOLDERS[folder] / "__init__.py").read_text("utf-8")))
    rule = re.fullmatch(r".+\. May import (?:the standard library|(.+) and below)\.", line)
    names = set(rule[1].split(", ")) if rule[1] else set()
    below = (allowed(name, (*above, folder)) for name in names & FOLDERS.keys())
    return {folder}.union(names, *below)


def imported(path):
    """Yield the folder of each of our own modules that a file imports, and each library."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            origin = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = origin / alias.name, origin, origin.parent
                yield next(place for place in places if place.is_dir()).name


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_point_one_way(folder):
    used = {name for path in FOLDERS[folder].glob("*.py") for name in imported(path)}
    assert used or folder in ("inputs", "outputs")  # These have only folders.
    assert used - sys.stdlib_module_names <= allowed(folder)


def test_the_rules_keep_the_layers_apart():
    assert allowed("classic") == {"classic"}
    assert not allowed("geometry") & {"qgis", "osgeo", "shapely"}
    assert not allowed("api") & {"common", "osgeo"}
    assert not allowed("toolbox") & {"api", "shapely"}


def test_the_toolbox_has_six_folders_in_order():
    order = ["common", "inputs", "clipping", "outputs", "running", "tools"]
    assert {own.name for own in FOLDERS.values() if own.parent == FOLDERS["toolbox"]} == {*order}
    for number, name in enumerate(order):
        above = [FOLDERS[other] for other in order[number + 1 :]]
        used = [FOLDERS[own] for own in allowed(name) if own in FOLDERS]
        assert not [own for own in used if any(map(own.is_relative_to, above))]
