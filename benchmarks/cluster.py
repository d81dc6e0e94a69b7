"""The manual's Dask recipe, on one town and on ten side by side. This runs without QGIS."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import dask_geopandas
import geopandas
from distributed import Client, LocalCluster

import rectclip
from contest import table

_PARTITION, _MARGIN, _CELL = 50_000, 3000, 250


def _peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def _row(town: geopandas.GeoDataFrame, bounds: Sequence[float], copies: int) -> Sequence[object]:
    west, south, east, north = bounds
    far_east = west + copies * (east - west)
    window = west + _MARGIN, south + _MARGIN, far_east - _MARGIN, north - _MARGIN
    with TemporaryDirectory() as folder:
        Path(folder, "in").mkdir()
        for copy in range(copies):
            moved = town.set_geometry(town.translate(copy * (east - west)))
            for first in range(0, len(town), _PARTITION):
                moved[first : first + _PARTITION].to_parquet(f"{folder}/in/{copy}-{first}.parquet")
        cluster = LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
        with cluster, Client(cluster) as client:
            source, seconds = dask_geopandas.read_parquet(f"{folder}/in"), []
            for function, *arguments in (rectclip.clip, window), (rectclip.split, window, _CELL):
                start = time.perf_counter()
                function(source, *arguments).to_parquet(f"{folder}/{function.__name__}")
                seconds.append(time.perf_counter() - start)
            peak = max(client.run(_peak_megabytes).values())
            return f"{copies * len(town):,}", source.npartitions, *seconds, peak


if __name__ == "__main__":
    path, bounds = json.loads(sys.argv[1])
    buildings = geopandas.read_file(path)
    heads = "Buildings", "Partitions", "Clip, s", "Split, s", "A worker's peak, MB"
    table("Dask, with two workers", heads, (_row(buildings, bounds, n) for n in (1, 10)))
