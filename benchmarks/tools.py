"""RectClip's tools beside QGIS's own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import runs
from contest import geometric_mean, race, ratio, table

Rows = Iterator[Sequence[object]]

# The rivers windows are odd because the built-in tool aborts on whole degrees there.
WINDOWS = {
    "eurasia": (4, 57, 32, 72),
    "coast": (-10, 35, 30, 65),
    "rivers": (-10.0003, 35.0003, 60.0003, 65.0003),
    "states": (-10, 35, 30, 65),
    "countries": (-10, 35, 30, 65),
}
_OTHER_WINDOWS = {
    "eurasia": (95, 5, 125, 35),
    "coast": (95, -10, 130, 20),
    "rivers": (-120.0003, 20.0003, -70.0003, 55.0003),
    "states": (60.5, 0.5, 130.5, 45.5),
    "countries": (-100.5, -20.5, -50.5, 55.5),
}
_GRIDS = {
    "eurasia": ((-10, 0, 180, 80), 10),
    "countries": ((-180, -90, 180, 90), 5),
    "rivers": ((-180, -90, 180, 90), 1),
    "states": ((-10, 35, 30, 65), 1),
}
_OTHER_CRS = {
    "EPSG:3857": (-1113000, 4164000, 3340000, 9608000),
    "EPSG:3035": (3000000, 1800000, 5500000, 4500000),
}
_NAMED = {
    "rivers": ("cohensutherland", "nichollleenicholl"),
    "polygons": ("sutherlandhodgman", "liangbarsky", "maillot"),
}

# The built-in tool merges lines that retrace, and loses some invalid polygons.
_AGREEMENT = 1e-3


def _pair(name: str, extent: str, to_file: bool = False) -> dict:
    values = {"INPUT": runs.layer(name), "EXTENT": extent, "to_file": to_file}
    return {
        "ours": partial(runs.tool, "rectclip:cliptoextent", **values),
        "built-in": partial(runs.tool, "native:extractbyextent", CLIP=True, **values),
    }


def memory() -> dict[str, dict[str, float]]:
    results: dict[str, dict[str, float]] = {}

    def rows(windows: dict) -> Rows:
        leads = []
        for name, window in windows.items():
            floor = partial(runs.floor, runs.layer(name), window)
            t = race({**_pair(name, runs.extent(window)), "floor": floor}, runs.size, _AGREEMENT)
            results.setdefault(name, t)
            leads.append(t["built-in"] / t["ours"])
            ratios = ratio(t["built-in"], t["ours"]), ratio(t["ours"], t["floor"])
            yield name, " ".join(map(str, window)), *t.values(), *ratios
        yield "geometric mean", "", "", "", "", ratio(geometric_mean(leads), 1), ""

    heads = "Layer", "Window", "RectClip, s", "Built-in, s", "Floor, s", "Lead", "Over floor"
    table("To a memory layer", heads, rows(WINDOWS))
    table("To a memory layer, other windows", heads, rows(_OTHER_WINDOWS))
    return results


def geopackage() -> None:
    def rows() -> Rows:
        for name, window in WINDOWS.items():
            contenders = _pair(name, runs.extent(window), to_file=True)
            contenders["gdal"] = partial(
                runs.tool, "gdal:clipvectorbyextent", **contenders["ours"].keywords
            )
            # Whether GDAL's tool cuts features, or only selects them, depends on the QGIS version.
            contenders["gdal"].keywords["OPTIONS"] = "-clipsrc spat_extent -nlt PROMOTE_TO_MULTI"
            contenders["floor"] = partial(runs.floor, runs.layer(name), window, to_file=True)
            t = race(contenders, runs.size, _AGREEMENT)
            yield name, *t.values(), ratio(t["built-in"], t["ours"]), ratio(t["gdal"], t["ours"])

    heads = "Layer", "RectClip, s", "Built-in, s", "GDAL, s", "Floor, s", "Lead", "Lead over GDAL"
    table("To a GeoPackage", heads, rows())


def named() -> None:
    every = [tool for tools in _NAMED.values() for tool in tools]

    def rows() -> Rows:
        for name, window in WINDOWS.items():
            values = {"INPUT": runs.layer(name), "EXTENT": runs.extent(window)}
            tools = "cliptoextent", *_NAMED.get(name, _NAMED["polygons"])
            t = race({k: partial(runs.tool, f"rectclip:{k}", **values) for k in tools}, runs.size)
            yield name, *(ratio(t[k], t["cliptoextent"]) if k in t else "" for k in every)

    table("Named tools, as a multiple of the default's time", ("Layer", *every), rows())


def other_crs() -> None:
    def rows() -> Rows:
        for crs, window in _OTHER_CRS.items():
            for name in WINDOWS:
                t = race(_pair(name, runs.extent(window, crs)), runs.size, _AGREEMENT)
                yield name, crs, *t.values(), ratio(t["built-in"], t["ours"])

    heads = "Layer", "Extent's CRS", "RectClip, s", "Built-in, s", "Lead"
    table("An extent in another CRS", heads, rows())


def grid() -> None:
    def rows() -> Rows:
        for name, (window, cell) in _GRIDS.items():
            source = runs.layer(name)
            layout = {"EXTENT": runs.extent(window), "HSPACING": cell, "VSPACING": cell}
            cells = runs.tool("native:creategrid", TYPE=2, CRS=source.crs(), **layout)
            cells.dataProvider().createSpatialIndex()
            contenders = {
                "ours": partial(runs.tool, "rectclip:splitbygrid", INPUT=source, **layout),
                "built-in": partial(runs.tool, "native:intersection", INPUT=source, OVERLAY=cells),
            }
            # The built-in tool also gives a line along a border to both cells.
            t = race(contenders, runs.size, 10 * _AGREEMENT)
            place = " ".join(map(str, window))
            yield name, place, f"{cell}°", *t.values(), ratio(t["built-in"], t["ours"])

    table(
        "Split by grid", ("Layer", "Extent", "Cell", "RectClip, s", "Built-in, s", "Lead"), rows()
    )
