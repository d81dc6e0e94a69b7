"""Ordinary jobs that the plainest route does not serve: other CRSs, arcs, walls, related rows."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeedback,
    QgsProject,
    QgsRelation,
    QgsVectorLayer,
)

import data
import release
import runs
import sums
import town
from contest import race, ratio, table
from growth import megabytes, wait_after_cancel
from jobs import Job
from tools import EUROPE_IN_3035, HALF_THE_TOWN, TOWN

_A_SIXTH = (town.WEST + 6000, town.SOUTH + 6000, town.WEST + 14_200, town.SOUTH + 14_200)


class Race(NamedTuple):
    ours: partial
    peer: Callable[[], Any]
    # It measures a result. Ours and the peer's must agree, if they do the same work.
    size: Callable[[Any], float] | None = runs.size


def ordinary() -> None:
    def row(title: str) -> list[object]:
        beside, prepare = JOBS[title]
        ours, peer, size = prepare()
        before = release.tool(ours.args[0].removeprefix("rectclip:"))
        released = partial(ours.func, before, **ours.keywords)
        t = race({"ours": ours, "peer": peer, "released": released}, size, 1e-2, seconds=6)
        QgsProject.instance().clear()
        return [title, beside, t["ours"], *(ratio(t[n], t["ours"]) for n in ("peer", "released"))]

    heads = "Job", "Beside", "RectClip, s", "Lead", f"Over {release.VERSION}"
    table("Other CRSs, arcs, walls, two outputs and related rows", heads, map(row, JOBS))
    data.path("owners-1000000")
    printed = subprocess.check_output([sys.executable, __file__])
    heads = "Seconds", "Rise in memory, MB", "Longest standstill, s", "Wait after Cancel, s"
    table("A million related rows", heads, [json.loads(printed.splitlines()[-1])])


def _in_crs(name: str, window: tuple[float, ...], crs: str, cell: float | None = None) -> Job:
    """Return the job whose rectangle in `crs` lies round a window on the town."""
    there = Job(name, window, crs=f"EPSG:{town.CRS}").box_in(QgsCoordinateReferenceSystem(crs))
    west, south, east, north = (side // 1000 for side in there)
    return Job(
        name, (1000 * west, 1000 * south, 1000 * east + 1000, 1000 * north + 1000), cell, crs
    )


def _cutting(job: Job, size: Callable[[Any], float] | None = runs.size) -> Race:
    return Race(*job.contenders().values(), size)


def _clip_in_3857(name: str) -> Race:
    # Extract/clip by extent takes the box round the rectangle, which is a little larger.
    return _cutting(_in_crs(name, HALF_THE_TOWN, "EPSG:3857"), None)


def _split_in_3035(name: str) -> Race:
    return _cutting(_in_crs(name, TOWN, "EPSG:3035", 250))


def _sums_in_3035(name: str) -> Race:
    return Race(*sums.contenders(_in_crs(name, TOWN, "EPSG:3035", 1000)), sums.total)


def _two_outputs() -> Race:
    def split(tool: Any, to_layer: bool = True, to_folder: bool = True, **values: Any) -> Any:
        values |= {"OUTPUT": "memory:"} if to_layer else {}
        values |= {"FOLDER": runs.new_file().removesuffix(".gpkg")} if to_folder else {}
        return runs.results(tool, **values)

    grid = Job("buildings", TOWN, 2000).contenders()["ours"].keywords
    del grid["to_file"]
    ours = partial(split, "rectclip:splitbygrid", **grid)
    return Race(ours, lambda: (ours(to_layer=False), ours(to_folder=False)), None)


def _related_rows(count: int = 400_000) -> Race:
    project, relation = QgsProject.instance(), QgsRelation()
    layers: list[QgsVectorLayer] = [runs.layer("parcels"), runs.layer(f"owners-{count}")]
    project.addMapLayers(layers)
    relation.setId("owners")
    relation.setReferencedLayer(layers[0].id())
    relation.setReferencingLayer(layers[1].id())
    relation.addFieldPair("parcel", "ref")
    project.relationManager().addRelation(relation)
    run = partial(runs.tool, to_file=True, LAYERS=layers)
    extent = runs.extent(_A_SIXTH, f"EPSG:{town.CRS}")
    ours = partial(run, "rectclip:cliplayers", EXTENT=extent, RELATED=True)
    return Race(ours, partial(run, "native:package"), None)


_EXTRACT, _INTERSECTION = "Extract/clip by extent", "Intersection"
JOBS: dict[str, tuple[str, Callable[[], Race]]] = {
    **{
        f"Clip {name} to an extent in EPSG:3857": (_EXTRACT, partial(_clip_in_3857, name))
        for name in ("addresses", "landcover", "parcels")
    },
    "Clip countries to an extent in EPSG:3035": (
        _EXTRACT,
        lambda: _cutting(Job("countries", EUROPE_IN_3035, crs="EPSG:3035"), None),
    ),
    **{
        f"Split {name} by 250 m in EPSG:3035": (_INTERSECTION, partial(_split_in_3035, name))
        for name in ("parcels", "roads")
    },
    **{
        f"Summarize {name} by 1 km in EPSG:3035": (peer, partial(_sums_in_3035, name))
        for name, peer in (("addresses", "Count points in polygon"), ("roads", "Sum line lengths"))
    },
    "Split parcels by 250 m, one in five with an arc": (
        _INTERSECTION,
        lambda: _cutting(Job("arcs", TOWN, 250)),
    ),
    # Intersection loses the walls, and dissolves floor and roof.
    "Split houses with floor, walls and roof by 250 m": (
        _INTERSECTION,
        lambda: _cutting(Job("houses", TOWN, 250), None),
    ),
    "Split buildings to a layer and a folder at once": ("Two runs of ours", _two_outputs),
    "A sixth of the parcels, with their rows of 400,000": ("Package layers", _related_rows),
}


def _print_million_rows() -> None:
    """A process's peak only rises, so this measurement has a process of its own."""
    run, feedback, moves = _related_rows(1_000_000).ours, QgsProcessingFeedback(), []
    feedback.progressChanged.connect(lambda _: moves.append(time.perf_counter()))
    before, start = megabytes("VmRSS"), time.perf_counter()
    Path(run(feedback=feedback)).unlink()
    moments = [start, *moves, time.perf_counter()]
    seconds, rise = moments[-1] - start, megabytes("VmHWM") - before
    still = max(after - before for before, after in zip(moments, moments[1:]))
    wait = max(wait_after_cancel(run, seconds * part / 6) for part in range(1, 6))
    print(json.dumps([seconds, rise, still, wait]), flush=True)


if __name__ == "__main__":
    runs.start_qgis()
    _print_million_rows()
