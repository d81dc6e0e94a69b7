"""What measuring costs: splits with shares, and the two summaries beside QGIS's own sums."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import product, starmap

from qgis.core import QgsVectorLayer

import runs
import town
from contest import race, ratio, table
from jobs import Job
from tools import TOWN

_LAYERS = "addresses", "roads", "parcels", "buildings"
_ON_THE_ELLIPSOID = {"MEASURE": 1}


def shares() -> None:
    def row(name: str) -> Sequence[object]:
        split = Job(name, TOWN, 250).contenders()["ours"]
        ways = {"ADD_SHARE": True}, {"MODE": 2}
        measuring = {str(way): partial(split, **way, **_ON_THE_ELLIPSOID) for way in ways}
        plain, *others = race({"plain": split, **measuring}, seconds=8).values()
        return name, plain, *(ratio(seconds, plain) for seconds in others)

    heads = "Layer", "Plain split, s", "Time with shares", "Time in mode 2"
    table("Cells of 250 m, measured on the ellipsoid", heads, map(row, list(town.LAYERS)[1:]))


def sums() -> None:
    heads = "Layer", "Cell", "RectClip, s", "Lead", "Time on the ellipsoid"
    table("Summarize by grid", heads, starmap(_sums_row, product(_LAYERS, (1000, 250))))
    cells = _many_cells()
    rows = (_sheets_row(name, cells) for name in ("addresses", "roads"))
    title = f"Summarize by map sheets, with {cells.featureCount():,} cells in a GeoPackage"
    table(title, ("Layer", "RectClip, s", "Lead"), rows)


def _many_cells() -> QgsVectorLayer:
    crs, spacing = f"EPSG:{town.CRS}", town.SIDE / 640
    grid = {"EXTENT": runs.extent(TOWN, crs), "HSPACING": spacing, "VSPACING": spacing, "CRS": crs}
    return QgsVectorLayer(runs.tool("native:creategrid", to_file=True, TYPE=2, **grid))


def _sheets_row(name: str, cells: QgsVectorLayer) -> Sequence[object]:
    ours = partial(runs.tool, "rectclip:summarizebysheets", INPUT=runs.layer(name), SHEETS=cells)
    t = race({"ours": ours, "built-in": _peer(name, runs.layer(name), cells)}, total, 2e-3)
    return name, t["ours"], ratio(t["built-in"], t["ours"])


def contenders(job: Job) -> tuple[partial, partial]:
    """Return Summarize by grid on a job, and QGIS's tool for that kind of layer."""
    split, intersection = job.contenders().values()
    ours = partial(runs.tool, "rectclip:summarizebygrid", **split.keywords)
    return ours, _peer(job.layer, split.keywords["INPUT"], intersection.keywords["OVERLAY"])


def _peer(name: str, source: QgsVectorLayer, cells: QgsVectorLayer) -> partial:
    peers = {
        "addresses": ("countpointsinpolygon", {"POLYGONS": cells, "POINTS": source}),
        "roads": ("sumlinelengths", {"POLYGONS": cells, "LINES": source}),
    }
    overlaps = "calculatevectoroverlaps", {"INPUT": cells, "LAYERS": [source]}
    peer, values = peers.get(name, overlaps)
    return partial(runs.tool, f"native:{peer}", **values)


def _sums_row(name: str, cell: int) -> Sequence[object]:
    ours, built_in = contenders(Job(name, TOWN, cell))
    three = {"ours": ours, "ellipsoid": partial(ours, **_ON_THE_ELLIPSOID), "built-in": built_in}
    # Overlap analysis counts once what several buildings cover. UTM is not quite to scale.
    t = race(three, total, 0.15 if name == "buildings" else 2e-3)
    times = ratio(t["built-in"], t["ours"]), ratio(t["ellipsoid"], t["ours"])
    return name, f"{cell} m", t["ours"], *times


def total(cells: QgsVectorLayer) -> float:
    names = cells.fields().names()
    figures = "area", "length", "numpoints", "count"
    name = next(name for figure in figures for name in names if name.lower().endswith(figure))
    return sum(cell[name] for cell in cells.getFeatures())
