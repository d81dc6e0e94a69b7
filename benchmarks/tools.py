"""RectClip's tools beside QGIS's own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import runs
import town
from contest import geometric_mean, race, ratio, table
from jobs import HEADS, Job, Times, lead, measured

Rows = Iterator[Sequence[object]]

# The rivers window is odd because the built-in tool aborts on whole degrees there.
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
TOWN = (town.WEST, town.SOUTH, town.WEST + town.SIDE, town.SOUTH + town.SIDE)
HALF_THE_TOWN = (town.WEST + 3000, town.SOUTH + 3000, town.WEST + 17_000, town.SOUTH + 17_000)
TOWN_GRIDS = [Job(name, TOWN, cell) for name in list(town.LAYERS)[1:] for cell in (1000, 100)]
_WORLD_GRIDS = [
    Job("states", (-10, 35, 30, 65), 1),
    Job("countries", (-180, -90, 180, 90), 5),
    Job("rivers", (-180, -90, 180, 90), 1),
    Job("eurasia", (-10, 0, 180, 80), 10),
]
EUROPE_IN_3035 = (3_000_000, 1_800_000, 5_500_000, 4_500_000)
_NAMED = {
    "rivers": ("cohensutherland", "nichollleenicholl"),
    "polygons": ("sutherlandhodgman", "liangbarsky", "maillot"),
}

# The built-in tool merges lines that retrace, and loses some invalid polygons.
_AGREEMENT = 1e-3

# For the chart: the times of each job so far, by its title.
results: dict[str, dict[str, float]] = {}


def _noted(title: str, times: Times) -> list[object]:
    results[title] = times.as_given if "built-in" in times.as_given else times.shifted
    return times.cells()


def memory() -> None:
    jobs = [Job(name, HALF_THE_TOWN) for name in town.LAYERS] + [
        Job(*pair) for pair in WINDOWS.items()
    ]
    rows = ((job.layer, *_noted(f"Clip {job.layer}", measured(job))) for job in jobs)
    table("Clip to extent", ("Layer", *HEADS), rows)
    others = (Job(*pair).contenders() for pair in _OTHER_WINDOWS.items())
    leads = [lead(race(contenders, runs.size, _AGREEMENT)) for contenders in others]
    table("The lead on other windows", list(_OTHER_WINDOWS), [leads])


def grid() -> None:
    def town_rows() -> Rows:
        leads = []
        for job in Job("addresses", TOWN, 1000), *TOWN_GRIDS:
            times = measured(job, sheets=True)
            both = times.as_given, times.shifted
            leads.append([t["built-in"] / t["ours"] for t in both if "built-in" in t])
            cells = _noted(f"Split {job.layer}, {job.cell} m", times)
            yield job.layer, f"{job.cell} m", *cells, *(lead(t, "sheets") for t in both)
        means = [ratio(geometric_mean(column), 1) for column in zip(*leads)]
        yield "geometric mean", "", "", "", *means, "", "", "", ""

    heads = "Layer", "Cell", *HEADS
    table("Split by grid: the town", (*heads, "As sheets", "Sheets, shifted"), town_rows())
    rows = (
        (job.layer, f"{job.cell}°", *_noted(f"Split {job.layer}, {job.cell}°", measured(job)))
        for job in _WORLD_GRIDS
    )
    table("Split by grid: the world", heads, rows)


def erase() -> None:
    def race_on(job: Job) -> dict[str, float]:
        source = runs.layer(job.layer)
        extent = runs.extent(job.window, source.crs().authid())
        frame = runs.tool("native:extenttolayer", INPUT=extent)
        contenders = {
            "ours": partial(runs.tool, "rectclip:eraseextent", INPUT=source, EXTENT=extent),
            "built-in": partial(runs.tool, "native:difference", INPUT=source, OVERLAY=frame),
        }
        return race(contenders, runs.size, _AGREEMENT)

    def rows() -> Rows:
        town_jobs = [Job(name, HALF_THE_TOWN) for name in ("roads", "parcels")]
        for job in *town_jobs, *(Job(name, WINDOWS[name]) for name in ("countries", "eurasia")):
            given, shifted = race_on(job), race_on(job.shifted())
            yield job.layer, given["ours"], lead(given), lead(shifted)

    table("Erase extent", ("Layer", "RectClip, s", "Lead", "Shifted"), rows())


def other_crs() -> None:
    rows = (
        (name, *measured(Job(name, EUROPE_IN_3035, crs="EPSG:3035")).cells()) for name in WINDOWS
    )
    table("An extent in EPSG:3035", ("Layer", *HEADS), rows)


def named() -> None:
    every = [tool for tools in _NAMED.values() for tool in tools]

    def rows() -> Rows:
        for name, window in WINDOWS.items():
            ours, built_in = Job(name, window).contenders().values()
            tools = _NAMED.get(name, _NAMED["polygons"])
            contenders = {
                tool: partial(runs.tool, f"rectclip:{tool}", **ours.keywords) for tool in tools
            }
            t = race({**contenders, "built-in": built_in}, runs.size, _AGREEMENT)
            yield name, *(lead(t, tool) if tool in t else "" for tool in every)

    table("The named tools' lead", ("Layer", *every), rows())
