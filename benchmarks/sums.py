"""What measuring costs: splits with shares, and Summarize by grid beside QGIS's own sums."""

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
        contenders = {str(way): partial(split, **way, **_ON_THE_ELLIPSOID) for way in ways}
        plain, *others = race({"plain": split, **contenders}, seconds=8).values()
        return name, plain, *(ratio(seconds, plain) for seconds in others)

    heads = "Layer", "Plain split, s", "Time with shares", "Time in mode 2"
    table("Cells of 250 m, measured on the ellipsoid", heads, map(row, list(town.LAYERS)[1:]))


def sums() -> None:
    heads = "Layer", "Cell", "RectClip, s", "Lead", "Time on the ellipsoid"
    table("Summarize by grid", heads, starmap(_sums_row, product(_LAYERS, (1000, 250))))


def _sums_row(name: str, cell: int) -> Sequence[object]:
    split, intersection = list(Job(name, TOWN, cell).contenders().values())[:2]
    source, cells = split.keywords["INPUT"], intersection.keywords["OVERLAY"]
    peers = {
        "addresses": ("countpointsinpolygon", {"POLYGONS": cells, "POINTS": source}),
        "roads": ("sumlinelengths", {"POLYGONS": cells, "LINES": source}),
    }
    peer, values = peers.get(
        name, ("calculatevectoroverlaps", {"INPUT": cells, "LAYERS": [source]})
    )
    ours = partial(runs.tool, "rectclip:summarizebygrid", **split.keywords)
    contenders = {
        "ours": ours,
        "ellipsoid": partial(ours, **_ON_THE_ELLIPSOID),
        "built-in": partial(runs.tool, f"native:{peer}", **values),
    }
    # Overlap analysis counts once what several buildings cover. UTM is not quite to scale.
    t = race(contenders, _total, 0.15 if name == "buildings" else 2e-3)
    times = ratio(t["built-in"], t["ours"]), ratio(t["ellipsoid"], t["ours"])
    return name, f"{cell} m", t["ours"], *times


def _total(cells: QgsVectorLayer) -> float:
    names = cells.fields().names()
    figures = "area", "length", "numpoints", "count"
    name = next(name for figure in figures for name in names if name.lower().endswith(figure))
    return sum(cell[name] for cell in cells.getFeatures())
