"""The plugin in the real QGIS window. Set SCREENSHOTS to a folder to keep the pictures."""

import json
import os
import shutil

from outside import ROOT, build_zip, call

# A fresh profile would go online for news.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
"""


def test_a_new_users_first_visit(tmp_path, provider):
    build_zip(tmp_path)
    settings = tmp_path / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS)
    call(
        *("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24"),
        *("timeout", 120, "qgis", "--nologo", "--noversioncheck", "--profiles-path", tmp_path),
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
    every = sorted(tool.id() for tool in provider.algorithms())
    splitters = ["rectclip:splitbygrid", "rectclip:splitbysheets", "rectclip:splitbytiles"]
    assert seen == {
        "errors": [],
        "installed": 13,
        "clip": every,
        "crop": ["rectclip:cliptoextent"],
        "first for crop": "Clip to extent",
        "help": [True, True],
        "in the viewer": ["Liang–Barsky step by step"] * 2,
        "summary": ["population_sum", 5],
        "tile": splitters,
        "grid": [*splitters, "rectclip:summarizebygrid"],
        "result": ["countries (clipped)", "#8fc98a"],
        "batch of maillot": [["France", "Switzerland"], ["China"]],
        "batch of splitbygrid": [["France", "Switzerland"], ["China"]],
        "batch of splitbytiles": [["France", "Switzerland"], ["China"]],
        "batch of eraseextent": [240, 240],
        "steps": [True, "order"],
        "beside the steps": ["0,0 : 10,7", "#f2c6dc"],
        "asked for": ["Vertical spacing"],
        "cells of Andorra": [["E3500000N2000000", 1]],
        "handed over": {"parcels": 2, "owners": 3, "relations": 12, "sheets": ["1.gpkg", "2.gpkg"]},
        "opened": {"layers": 7, "relations": 6, "shows the extent": True},
        "model": [True, []],
        "leftovers": [],
        "enabled again": 13,
    }
