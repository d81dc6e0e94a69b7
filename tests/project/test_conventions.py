"""What reading the source can check: Qt6, old Python and NumPy, and translation."""

import ast
import enum
import importlib

import pytest

from layers import ROOT

SOURCES = [ROOT / "__init__.py", ROOT / "plugin.py", *sorted(ROOT.glob("algorithms/**/*.py"))]
TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8"), feature_version=(3, 9))
    for path in SOURCES
}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", a.name, a.asname or a.name) for a in node.names)


def qt5_only(tree):
    """Direct PyQt imports, names that Qt6 dropped, and enum members reached without their enum."""
    names = {}
    for module, name, alias in imports(tree):
        if module.startswith("PyQt"):
            yield module
        elif module.split(".")[0] == "qgis" and name:
            names[alias] = getattr(importlib.import_module(module), name, None)

    def resolved(node):
        if isinstance(node, ast.Attribute):
            return getattr(resolved(node.value), node.attr, None)
        return names.get(node.id) if isinstance(node, ast.Name) else None

    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            value, owner = resolved(node), resolved(node.value)
            is_member = isinstance(value, enum.Enum) or type(type(value)).__name__ == "enumtype"
            if node.attr == "exec_" or (is_member and type(value) is not owner):
                yield ast.unparse(node)


def misread_by_old_numpy(tree):
    """Before NumPy 1.23, an index that is a list of arrays takes one axis for each."""
    for node in ast.walk(tree):
        is_list = isinstance(node, ast.Subscript) and isinstance(node.slice, ast.List)
        if is_list and any(isinstance(item, ast.Name) for item in ast.walk(node.slice)):
            yield ast.unparse(node)


def untranslated(tree):
    """Literal text handed straight to the log, an error or a parameter's title."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            name = ast.unparse(node.func).split(".")[-1]
            if name.startswith(("push", "reportError", "QgsProcessing", "setHelp", "write_error")):
                for argument in node.args:
                    text = ast.unparse(argument)
                    if isinstance(argument, (ast.Constant, ast.JoinedStr)) and not (
                        text.isupper() or text in ("True", "False", "None")
                    ):
                        yield text


@pytest.mark.parametrize(
    ("check", "bad"),
    [
        (qt5_only, "from PyQt5.QtCore import Qt"),
        (qt5_only, "from qgis.core import QgsFeatureSink as S\nS.FastInsert"),
        (qt5_only, "from qgis.core import QgsWkbTypes\nQgsWkbTypes.Polygon"),
        (misread_by_old_numpy, "xy[[starts, starts + 1]]"),
        (untranslated, "feedback.pushInfo(f'{n} features')"),
    ],
)
def test_the_source_is_free_of_what_the_check_finds(check, bad):
    assert list(check(ast.parse(bad)))
    assert {path: found for path, tree in TREES.items() if (found := list(check(tree)))} == {}
