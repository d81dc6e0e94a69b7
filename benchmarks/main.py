"""Runs the benchmark and prints its tables in Markdown."""

from __future__ import annotations

import argparse
import os
import platform
from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure
from qgis.core import Qgis

import classic
import differences
import files
import functions
import growth
import ordinary
import runs
import sums
import tools
from contest import ratio

_SECTIONS = {
    "differences": differences.differences,
    "memory": tools.memory,
    "files": files.files,
    "named": tools.named,
    "crs": tools.other_crs,
    "grid": tools.grid,
    "ordinary": ordinary.ordinary,
    "shares": sums.shares,
    "sums": sums.sums,
    "shapefiles": files.shapefiles,
    "erase": tools.erase,
    "api": functions.api,
    "frames": functions.frames,
    "dask": functions.dask,
    "algorithms": classic.algorithms,
    "growth": growth.growth,
    "peak": growth.peak_memory,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(_SECTIONS)}; default all")
    parser.add_argument(
        "--chart", metavar="PNG", help="draw the memory and grid sections to this file"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(_SECTIONS):
        parser.error(f"unknown section: {', '.join(sorted(unknown))}")

    runs.start_qgis()
    print(
        f"QGIS {Qgis.version().split('-')[0]}, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, Shapely {shapely.__version__}; {os.cpu_count()} cores, {_cpu()}"
    )
    for name in arguments.sections or _SECTIONS:
        _SECTIONS[name]()
    if tools.results and arguments.chart:
        _draw(tools.results, arguments.chart)


def _cpu() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def _draw(results: dict[str, dict[str, float]], path: str) -> None:
    figure = Figure(figsize=(7, 1 + 0.24 * len(results)), layout="constrained")
    axes = figure.subplots()
    widths = [times["ours"] / times["built-in"] for times in results.values()]
    axes.barh(list(results), 1, color="#dcdcdc", label="The built-in tool")
    drawn = axes.barh(list(results), widths, color="#f08a24", label="RectClip")
    axes.bar_label(drawn, [f"{ratio(1, width)} as fast" for width in widths], padding=3)
    axes.set_ylim(len(results) - 0.5, -0.5)
    axes.set_xlabel("Time, as a fraction of the built-in tool's (shorter is better)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main()
