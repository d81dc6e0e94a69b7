"""The Python functions beside QGIS's and Shapely's."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import shapely
from qgis.core import QgsGeometry, QgsRectangle

import data
import rectclip
import runs
from contest import race, ratio, table
from tools import HALF_THE_TOWN, TOWN, WINDOWS

_JOBS = {**dict.fromkeys(("buildings", "roads", "parcels"), HALF_THE_TOWN), **WINDOWS}
_SMALL = {
    "polygon inside": "POLYGON((1 1,2 1,2 2,1 2,1 1))",
    "polygon outside": "POLYGON((11 1,12 1,12 2,11 2,11 1))",
    "line cut": "LINESTRING(5 5,7 6,12 7,15 5)",
    "polygon cut": "POLYGON((8 1,12 1.5,12 3,8 2,8 1))",
}
_CALLS = 200


def api() -> None:
    heads = [h for form in ("QgsGeometry", "WKB", "Shapely") for h in (form, "Lead")]
    table("rectclip.clip on lists, in s", ("Layer", *heads), map(_list_row, _JOBS.items()))
    heads = [head for head in heads if head != "Lead"]
    table("One small geometry, in µs", ("Input", *heads), map(_small_row, _SMALL.items()))


def frames() -> None:
    jobs = {name: (data.path(name), window) for name, window in _JOBS.items()}
    _without_qgis("frames.py", jobs, TOWN)


def dask() -> None:
    _without_qgis("cluster.py", data.path("buildings"), TOWN)


def _without_qgis(script: str, *arguments: object) -> None:
    sys.stdout.flush()
    command = os.environ["RECTCLIP_PLAIN_PYTHON"], Path(__file__).with_name(script)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([*command, json.dumps(arguments)], env=environment, check=True)


def _list_row(job: tuple[str, Sequence[float]]) -> Iterator[object]:
    name, window = job
    rectangle, frame = QgsRectangle(*window), shapely.box(*window)
    geometries = [feature.geometry() for feature in runs.layer(name).getFeatures(rectangle)]
    shapes = shapely.from_wkb([bytes(geometry.asWkb()) for geometry in geometries])
    shapes = shapes[shapely.is_valid(shapes)].tolist()  # Shapely's functions raise on the others.
    blobs = shapely.to_wkb(shapes).tolist()

    def size(results: Sequence) -> float:
        return shapely.area(results).sum() or shapely.length(results).sum()

    contests = [
        (
            geometries,
            lambda: [geometry.clipped(rectangle) for geometry in geometries],
            lambda results: sum(g.area() or g.length() for g in results if not g.isEmpty()),
        ),
        (
            blobs,
            lambda: shapely.to_wkb(shapely.clip_by_rect(shapely.from_wkb(blobs), *window)),
            lambda results: size(shapely.from_wkb(results)),
        ),
        (shapes, lambda: shapely.intersection(shapes, frame), size),
    ]
    yield name
    for inputs, peer, measure in contests:
        ours = partial(rectclip.clip, inputs, window)
        t = race({"ours": ours, "peer": peer}, measure, 1e-3, seconds=1.5)
        yield from (t["ours"], ratio(t["peer"], t["ours"]))


def _small_row(case: tuple[str, str]) -> Iterator[object]:
    def calls(geometry: object) -> list:
        return [rectclip.clip(geometry, (0, 0, 10, 10)) for _ in range(_CALLS)]

    title, text = case
    yield title
    for geometry in QgsGeometry.fromWkt(text), shapely.from_wkt(text).wkb, shapely.from_wkt(text):
        yield 1e6 * race({"ours": partial(calls, geometry)})["ours"] / _CALLS
