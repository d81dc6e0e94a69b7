"""From file to file, mostly GeoPackages with a spatial index, beside QGIS's tools and ogr2ogr."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsProject, QgsVectorLayer

import data
import release
import runs
import town
from contest import geometric_mean, race, ratio, table
from growth import megabytes, wait_after_cancel
from jobs import Job, lead, raced
from tools import HALF_THE_TOWN, TOWN, TOWN_GRIDS

Rows = Iterator[Sequence[object]]

_FOLDER_CELL = 800
_SHEET = 2000


def files() -> None:
    heads = "RectClip, s", "Lead", "Shifted"
    over_gdal = "Lead over -clipsrc", "Lead over -spat"
    table("File to file: a window", ("Layer", *heads, *over_gdal), map(_window_row, town.LAYERS))
    table("File to file: a grid", ("Layer", "Cell", *heads), _grid_rows())
    table("Roads to a folder", ("Files", *heads[:2], f"Over {release.VERSION}"), [_folder_row()])
    table("Four layers to map sheets", ("Files", *heads[:2]), [sheets_row()])
    table("400 sheets with a project", ("Without, s", "With, s", "Ratio"), [project_row()])
    heads = "Buildings", "Job", "Seconds", "Rise in memory, MB", "Longest wait after Cancel, s"
    table("One town and ten", heads, _growth_rows())


def shapefiles() -> None:
    def row(name: str) -> Sequence[object]:
        gdal.VectorTranslate(path := runs.new_file("shp"), data.path(name))
        values = {"INPUT": QgsVectorLayer(path), "to_file": "shp"}
        contenders = Job(name, HALF_THE_TOWN).shifted().contenders()
        t = raced({key: partial(run, **values) for key, run in contenders.items()}, seconds=12)
        return name, t["ours"], lead(t)

    heads = "Layer", "RectClip, s", "Shifted"
    table("Shapefile to Shapefile: a window", heads, map(row, town.LAYERS))


def _times(job: Job) -> list[dict[str, float]]:
    return [raced(each.contenders(to_file=True), seconds=2) for each in (job, job.shifted())]


def _ogr2ogr(job: Job, *options: object) -> str:
    path, options = runs.new_file(), ["-spat", *job.window, *options]
    gdal.VectorTranslate(path, data.path(job.layer), options=list(map(str, options)))
    return path


def _window_row(name: str) -> Sequence[object]:
    job = Job(name, HALF_THE_TOWN)
    given, shifted = _times(job)
    job, promote = job.shifted(), () if name == "addresses" else ("-nlt", "PROMOTE_TO_MULTI")
    contenders = {
        "ours": job.contenders(to_file=True)["ours"],
        "clip": partial(_ogr2ogr, job, "-clipsrc", "spat_extent", *promote),
        "floor": partial(_ogr2ogr, job),
    }
    t = race(contenders, runs.size, 1e-2, seconds=1)
    over_gdal = (ratio(t[peer], t["ours"]) for peer in ("clip", "floor"))
    return name, given["ours"], lead(given), lead(shifted), *over_gdal


def _grid_rows() -> Rows:
    leads = []
    for job in TOWN_GRIDS:
        both = _times(job)
        leads.append([t["built-in"] / t["ours"] for t in both])
        yield job.layer, f"{job.cell} m", both[0]["ours"], *map(lead, both)
    yield "geometric mean", "", "", *(ratio(geometric_mean(column), 1) for column in zip(*leads))


def _folder_row() -> Sequence[object]:
    import processing

    ours, intersect = Job("roads", TOWN, _FOLDER_CELL).contenders().values()

    def to_folder(tool: object = "rectclip:splitbygrid") -> str:
        values = {**ours.keywords, "FOLDER": runs.new_file().removesuffix(".gpkg")}
        del values["to_file"]
        return processing.run(tool, values)["FOLDER"]

    def built_in() -> str:
        values = {"INPUT": intersect(), "FIELD": "id", "FILE_TYPE": 0}
        values["OUTPUT"] = runs.new_file().removesuffix(".gpkg")
        return processing.run("native:splitvectorlayer", values)["OUTPUT"]

    def count(folder: str) -> int:
        return len(list(Path(folder).glob("*.gpkg")))

    released = partial(to_folder, release.tool("splitbygrid"))
    t = race({"ours": to_folder, "built-in": built_in, "released": released}, count)
    return count(to_folder()), t["ours"], lead(t), ratio(t["released"], t["ours"])


def _sheets(extent: str, side: float = _SHEET) -> object:
    grid = {"EXTENT": extent, "HSPACING": side, "VSPACING": side, "CRS": f"EPSG:{town.CRS}"}
    sheets = runs.tool("native:creategrid", TYPE=2, **grid)
    sheets.dataProvider().createSpatialIndex()
    return sheets


def _split_layers(
    layers: list[object], sheets: object, feedback: object = None, **values: object
) -> list[str]:
    import processing

    values |= {"LAYERS": layers, "SHEETS": sheets, "FOLDER": runs.new_file().removesuffix(".gpkg")}
    return [processing.run("rectclip:splitlayers", values, feedback=feedback)["FOLDER"]]


def sheets_row() -> Sequence[object]:
    import processing

    layers = [runs.layer(name) for name in town.LAYERS if name != "addresses"]
    sheets = _sheets(runs.extent(TOWN, f"EPSG:{town.CRS}"))

    def split(layer: object) -> str:
        pieces = runs.tool(
            "native:intersection", INPUT=layer, OVERLAY=sheets, OVERLAY_FIELDS_PREFIX="sheet_"
        )
        values = {"INPUT": pieces, "FIELD": "sheet_id", "FILE_TYPE": 0}
        values["OUTPUT"] = runs.new_file().removesuffix(".gpkg")
        return processing.run("native:splitvectorlayer", values)["OUTPUT"]

    def count(folders: list[str]) -> int:
        return len({path.name for folder in folders for path in Path(folder).glob("*.gpkg")})

    ours = partial(_split_layers, layers, sheets)
    t = race({"ours": ours, "built-in": lambda: list(map(split, layers))}, count)
    return count(ours()), t["ours"], lead(t)


def project_row() -> Sequence[object]:
    names = [name for name in town.LAYERS if name != "addresses"]
    layers = QgsProject.instance().addMapLayers(list(map(runs.layer, names)))
    sheets = _sheets(runs.extent(TOWN, f"EPSG:{town.CRS}"), town.SIDE / 20)
    split = partial(_split_layers, layers, sheets)
    t = race({"without": split, "with": partial(split, SAVE_PROJECT=True)}, seconds=20)
    QgsProject.instance().clear()
    return t["without"], t["with"], ratio(t["with"], t["without"])


def _growth_rows() -> Rows:
    for towns, count in (1, "200,000"), (10, "2,000,000"):
        for job in "Clip to extent", "Split by 1 km", "Split layers":
            data.path(f"towns-{towns}")
            printed = subprocess.check_output([sys.executable, __file__, str(towns), job])
            yield count, job, *json.loads(printed.splitlines()[-1])


def _print_growth(towns: int, job: str) -> None:
    """A process's peak only rises, so each measurement has a process of its own."""
    west, south, east, north = HALF_THE_TOWN if job.startswith("Clip") else TOWN
    extent = runs.extent((west, south, east + (towns - 1) * town.SIDE, north), f"EPSG:{town.CRS}")
    run = partial(runs.tool, to_file=True, INPUT=runs.layer(f"towns-{towns}"), EXTENT=extent)
    if job.startswith("Clip"):
        run = partial(run, "rectclip:cliptoextent")
    elif job == "Split layers":
        run = partial(_split_layers, [run.keywords["INPUT"]], _sheets(extent))
    else:
        run = partial(run, "rectclip:splitbygrid", HSPACING=1000, VSPACING=1000)
    before, start = megabytes("VmRSS"), time.perf_counter()
    run()
    seconds, rise = time.perf_counter() - start, megabytes("VmHWM") - before
    wait = max(wait_after_cancel(run, seconds * part) for part in (0.2, 0.65, 0.85))
    print(json.dumps([seconds, rise, wait]), flush=True)


if __name__ == "__main__":
    runs.start_qgis()
    _print_growth(int(sys.argv[1]), sys.argv[2])
