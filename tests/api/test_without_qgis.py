"""Runs the checks in `without_qgis` on the installed wheel, with current GeoPandas and Dask."""

import os
import re
import sys
from pathlib import Path

import pytest

from outside import call

CHECKS = sorted(Path(__file__).with_name("without_qgis").glob("check_*.py"))


@pytest.mark.parametrize("checks", CHECKS, ids=lambda path: path.stem)
def test_without_qgis(checks, tmp_path):
    options = "--noconftest", "-p", "no:cacheprovider", "-c", os.devnull, "--tb=short"
    python = os.environ["RECTCLIP_PLAIN_PYTHON"]
    said = call(python, "-m", "pytest", *options, f"--basetemp={tmp_path}/t", checks, cwd=tmp_path)
    assert re.search(r"= \d+ passed", said)


CALLER = """
from typing import Any
import numpy as np
import rectclip

class GeoDataFrame:
    def rename_geometry(self, col: str) -> "GeoDataFrame": return self
    def __array__(self) -> Any: ...
class QgsGeometry:
    def asWkb(self) -> bytes: return b""

window = (0, 0, 1, 1)
"""
TYPES = {
    "rectclip.clip(b'', window)": "bytes",
    "rectclip.clip([b''], window)": "list[bytes]",
    "rectclip.clip([b'', None], window)": "list[Any]",
    "rectclip.clip(QgsGeometry(), window)": "caller.QgsGeometry",
    "rectclip.clip([QgsGeometry()], window, 'maillot')": "list[caller.QgsGeometry]",
    "rectclip.clip(GeoDataFrame(), window)": "caller.GeoDataFrame",
    "rectclip.clip(np.empty(3, np.object_), window).dtype": "numpy.dtype[numpy.object_]",
    "rectclip.split(GeoDataFrame(), None, 1)": "caller.GeoDataFrame",
    "rectclip.split([b''], window, (1, 2.5)).geometry.dtype": "numpy.dtype[numpy.object_]",
}


def test_the_types_say_what_comes_back(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER + "".join(f"reveal_type({c})\n" for c in TYPES))
    options = "--python-executable", os.environ["RECTCLIP_PLAIN_PYTHON"], "--python-version=3.12"
    said = call(sys.executable, "-m", "mypy", *options, "caller.py", cwd=tmp_path)
    revealed = re.findall(r'Revealed type is "(.*)"', said.replace("builtins.", ""))
    assert revealed == list(TYPES.values())
