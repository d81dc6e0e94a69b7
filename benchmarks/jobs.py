"""A layer with a window or a grid, and the race that each such job is put through."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingException,
    QgsProject,
    QgsRectangle,
)

import release
import runs
from contest import race, ratio

HEADS = ("RectClip, s", "Floor, s", "Lead", "Shifted", f"Over {release.VERSION}", "Handed over")

# Borders are moved by this fraction of a cell, or of a hundredth of a window.
_SHIFT = 0.373
# The built-in tools merge lines that retrace, lose some invalid polygons, and give a line along a
# border to both cells.
_AGREEMENT = 1e-2


class Job(NamedTuple):
    layer: str
    window: tuple[float, ...]
    cell: float | None = None
    crs: str | None = None

    def shifted(self) -> Job:
        step = _SHIFT * (self.cell or (self.window[2] - self.window[0]) / 100)
        return self._replace(window=tuple(side - step for side in self.window))

    def contenders(self, to_file: bool = False, sheets: bool = False) -> dict[str, Callable]:
        source = runs.layer(self.layer)
        crs = self.crs or source.crs().authid()
        extent = runs.extent(self.window, crs)
        run = partial(runs.tool, INPUT=source, to_file=to_file)
        if not self.cell:
            return {
                "ours": partial(run, "rectclip:cliptoextent", EXTENT=extent),
                "built-in": partial(run, "native:extractbyextent", EXTENT=extent, CLIP=True),
            }
        grid = {"EXTENT": extent, "HSPACING": self.cell, "VSPACING": self.cell}
        grid |= {"CRS": crs} if self.crs else {}
        cells = runs.tool("native:creategrid", TYPE=2, **{"CRS": crs, **grid})
        cells.dataProvider().createSpatialIndex()
        return {
            "ours": partial(run, "rectclip:splitbygrid", **grid),
            "built-in": partial(run, "native:intersection", OVERLAY=cells),
            **({"sheets": partial(run, "rectclip:splitbysheets", SHEETS=cells)} if sheets else {}),
        }

    def box_in(self, crs: QgsCoordinateReferenceSystem) -> list[float]:
        """The box round the window in another CRS, or in its layer's."""
        own = QgsCoordinateReferenceSystem(self.crs) if self.crs else crs
        transform = QgsCoordinateTransform(own, crs, QgsProject.instance())
        return transform.transformBoundingBox(QgsRectangle(*self.window)).toRectF().getCoords()


class Times(NamedTuple):
    """Seconds by contender. The built-in tool is missing where it aborts."""

    as_given: dict[str, float]
    shifted: dict[str, float]
    handed_over: int

    def cells(self) -> list[object]:
        """The values under HEADS."""
        leads = lead(self.as_given), lead(self.shifted)
        ours, floor, released = map(self.as_given.__getitem__, ("ours", "floor", "released"))
        return [ours, floor, *leads, ratio(released, ours), self.handed_over]


def measured(job: Job, sheets: bool = False) -> Times:
    contenders, source = job.contenders(sheets=sheets), runs.layer(job.layer)
    result, handed_over = runs.counting_hand_overs(contenders["ours"])
    ours = contenders["ours"]
    released = release.tool(ours.args[0].removeprefix("rectclip:"))
    contenders["released"] = partial(runs.tool, released, **ours.keywords)
    as_given = raced(contenders) | race(
        {"floor": runs.ready_floor(source, job.box_in(source.crs()), result)}
    )
    del result
    shifted = raced(job.shifted().contenders(sheets=sheets))
    return Times(as_given, shifted, handed_over)


def lead(times: dict[str, float], contender: str = "ours") -> str:
    return ratio(times["built-in"], times[contender]) if "built-in" in times else "aborts"


def raced(contenders: dict[str, Callable], seconds: float = 4) -> dict[str, float]:
    try:
        return race(contenders, runs.size, _AGREEMENT, seconds)
    except QgsProcessingException:  # If it was ours, this raises again.
        return race({name: run for name, run in contenders.items() if name != "built-in"})
