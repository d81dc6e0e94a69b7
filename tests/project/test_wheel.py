"""The functions beside other libraries: current GeoPandas and Dask, mypy, and Shapely 1.8."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from outside import call

CHECKS = sorted(Path(__file__).with_name("without_qgis").glob("check_*.py"))


@pytest.mark.parametrize("checks", CHECKS, ids=lambda path: path.stem)
def test_without_qgis(checks, tmp_path):
    options = "--noconftest", "-p", "no:cacheprovider", "-c", os.devnull, "--tb=short"
    python = os.environ["RECTCLIP_PLAIN_PYTHON"]
    options += (f"--basetemp={tmp_path}/t",)
    said = call(python, "-m", "pytest", *options, checks, cwd=tmp_path, with_qgis=False)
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


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="Shapely 1.8 has no build for this Python")
def test_shapely_1_8():
    code = """
import rectclip, shapely
from shapely.geometry import MultiLineString, Point, box
lines = MultiLineString([[(5, 5, 0), (15, 5, 2)]])
results = rectclip.clip([lines, Point(20, 20), box(20, 0, 30, 1)], (0, 0, 10, 10))
print(shapely.__version__[:3], results[0].wkt, results[1].is_empty, results[2].is_empty)
many = [lines, Point(), Point(1, 1), box(20, 0, 30, 1)] * 5
print(rectclip.clip(many, (0, 0, 10, 10))[:4] == [results[0], Point(), many[2], results[2]])
print(rectclip.split(many[:4], None, 10).source.tolist())
from shapely import geos, wkb
cut = rectclip.clip(wkb.loads(wkb.dumps(lines, srid=25832)), (0, 0, 10, 10))
print(geos.lgeos.GEOSGetSRID(cut._geom))
"""
    path = f"{sys.prefix}/shapely-1.8{os.pathsep}{os.environ['PYTHONPATH']}"
    output = subprocess.check_output([sys.executable, "-c", code], env={"PYTHONPATH": path})
    assert (
        output.decode()
        == "1.8 MULTILINESTRING Z ((5 5 0, 10 5 1)) True True\nTrue\n[0, 0, 2, 3, 3]\n25832\n"
    )
