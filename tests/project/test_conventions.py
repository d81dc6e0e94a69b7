"""What reading the source can check: Qt6, Windows, old Python and NumPy, and translation."""

import ast
import enum
import importlib
import re

import pytest

from outside import ROOT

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


def flag_arithmetic(tree):
    """Operators and `int()` on QGIS's enums, or on what gets flags, types or constraints."""
    enums = {
        alias for module, _, alias in imports(tree) if module.split(".")[0] == "qgis" and alias
    }
    getter = re.compile(r"\.(\w*[fF]lags|\w+Type|type|constraints|capabilities|SaveStyleResult)\b")

    def is_enum(node):
        text = ast.unparse(node)
        if isinstance(node, ast.Call):
            return bool(getter.fullmatch(f".{ast.unparse(node.func).rpartition('.')[2]}"))
        is_name = isinstance(node, (ast.Name, ast.Attribute))
        is_member = is_name and text.split(".")[0] in enums and text.count(".") < 3
        return is_member or (is_name and bool(re.search(r"^compat\.|Result\.", text)))

    assignments = [node for node in ast.walk(tree) if isinstance(node, ast.Assign)]
    for node in assignments * 2:  # An alias may be of another.
        if is_enum(node.value):
            enums |= {target.id for target in node.targets if isinstance(target, ast.Name)}
    enums |= {a for module, _, a in imports(tree) if module.endswith("compat") and a.isupper()}
    annotations = {
        part
        for node in ast.walk(tree)
        for annotation in (getattr(node, "annotation", None), getattr(node, "returns", None))
        if annotation
        for part in ast.walk(annotation)
    }
    for node in set(ast.walk(tree)) - annotations:
        operands = []
        if isinstance(node, (ast.BinOp, ast.AugAssign)):
            operands = list(ast.iter_child_nodes(node))
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Invert):
            operands = [node.operand]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "int":
            operands = node.args
        if any(map(is_enum, operands)):
            yield ast.unparse(node)


def misread_by_old_numpy(tree):
    """Before NumPy 1.23, an index that is a list of arrays takes one axis for each."""
    for node in ast.walk(tree):
        is_list = isinstance(node, ast.Subscript) and isinstance(node.slice, ast.List)
        if is_list and any(isinstance(item, ast.Name) for item in ast.walk(node.slice)):
            yield ast.unparse(node)


def platform_integers(tree):
    """Ways to get NumPy 1's own integer, which has 32 bits on Windows."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            name, given = ast.unparse(node.func), [*node.args, *(k.value for k in node.keywords)]
            types = {"np.int64", "float", "bool"} & set(map(ast.unparse, given))
            needs_type = name == "np.arange" or name.endswith(".cumsum")
            if name == "np.array":  # What a loop or a call gives may well be Python's integers.
                needs_type = isinstance(given[0], (ast.ListComp, ast.Call))
            is_numpy = name.startswith("np.") or name.endswith(".astype")
            if (needs_type and not types) or (is_numpy and "int" in map(ast.unparse, given)):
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
        (platform_integers, "begins.cumsum() - 1"),
        (platform_integers, "np.arange(count)"),
        (platform_integers, "mask.astype(int)"),
        (platform_integers, "np.array(list(map(len, blobs)))"),
        (untranslated, "feedback.pushInfo(f'{n} features')"),
    ],
)
def test_the_source_is_free_of_what_the_check_finds(check, bad):
    assert list(check(ast.parse(bad)))
    assert {path: found for path, tree in TREES.items() if (found := list(check(tree)))} == {}


@pytest.mark.parametrize(
    "bad",
    [
        "from qgis.core import QgsFeatureSink as Sink\nflags |= Sink.SinkFlag.RegeneratePrimaryKey",
        "from qgis.core import QgsFieldConstraints as C\nKind = C.Constraint\nx & Kind.Unique",
        "from ..common.compat import NO_GEOMETRY\nflags | NO_GEOMETRY",
        "layer.SaveStyleResult.QmlGenerationFailed | other",
        "request.flags() | flag",
        "int(geometry.wkbType())",
    ],
)
def test_arithmetic_on_flags_is_in_compat_alone(bad):
    assert list(flag_arithmetic(ast.parse(bad)))
    guilty = [path for path, tree in TREES.items() if list(flag_arithmetic(tree))]
    assert guilty == ["algorithms/toolbox/common/compat.py"]
