"""Arrays and GeoDataFrames, beside current Shapely and GeoPandas. This runs without QGIS."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from functools import partial

import geopandas
import numpy as np
import shapely

import rectclip
from contest import race, ratio, table

_CELL = 250
# Of the window's size: a second window, which nothing was tuned on.
_SHIFT = 0.0773


def _size(result: np.ndarray | geopandas.GeoDataFrame) -> float:
    geometries = result if isinstance(result, np.ndarray) else result.geometry.array
    return shapely.area(geometries).sum() or shapely.length(geometries).sum()


def _lead(ours: partial, peer: partial) -> tuple[float, str]:
    t = race({"ours": ours, "peer": peer}, _size, 1e-3, seconds=1.5)
    return t["ours"], ratio(t["peer"], t["ours"])


def _row(name: str, path: str, window: Sequence[float], town: Sequence[float]) -> Iterator[object]:
    frame = geopandas.read_file(path)
    frame = frame[frame.is_valid]  # The peers raise on the others.
    array = np.asarray(frame.geometry.array)
    shifted = tuple(side + _SHIFT * (window[2] - window[0]) for side in window)
    yield name
    for source, peer in (
        (array, lambda box: shapely.clip_by_rect(array, *box)),
        (frame, frame.clip),  # It keeps its spatial index from round to round.
    ):
        given, other = (
            _lead(partial(rectclip.clip, source, box), partial(peer, box))
            for box in (tuple(window), shifted)
        )
        yield from (*given, other[1])
    if frame.crs.is_geographic:
        yield from ("", "")
        return
    x, y = (a.ravel() for a in np.mgrid[town[0] : town[2] : _CELL, town[1] : town[3] : _CELL])
    cells = geopandas.GeoDataFrame(geometry=shapely.box(x, y, x + _CELL, y + _CELL), crs=frame.crs)
    overlay = partial(frame.overlay, cells, keep_geom_type=True)
    yield from _lead(partial(rectclip.split, frame, town, _CELL), overlay)


if __name__ == "__main__":
    jobs, town = json.loads(sys.argv[1])
    versions = ", ".join(f"{m.__name__} {m.__version__}" for m in (np, shapely, geopandas))
    heads = "Array, s", "Lead", "Shifted", "GeoDataFrame, s", "Lead", "Shifted", "Split, s", "Lead"
    rows = (_row(name, *job, town) for name, job in jobs.items())
    table(f"Arrays and GeoDataFrames ({versions})", ("Layer", *heads), rows)
