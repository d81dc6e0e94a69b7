"""The plugin in the real QGIS window. Set SCREENSHOTS to a folder to keep the pictures."""

import json
import os
import shutil
from zipfile import ZipFile

from outside import ROOT, build_zip, call

# A fresh profile would go online for news.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
"""
OLD_METADATA = """[general]
name=RectClip
version=1.2.0
description=An earlier version
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
"""
# It adds and removes its provider as versions up to 1.3.0 did, but has no tools.
OLD_PLUGIN = """
from qgis.core import QgsApplication, QgsProcessingProvider

class Provider(QgsProcessingProvider):
    id = name = lambda self: "rectclip"
    def loadAlgorithms(self): pass

class classFactory:
    def __init__(self, iface): self.registry = QgsApplication.processingRegistry()
    def unload(self): self.registry.removeProvider("rectclip")
    def initProcessing(self):
        if self.registry.providerById("rectclip") is None:
            self.provider = Provider()
            self.registry.addProvider(self.provider)
    initGui = initProcessing
"""


def test_a_new_users_first_visit(tmp_path, provider):
    archive, _ = build_zip(tmp_path)
    with ZipFile(archive) as packaged, ZipFile(tmp_path / "download.zip", "w") as download:
        for name in packaged.namelist():
            download.writestr(name.replace("rectclip", "rectclip-main", 1), packaged.read(name))
    with ZipFile(tmp_path / "old.zip", "w") as old:
        old.writestr("rectclip/metadata.txt", OLD_METADATA)
        old.writestr("rectclip/__init__.py", OLD_PLUGIN)
    settings = tmp_path / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS)
    call(
        *("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24"),
        *("timeout", 180, "qgis", "--nologo", "--noversioncheck", "--profiles-path", tmp_path),
        *("--code", ROOT / "tests/project/desktop_tour.py"),
        cwd=tmp_path,
        QT_QPA_PLATFORM="xcb",
        TOUR_FOLDER=tmp_path,
        TOUR_SUPPORT=ROOT / "tests/support",
    )
    if folder := os.environ.get("SCREENSHOTS"):
        for picture in tmp_path.glob("*.png"):
            shutil.copy(picture, folder)

    seen = json.loads((tmp_path / "seen.json").read_text())
    assert not seen["errors"], "\n".join(seen["errors"])
    assert 20 < seen.pop("clipped") < 60
    (said,) = seen.pop("said")
    assert ("in the folder “rectclip-main”" in said, "1.2.0 in “rectclip”" in said) == (True, True)
    every = sorted(tool.id() for tool in provider.algorithms())
    splitters = ["rectclip:splitbygrid", "rectclip:splitbysheets", "rectclip:splitbytiles"]
    assert seen == {
        "errors": [],
        "installed": 14,
        "clip": every,
        "crop": ["rectclip:cliptoextent"],
        "first for crop": "Clip to extent",
        "help": [True, True],
        "in the viewer": ["Liang–Barsky step by step"] * 2,
        "summary": ["population_sum", 5],
        "tile": splitters,
        "grid": [*splitters, "rectclip:summarizebygrid", "rectclip:summarizebysheets"],
        "result": ["countries (clipped)", "#8fc98a"],
        "batch of maillot": [["France", "Switzerland"], ["China"]],
        "batch of splitbygrid": [["France", "Switzerland"], ["China"]],
        "batch of splitbytiles": [["France", "Switzerland"], ["China"]],
        "batch of eraseextent": [240, 240],
        "steps": [True, "order"],
        "beside the steps": ["0,0 : 10,7", "#f2c6dc"],
        "asked for": ["Horizontal spacing, in the grid's units, such as metres"],
        "cells of Andorra": [["E3500000N2000000", 1]],
        "handed over": {"parcels": 2, "owners": 3, "relations": 12, "sheets": ["1.gpkg", "2.gpkg"]},
        "opened": {"layers": 7, "relations": 6, "shows the extent": True},
        "model": [True, []],
        "leftovers": [],
        "enabled again": 14,
        "must be scrolled": [],
        # After each step, the number of tools, and the folder that `import rectclip` gives.
        "twice": {
            "old": [0, "rectclip"],
            "both": [14, "rectclip-main"],
            "2: rectclip off": [14, "rectclip-main"],
            "3: rectclip on": [14, "rectclip-main"],
            "4: rectclip-main off": [0, "rectclip"],
            "5: rectclip-main on": [14, "rectclip-main"],
            "6: rectclip off": [14, "rectclip-main"],
            "old removed": [14, "rectclip-main"],
            "8: rectclip-main off": [None, None],
        },
        "clipped in the console": 3,
    }
