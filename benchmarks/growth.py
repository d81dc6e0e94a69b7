"""How time, memory and the wait after Cancel grow with the input."""

from __future__ import annotations

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

import runs
from contest import race, ratio, table
from tools import WINDOWS

_WINDOW = (0, 0, 10, 10)
_WORLD = (-180, -90, 180, 90)

# A case is a layer's name, or a cell size for splitting the countries.
_PAIRS = {
    "vertices": ("vertices-100000", "vertices-1000000"),
    "features": ("features-20000", "features-200000"),
    "teeth of a comb": ("teeth-10000", "teeth-100000"),
    "teeth with a hole in each": ("holes-10000", "holes-100000"),
    "grid cells": ("2", "0.632"),
}


def _job(case: str) -> tuple[Callable, Callable]:
    """Return the case's run and its floor."""
    if case[0].isdigit():
        source, window, name = runs.layer("countries"), _WORLD, "rectclip:splitbygrid"
        more = {"HSPACING": float(case), "VSPACING": float(case)}
    else:
        source, window, name = runs.layer(case), WINDOWS.get(case, _WINDOW), "rectclip:cliptoextent"
        more = {}
    run = partial(runs.tool, name, INPUT=source, EXTENT=runs.extent(window), **more)
    return run, partial(runs.floor, source, window)


def growth() -> None:
    def rows() -> Iterator[Sequence[object]]:
        for title, cases in _PAIRS.items():
            jobs = {case: _job(case)[0] for case in cases}
            small, large = race(jobs).values()
            waits = [wait_after_cancel(jobs[cases[1]], large * k / 10) for k in range(9)]
            yield (
                title,
                " to ".join(c.split("-")[-1] for c in cases),
                small,
                large,
                ratio(large, small),
                max(waits),
            )

    heads = (
        "Ten times the",
        "Sizes",
        "Small, s",
        "Large, s",
        "Growth",
        "Longest wait after Cancel, s",
    )
    table("Growth", heads, rows())
    table("Growth in 3D, from 300 to 3,000", (heads[0], *heads[2:5]), _rows_in_3d())


def _rows_in_3d() -> Iterator[Sequence[object]]:
    for title, job in ("corners of a wall", _clip_of_wall), ("faces of a terrain", _sum_of_terrain):
        small, large = race({str(count): job(count) for count in (300, 3000)}).values()
        yield title, small, large, ratio(large, small)


def _clip_of_wall(corners: int) -> Callable:
    plan = [(9 + 2 * (n % 2), 18 * n / corners) for n in range(corners // 2)]
    wall = _of_faces([[(*place, 0) for place in plan] + [(*place, 3) for place in plan[::-1]]])
    return partial(runs.tool, "rectclip:cliptoextent", INPUT=wall, EXTENT="0,10,0,10")


def _sum_of_terrain(faces: int) -> Callable:
    """Every other triangle runs the other way round, so each piece must find its source."""
    squares = [divmod(n, 10) for n in range(faces // 2)]
    terrain = _of_faces(
        [(x, y, 0), (x + side, y + 1 - side, 1), (x + 0.9, y + 0.9, 0)]
        for x, y in squares
        for side in (0.1, 0.9)
    )
    cells = {"HSPACING": faces / 39, "VSPACING": 5.1}
    return partial(runs.tool, "rectclip:summarizebygrid", INPUT=terrain, **cells)


def _of_faces(faces: Iterable[list[tuple[float, ...]]]) -> QgsVectorLayer:
    rings = (",".join(f"{x} {y} {z}" for x, y, z in [*face, face[0]]) for face in faces)
    layer, feature = QgsVectorLayer("MultiPolygonZ?crs=EPSG:25832", "faces", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt(f"MultiPolygonZ((({')),(('.join(rings)})))"))
    layer.dataProvider().addFeature(feature)
    return layer


def wait_after_cancel(run: Callable, delay: float) -> float:
    feedback = QgsProcessingFeedback()
    timer = threading.Timer(delay, feedback.cancel)
    start = time.perf_counter()
    timer.start()
    try:
        run(feedback=feedback)
    except QgsProcessingException:
        if not feedback.isCanceled():
            raise
    wait = time.perf_counter() - start - delay
    timer.join()
    return max(wait, 0.0)


def peak_memory() -> None:
    def rows() -> Iterator[Sequence[object]]:
        cases = ["eurasia", "coast", *_PAIRS["features"], *_PAIRS["grid cells"]]
        for case in [*cases, "vertices-1000000", "teeth-100000", "holes-100000"]:
            source = runs.layer("countries" if case[0].isdigit() else case)
            largest = max(f.geometry().constGet().wkbSize() for f in source.getFeatures()) / 1e6
            ours, floor = (
                float(subprocess.check_output([sys.executable, __file__, case, which]))
                for which in ("ours", "floor")
            )
            multiple = ratio(max(ours - floor, 0), largest) if largest > 1 else ""
            title = f"countries, {case}° cells" if case[0].isdigit() else case
            yield title, ours, floor, f"{largest:.1f}", multiple

    heads = "Layer", "RectClip, MB", "Floor, MB", "Largest WKB, MB", "Excess, in WKB sizes"
    table("Rise in peak memory, writing a GeoPackage", heads, rows())


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def _print_peak(case: str, which: str) -> None:
    """A process's peak only rises, so each measurement has a process of its own."""
    run = _job(case)[which == "floor"]
    before = megabytes("VmRSS")
    run(to_file=True)
    print(megabytes("VmHWM") - before)


if __name__ == "__main__":
    runs.start_qgis()
    _print_peak(*sys.argv[1:])
